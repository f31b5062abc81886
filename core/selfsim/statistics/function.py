"""A user's own function as a statistic: in the library directly, and in the service as a plug-in."""

import inspect
from collections.abc import Callable
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import ConfigDict, create_model

from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic

Function = Callable[..., Any]

_LONGEST_TRIAL = 2**16 + 1
_LARGEST_TRIAL = 2**23


class FunctionStatistic(Statistic):
    """A function of a block of paths, which gives a number or a curve for each."""

    # Pydantic would look for the docstrings in the caller's own script.
    model_config = ConfigDict(use_attribute_docstrings=False)

    function: ClassVar[Function]
    takes_times: ClassVar[bool]
    point_seconds = 5e-9

    def needs_component(self) -> bool:
        return False

    def of(self, rows: Floats, times: Floats) -> Floats:
        return self.compute(
            rows if rows.ndim == 2 or self.component is None else rows[..., self.component], times
        )

    def of_fields(self, rows: Floats, has_components: bool) -> Floats:
        is_whole = self.component is None or not has_components
        return self.compute(rows if is_whole else rows[..., self.component], np.empty(0))

    def compute(self, paths: Floats, times: Floats) -> Floats:
        paths = paths.view()
        paths.flags.writeable = False  # The other statistics get the same block.
        keywords = {name: value for name, value in self if name not in Statistic.model_fields}
        values = np.asarray(
            type(self).function(paths, **keywords, **({"times": times} if self.takes_times else {}))
        )
        if (
            values.dtype.kind not in "biuf"
            or values.ndim not in (1, 2)
            or len(values) != len(paths)
            or not values.size
        ):
            raise ValueError(
                f"the function {self.name} must return a real number, or a row of them, for each path; for "
                f"{len(paths):,} paths it gave {values.dtype} of shape {values.shape}"
            )
        return values.astype(np.float64)

    def length(self, source: Source) -> int | None:
        """Found by a trial on two random walks."""
        length, *others = source.axes.values()
        if source.is_field and source.size > _LARGEST_TRIAL:
            raise ValueError(f"a job takes functions of fields of at most {_LARGEST_TRIAL:,} values")
        points = length if source.is_field else min(length, _LONGEST_TRIAL)
        walks = np.random.default_rng(0).normal(size=(2, points, *others)).cumsum(axis=1)
        walks -= walks[:, :1].copy()
        try:
            with np.errstate(all="ignore"):
                if source.is_field:
                    values = self.of_fields(walks, source.dim > 1)
                else:
                    values = self.of(walks, np.linspace(0, 1, points))
        except Exception as error:
            raise ValueError(f"{self.name} failed on a trial: {type(error).__name__}: {error}") from error
        return None if values.ndim == 1 else length if values.shape[1] == points else values.shape[1]


def statistic_of(function: Function, name: str, with_parameters: bool = False) -> type[FunctionStatistic]:
    """The statistic that a function computes. A plug-in's other parameters become its fields."""
    try:
        others = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        others = []
    fields: dict[str, Any] = {"name": (Literal[name], name)}
    for each in others if with_parameters else ():
        if each.name in Statistic.model_fields:
            raise TypeError(f"it cannot have a parameter called {each.name}")
        if each.name != "times" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            annotation = Any if each.annotation is each.empty else each.annotation
            fields[each.name] = (annotation, ... if each.default is each.empty else each.default)
    module = getattr(function, "__module__", None) or __name__  # where its annotations are looked up
    kind = create_model(
        name, __base__=FunctionStatistic, __doc__=function.__doc__, __module__=module, **fields
    )
    kind.function, kind.takes_times = function, any(each.name == "times" for each in others)
    kind.takes_fields = not kind.takes_times
    return kind
