"""What tests and estimators take as options. Job specs use these without loading SciPy."""

import reprlib
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from selfsim.grids.time import MAX_STEPS
from selfsim.specs.parameters import SCALES, Between, whole_number
from selfsim.specs.preparation import Preparation

On: TypeAlias = Literal["increments", "levels"]
ScaleIs: TypeAlias = Literal["known", "unknown"]
MeanIs: TypeAlias = Literal["zero", "unknown"]

MethodName: TypeAlias = Literal[
    "whittle", "mle", "variogram", "dfa", "local", "stable", "reml", "rs", "moments"
]
ModelName: TypeAlias = Literal["fgn", "farima"]
Data: TypeAlias = Literal["path", "noise"]

_LARGEST_SCALE, _MOST_LAGS = 2**16, 64


def _check_noise(given: Any) -> float | str:
    if isinstance(given, str) and given == "unknown":
        return given
    if isinstance(given, bool) or not isinstance(given, int | float | np.integer | np.floating):
        raise ValueError(f"noise must be 'unknown' or a standard deviation, got {reprlib.repr(given)}")
    if given != 0:
        SCALES.check("noise", float(given))
    return float(given)


def _check_scales(given: Any) -> tuple[int, int]:
    ends = given.split(":") if isinstance(given, str) else given
    if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
        raise ValueError(f"scales must be the least and the greatest, as in 4:16, got {reprlib.repr(given)}")
    ends = [int(end) if isinstance(end, str) and end.isdecimal() and len(end) < 20 else end for end in ends]
    least = whole_number("the least scale", ends[0], 1, _LARGEST_SCALE - 1)
    return least, whole_number("the greatest scale", ends[1], least + 1, _LARGEST_SCALE)


def check_lags(given: Any) -> int | tuple[int, ...]:
    """One lag as a number, or several in order."""
    if not isinstance(given, list | tuple | range) and not np.ndim(given):
        return whole_number("lag", given, 0, MAX_STEPS)
    if not 1 <= len(given) <= _MOST_LAGS:
        raise ValueError(f"lag must be a number or a list of 1 to {_MOST_LAGS}, got {len(given):,}")
    lags = sorted({whole_number("lag", lag, 0, MAX_STEPS) for lag in given})
    return tuple(lags) if len(lags) > 1 else lags[0]


_LAG = {"type": "integer", "minimum": 0, "maximum": MAX_STEPS}
_SCALE = {"type": "integer", "minimum": 1, "maximum": _LARGEST_SCALE}

Lags = Annotated[
    Any,
    PlainValidator(check_lags),
    WithJsonSchema(
        {"anyOf": [_LAG, {"type": "array", "items": _LAG, "minItems": 1, "maxItems": _MOST_LAGS}]}
    ),
]
MeasurementNoise = Annotated[
    Any,
    PlainValidator(_check_noise),
    WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "enum": ["unknown"]}]}),
]
ScaleRange = Annotated[
    Any,
    PlainValidator(_check_scales),
    WithJsonSchema({"type": "array", "items": _SCALE, "minItems": 2, "maxItems": 2}),
]
ArOrder = Annotated[int, Between(0, 8, "[]")]


class EstimateOptions(Preparation):
    """The keywords of :func:`selfsim.estimate_hurst`, but for ``data``."""

    method: MethodName = "whittle"
    model: ModelName = "fgn"
    noise: MeasurementNoise = 0.0
    ar_order: ArOrder = 0
    scales: ScaleRange | None = None
