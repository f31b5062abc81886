"""A batch of paths. Each of its keywords is declared here alone, and reaches every interface from here."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from selfsim.drawing.sweep import LAWS, Sweep, check_vary
from selfsim.drawing.variants import completed
from selfsim.grids.given import check_given
from selfsim.grids.time import MAX_DIM, MAX_MEASURED_STEPS, Spacing, check_times
from selfsim.processes.base import RandomField
from selfsim.specs.flags import Flag, ListOrNumber, parse_given, parse_vary
from selfsim.specs.parameters import SCALES, Between, Model, PerAxis
from selfsim.specs.process import AnyProcess, kind_named
from selfsim.specs.then import THEN_FLAG, Then

MAX_SEED = 2**64 - 1
MAX_PATHS = 2**62

_NUMBERS = {"type": "array", "items": {"type": "number"}, "minItems": 1}
_DRAWN = [
    {
        "type": "object",
        "properties": {
            law: _NUMBERS | {"minItems": 2, "maxItems": 2},
            "count": {"type": "integer", "minimum": 1},
        },
        "required": [law, "count"],
        "additionalProperties": False,
    }
    for law in LAWS
]
Vary = Annotated[
    dict[str, Any],
    PlainValidator(check_vary),
    WithJsonSchema(
        {"type": "object", "additionalProperties": {"anyOf": [_NUMBERS, *_DRAWN]}, "minProperties": 1}
    ),
]
Times = Annotated[
    Any, PlainValidator(check_times), PlainSerializer(lambda times: times.tolist()), WithJsonSchema(_NUMBERS)
]
GivenValues = Annotated[
    dict[str, Any],
    PlainValidator(check_given),
    PlainSerializer(lambda given: {name: each.tolist() for name, each in given.items()}),
    WithJsonSchema(
        {
            "type": "object",
            "properties": {"times": _NUMBERS, "values": _NUMBERS},
            "required": ["times", "values"],
            "additionalProperties": False,
        }
    ),
]
Steps = Annotated[int | tuple[int, ...], PerAxis(int, Between(1, MAX_MEASURED_STEPS, "[]"))]
Horizon = Annotated[float | tuple[float, ...], PerAxis(float, SCALES)]
_GIVEN_FLAG = Flag(
    metavar="TIMES=VALUES",
    help="Draw a Gaussian process on the condition that it takes these values at these times: 1=0 for a "
    "bridge, 0.5,1=2,0, or 0:100=FILE.",
    parse=parse_given,
)
_VARY_FLAG = Flag(
    metavar="NAME=VALUES",
    help="Draw --paths paths for each value of a parameter: hurst=0.1,0.3, hurst=0.1:0.9:0.1, hurst=FILE, or "
    "hurst=uniform:LOW:HIGH:COUNT, or the same with log-uniform. Several lists go together.",
    parse=parse_vary,
)
_TIMES_FLAG = Flag(
    metavar="LIST",
    help="In place of --steps, --horizon and --grid: the increasing times at which a Gaussian motion is "
    "observed, as 0.1,0.15,2 or 0.5:2:0.1, or a file of them.",
    parse=lambda texts, lists: np.concatenate([lists(text) for text in texts]),
)
_OPTION_FLAG = Flag("option", "NAME=VALUE", "An option of the method.")


def check_options(options: Any) -> Any:
    if not isinstance(options, Mapping | None) or not all(isinstance(key, str) for key in options or ()):
        raise ValueError(f"options must be a mapping of names to values, got {options!r:.60}")
    return options


class Simulation(Model):
    """A batch of paths."""

    process: AnyProcess
    steps: Steps | None = None
    """The number of steps in a path, or along each axis of a field; required, unless times is given."""
    paths: Annotated[int, Between(1, MAX_PATHS, "[]")] = 1
    """The number of paths; in a sweep, for each value."""
    seed: Annotated[int, Between(0, MAX_SEED, "[]")] | None = None
    """The seed; without one, one is drawn and recorded."""
    first: Annotated[int, Between(0, MAX_PATHS, "[]")] = 0
    """The number of the first path, to carry on a batch of the same seed."""
    horizon: Horizon | None = None
    """The last time of a motion, or the length of every axis of a field, or of each; 1 by default."""
    grid: Spacing = "uniform"
    """The spacing of the times."""
    method: Annotated[str, Field(max_length=50)] = "auto"
    """How to draw the paths; auto takes the fastest exact method."""
    options: Annotated[dict[str, Any] | None, BeforeValidator(check_options), _OPTION_FLAG] = None
    """The method's own options."""
    dtype: Literal["float64", "float32"] = "float64"
    """float32 is the float64 path, rounded."""
    dim: Annotated[int, Between(1, MAX_DIM, "[]")] = 1
    """The number of independent components."""
    vary: Annotated[Vary | None, _VARY_FLAG] = None
    """Values for parameters of the process, a transform, a statistic or a formula: listed, or drawn."""
    times: Annotated[Times | None, _TIMES_FLAG] = None
    """In place of steps, horizon and grid: the increasing times at which a Gaussian motion is observed."""
    given: Annotated[GivenValues | None, _GIVEN_FLAG] = None
    """Times of the grid, and the values that a Gaussian process must take at them."""
    then: Annotated[Then | None, THEN_FLAG] = None
    """Transforms to apply in order, such as ``map:value=x-t; reflect:low=0,wall=stop``."""

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, fields: Any) -> Any:
        """What is given by its name may lack varied parameters. A process says what typed steps mean."""
        if not isinstance(fields, Mapping):
            return fields
        process, then, vary = map(fields.get, ("process", "then", "vary"))
        if then is not None:
            listed = then if isinstance(then, list | tuple) else [then]
            fields = {**fields, "then": [completed(each, vary) for each in listed] or None}
        if not (isinstance(process, Mapping) and (kind := kind_named(process.get("name")))):
            return fields
        if isinstance(fields.get("steps"), ListOrNumber) and not issubclass(kind, RandomField):
            fields = {**fields, "steps": fields["steps"].number}
        if vary is not None and (own := Sweep(vary).among(kind.parameters())):
            fields = {**fields, "process": {**process, **next(own.values_to_check())}}
        return fields

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        """From those of a public function, whose ``dtype`` may be anything that NumPy takes."""
        for name in ("steps", "paths", "seed", "first", "dim"):
            if isinstance(text := arguments[name], str):  # JSON may quote a number, to keep all its digits.
                raise ValueError(f"{name} must be a whole number, got the text {text!r:.40}")
        return super().from_arguments({**arguments, "dtype": dtype_of(arguments["dtype"]).name})


def dtype_of(given: Any) -> np.dtype[Any]:
    """None means float64."""
    with suppress(TypeError):
        dtype: np.dtype[Any] = np.dtype(given)
        if dtype in (np.float64, np.float32):
            return dtype
    raise ValueError(f"dtype must be float64 or float32, got {given!r}")
