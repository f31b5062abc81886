"""What an estimate asks for."""

import reprlib
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import PlainValidator, WithJsonSchema, model_validator

from selfsim.analyses.series.spec import SeriesOptions
from selfsim.specs.flags import Flag
from selfsim.specs.jobs import AnalysisSpec
from selfsim.specs.parameters import SCALES, Between, Model, whole_number

MethodName: TypeAlias = Literal[
    "auto", "whittle", "mle", "variogram", "dfa", "local", "stable", "reml", "rs", "moments"
]
ModelName: TypeAlias = Literal["fgn", "farima"]
Ageing: TypeAlias = Literal["ignore"]
Components: TypeAlias = Literal["together", "apart"]
Data: TypeAlias = Literal["path", "noise"]

_LARGEST_SCALE = 2**16
_SCALE = {"type": "integer", "minimum": 1, "maximum": _LARGEST_SCALE}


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


class _Estimator(Model):
    method: MethodName = "auto"
    """The estimator. The default allows for measurement noise, motion blur and short memory."""
    model: ModelName = "fgn"
    """The model that is fitted."""
    data: Annotated[Literal["auto", Data], Flag("as")] = "auto"
    """Whether a series is a path, to be differenced, or a noise."""
    noise: Annotated[MeasurementNoise, Flag(metavar="unknown|NUMBER")] = 0.0
    """The standard deviation of white measurement noise on each value; with unknown, it is fitted."""
    ar_order: ArOrder = 0
    """The number of autoregressive terms, which take up short memory."""
    scales: Annotated[
        ScaleRange | None,
        Flag(
            metavar="LEAST:GREATEST",
            help="The lags or windows of a method that fits a slope, as 4:16.",
            parse=lambda texts, lists: texts[-1] if ":" in texts[-1] else lists(texts[-1]),
        ),
    ] = None
    """The least and the greatest lag or window of a method that fits a slope."""
    ageing: Ageing | None = None
    """With ignore, H is estimated even where the steps shrink or grow alike in every series."""
    components: Components | None = None
    """Whether a track's components share one estimate. By default they do, unless their H plainly differ."""

    @model_validator(mode="before")
    @classmethod
    def _fit_a_named_model(cls, given: Any) -> Any:
        """A user who names the model wants that one, and no average."""
        if not isinstance(given, dict) or given.get("method", "auto") != "auto":
            return given
        defaults = {name: cls.model_fields[name].default for name in ("model", "noise", "ar_order")}
        is_named = any(np.any(given.get(name, default) != default) for name, default in defaults.items())
        return given | {"method": "whittle"} if is_named else given


class EstimateOptions(SeriesOptions, _Estimator):
    """The keywords of :func:`selfsim.estimate_hurst`."""


class EstimateSpec(AnalysisSpec, EstimateOptions):
    """Estimate the Hurst exponent of each series, and of all together."""

    kind: Literal["estimate"] = "estimate"
