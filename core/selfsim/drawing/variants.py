"""A transform or a statistic whose parameters a sweep varies, under names such as ``noise.sd``."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from selfsim.drawing.sweep import Sweep, naming
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Model
from selfsim.specs.schemas import forms_of

M = TypeVar("M", bound=Model)


def own_values(label: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those whose names are the label, a point and a parameter, by that parameter."""
    parts = {name: name.rpartition(".") for name in values}
    return {own: values[name] for name, (start, _, own) in parts.items() if start == label}


def completed(asked: Any, vary: Any, label: str | None = None) -> Any:
    """A request with a value for each varied parameter, which it may lack. The label defaults to its name."""
    given = {"name": asked} if isinstance(asked, str) else asked
    if not isinstance(given, Mapping) or not isinstance(given.get("name"), str):
        return asked
    own = own_values(label or given["name"], vary) if isinstance(vary, Mapping) else {}
    return {**given, **next(Sweep(own).values_to_check())} if own else asked


class Variants(Generic[M]):
    """``names`` are those of the sweep that are the model's."""

    def __init__(self, model: M, label: str, sweep: Sweep | None) -> None:
        self.model, self._label = model, label
        self.names = [f"{label}.{name}" for name in own_values(label, sweep.vary)] if sweep else []
        self._sweep = sweep and sweep.among(self.names)
        if self.names:
            forms = {name: forms_of(each) for name, each in model.model_json_schema()["properties"].items()}
            # A whole number may set the shape of the result.
            free = [name for name, each in forms.items() if not each or "number" in each]
            if fixed := [name for name in self.names if name.rpartition(".")[2] not in free]:
                choices = f"only {', '.join(free)}" if free else "no parameter"
                raise ValueError(f"vary: {fixed[0]:.60} cannot be varied; of {label}, {choices} can")

    def check(self) -> None:
        """Refuse a value that the model does not take."""
        for values in self._sweep.values_to_check() if self._sweep else ():
            self._with(values)

    def at(self, value: int) -> M:
        return self._with(next(self._sweep.values(range(value, value + 1)))) if self._sweep else self.model

    def probes(self) -> list[M]:
        return list(map(self._with, self._sweep.probes())) if self._sweep else [self.model]

    def of_rows(self, rows: range) -> dict[str, Floats]:
        """The value of each varied parameter in some rows."""
        return own_values(self._label, self._sweep.labels(rows.start, rows.stop)) if self._sweep else {}

    def _with(self, values: Mapping[str, float]) -> M:
        with naming(values):
            return type(self.model)(**dict(self.model) | own_values(self._label, values))
