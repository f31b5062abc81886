"""A user's own function as a statistic: in the library directly, and in the service as a plug-in."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold, Whole
from selfsim.support.functions import FunctionModel

_LONGEST_TRIAL = 2**16 + 1
_LARGEST_TRIAL = 2**23
_LARGE = 1e6


class FunctionStatistic(FunctionModel, Statistic):
    """A function of a block of paths, which gives a number or a curve for each."""

    takes_fields = True
    point_seconds = 5e-9

    def needs_component(self, source: Source) -> bool:
        return False

    def check(self, source: Source) -> None:
        if source.is_field and "times" in self.parameters:
            raise ValueError(f"{self.name} is for paths in time; a field takes functions that need no times")
        super().check(source)
        given, varied = self._given(), self._varied(source, 0, 1)
        for name, each in self.parameters.items():
            if name in varied and name in given:
                raise ValueError(f"{self.name} gets {name} from vary, so give it no {name} of its own")
            if each.default is each.empty and name not in (*varied, *given, "times"):
                raise ValueError(f"{self.name} needs a value for {name}, unless that is varied")

    def _given(self) -> dict[str, Any]:
        """A plug-in's parameters that are not at their defaults."""
        fields = type(self).model_fields
        return {
            name: value
            for name, value in self
            if name not in Statistic.model_fields and value != fields[name].default
        }

    def _varied(self, source: Source, start: int, stop: int) -> dict[str, Floats]:
        if not (source.sweep and self.parameters.keys() & source.sweep.vary):
            return {}
        return {name: each for name, each in source.labels(start, stop).items() if name in self.parameters}

    def needs_whole_paths(self, source: Source) -> bool:
        return True

    def fold(self, source: Source, rows: range) -> Fold:
        return Whole(partial(self._of_run, source, rows.start))

    def folds(self, source: Source) -> Callable[[range], Fold]:
        return partial(self.fold, source)  # It gets every component, unless it names one.

    def _of_run(self, source: Source, first: int, rows: Floats) -> Floats:
        """One call for each stretch of rows with the same varied parameters, which it gets as numbers."""
        varied = self._varied(source, first, first + len(rows))
        changes = np.flatnonzero(np.diff([*varied.values()]).any(axis=0)) + 1 if varied else ()
        parts = [
            self._of(
                source,
                rows[start:stop],
                source.times,
                {name: float(each[start]) for name, each in varied.items()},
            )
            for start, stop in pairwise([0, *changes, len(rows)])
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _of(self, source: Source, rows: Floats, times: Floats, varied: Mapping[str, float]) -> Floats:
        is_whole = self.component is None or source.dim == 1
        return self.compute(rows if is_whole else rows[..., self.component], times, **varied)

    def compute(self, paths: Floats, times: Floats, **varied: Any) -> Floats:
        paths = paths.view()
        paths.flags.writeable = False  # The other statistics get the same block.
        keywords = {name: value for name, value in self if name not in Statistic.model_fields} | varied
        keywords |= {"times": times} if "times" in self.parameters else {}
        values = np.asarray(type(self).function(paths, **keywords))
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
        """Found by a trial."""
        values, length = self._trial(source, 1), next(iter(source.axes.values()))
        points = length if source.is_field else min(length, _LONGEST_TRIAL)
        return None if values.ndim == 1 else length if values.shape[1] == points else values.shape[1]

    def growth(self, source: Source) -> float:
        """Found by a trial on large paths, and on far larger ones."""
        try:
            sizes = [np.abs(self._trial(source, scale)) for scale in (_LARGE, _LARGE**2)]
        except ValueError:
            return math.inf
        large, larger = (float(np.fmax.reduce(each, axis=None, initial=1e-300)) for each in sizes)
        return math.log(larger / large, _LARGE) if math.isfinite(larger / large) else math.inf

    def may_hide_values(self, source: Source) -> bool:
        """Unless it answers a question with 0 or 1, even for large paths."""
        try:
            return not np.isin(self._trial(source, _LARGE), (0, 1)).all()
        except ValueError:
            return True

    def _trial(self, source: Source, scale: float) -> Floats:
        """On a random walk and its mirror image."""
        length, *others = source.axes.values()
        if source.is_field and source.size > _LARGEST_TRIAL:
            raise ValueError(f"a job takes functions of fields of at most {_LARGEST_TRIAL:,} values")
        points = length if source.is_field else min(length, _LONGEST_TRIAL)
        walks = np.random.default_rng(0).normal(0, scale, (1, points, *others)).cumsum(axis=1)
        walks -= walks[:, :1].copy()
        varied = {name: float(each[0]) for name, each in self._varied(source, 0, 1).items()}
        try:
            with np.errstate(all="ignore"):
                return self._of(source, np.concatenate([walks, -walks]), np.linspace(0, 1, points), varied)
        except Exception as error:
            raise ValueError(f"{self.name} failed on a trial: {type(error).__name__}: {error}") from error
