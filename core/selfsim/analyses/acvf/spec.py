"""What a test asks for."""

from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import PlainValidator, WithJsonSchema, model_validator

from selfsim.analyses.series.spec import SeriesOptions
from selfsim.grids.time import MAX_STEPS
from selfsim.processes.base import GaussianProcess, Process
from selfsim.processes.registry import processes
from selfsim.specs.flags import Flag
from selfsim.specs.jobs import AnalysisSpec
from selfsim.specs.parameters import Between, Fraction, Model, Scale, whole_number
from selfsim.specs.process import AnyProcess

On: TypeAlias = Literal["increments", "levels"]
ScaleIs: TypeAlias = Literal["known", "unknown"]
MeanIs: TypeAlias = Literal["zero", "unknown"]

_MOST_LAGS = 64
_LAG = {"type": "integer", "minimum": 0, "maximum": MAX_STEPS}
_LAG_FLAG = Flag(
    metavar="LIST",
    help="The lag of the autocovariance, or several to be tested together, as 1,2,4 or 1:10.  [default: 1]",
)


def _check_lags(given: Any) -> int | tuple[int, ...]:
    """One lag as a number, or several in order."""
    if not isinstance(given, list | tuple | range) and not np.ndim(given):
        return whole_number("lag", given, 0, MAX_STEPS)
    if not 1 <= len(given) <= _MOST_LAGS:
        raise ValueError(f"lag must be a number or a list of 1 to {_MOST_LAGS}, got {len(given):,}")
    lags = sorted({whole_number("lag", lag, 0, MAX_STEPS) for lag in given})
    return tuple(lags) if len(lags) > 1 else lags[0]


Lags = Annotated[
    Any,
    PlainValidator(_check_lags),
    WithJsonSchema(
        {"anyOf": [_LAG, {"type": "array", "items": _LAG, "minItems": 1, "maxItems": _MOST_LAGS}]}
    ),
]


class _Hypothesis(Model):
    null: AnyProcess
    """What to test against."""
    horizon: Scale | None = None
    """The time that a file's path spans; by default its steps have length 1, unless selfsim wrote it."""
    noise: Annotated[float, Between(0, 1e50, "[]")] = 0.0
    """The standard deviation of the measurement noise."""
    lag: Annotated[Lags, _LAG_FLAG] = 1
    """The lag of the autocovariance, or several to be tested together."""
    level: Fraction = 0.05
    """The chance of rejecting a path of the null."""
    on: On = "increments"
    """What the autocovariance is taken of."""
    scale: ScaleIs | None = None
    """With unknown, the test is free of the null's sigma. By default it is known only if sigma is given."""
    mean: MeanIs = "unknown"
    """With unknown, the test is free of a noise's mean or a path's linear drift."""

    @model_validator(mode="after")
    def _settle_scale(self) -> Self:
        """Now, since a stored or sent null names every parameter."""
        if self.scale is None:
            vars(self)["scale"] = "known" if "sigma" in self.null.model_fields_set else "unknown"
        return self


class TestOptions(SeriesOptions, _Hypothesis):
    """The keywords of :func:`selfsim.acvf_test`."""

    __test__ = False  # Or pytest would collect it from any module that imports it.


class TestSpec(AnalysisSpec, TestOptions):
    """Test each series against a Gaussian process, by its sample autocovariance."""

    kind: Literal["test"] = "test"

    @classmethod
    def process_choices(cls) -> dict[str, type[Process]]:
        return {name: kind for name, kind in processes().items() if issubclass(kind, GaussianProcess)}
