"""What the specs of all kinds are made of. The fields carry the names of the library's keywords."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, Union

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    SerializerFunctionWrapHandler,
    WithJsonSchema,
    model_serializer,
    model_validator,
)

from selfsim.drawing.sweep import check_vary, first_values
from selfsim.grids.given import check_given
from selfsim.grids.time import MAX_DIM, MAX_STEPS, Spacing, check_times
from selfsim.processes.base import Process
from selfsim.processes.registry import process_name, processes
from selfsim.specs.parameters import SCALES, Between, Model, PerAxis
from selfsim_worker.jobs.flags import Flag, numbers, parse_given, parse_options, parse_vary


def _with_own_name(process: Any) -> Any:
    is_named = isinstance(process, Mapping) and isinstance(process.get("name"), str)
    return {**process, "name": process_name(process["name"])} if is_named else process


if TYPE_CHECKING:
    AnyProcess = Process
else:
    AnyProcess = Annotated[
        Union[*processes().values()], Field(discriminator="name"), BeforeValidator(_with_own_name)
    ]

Label = Annotated[str, Field(max_length=200)]

_NUMBERS = {"type": "array", "items": {"type": "number"}, "minItems": 1}
_UNIFORM = {
    "type": "object",
    "properties": {
        "uniform": _NUMBERS | {"minItems": 2, "maxItems": 2},
        "count": {"type": "integer", "minimum": 1},
    },
    "required": ["uniform", "count"],
    "additionalProperties": False,
}
Vary = Annotated[
    dict[str, Any],
    PlainValidator(check_vary),
    WithJsonSchema(
        {"type": "object", "additionalProperties": {"anyOf": [_NUMBERS, _UNIFORM]}, "minProperties": 1}
    ),
]
Times = Annotated[
    list[float], PlainValidator(lambda given: check_times(given).tolist()), WithJsonSchema(_NUMBERS)
]
GivenValues = Annotated[
    dict[str, Any],
    PlainValidator(lambda given: {name: each.tolist() for name, each in check_given(given).items()}),
    WithJsonSchema(
        {
            "type": "object",
            "properties": {"times": _NUMBERS, "values": _NUMBERS},
            "required": ["times", "values"],
            "additionalProperties": False,
        }
    ),
]
Steps = Annotated[int | tuple[int, ...], PerAxis(int, Between(1, MAX_STEPS, "[]"))]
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
    "hurst=uniform:LOW:HIGH:COUNT. Several lists go together.",
    parse=parse_vary,
)
_TIMES_FLAG = Flag(
    metavar="LIST",
    help="In place of --steps, --horizon and --grid: the increasing times at which a Gaussian motion is "
    "observed, as 0.1,0.15,2 or 0.5:2:0.1, or a file of them.",
    parse=lambda texts: [time for text in texts for time in numbers(text)],
)
_OPTION_FLAG = Flag("option", "NAME=VALUE", "An option of the method.", parse_options)


class JobSpec(Model):
    """The base of each kind's spec, which declares ``kind`` first and ``label`` last."""

    def needs_file(self) -> bool:
        """Whether the summary is no use without the result file."""
        return False

    @classmethod
    def from_flags(cls, fields: dict[str, Any], is_file: bool) -> Self:
        """The spec for these flags' values, with any defaults in which the command differs from the API."""
        return cls(**fields)

    @classmethod
    def process_choices(cls) -> dict[str, type[Process]]:
        """The processes that the command offers, if the spec has a process of its own."""
        return processes()


class AnalysisSpec(JobSpec):
    """The base of the specs of tests and estimates."""

    later_fields: ClassVar[tuple[str, ...]]
    """Those that format version 1 lacks. A spec that leaves one at its default does not name it."""

    @model_serializer(mode="wrap")
    def _without_unused(self, serialise: SerializerFunctionWrapHandler) -> Any:
        return {name: value for name, value in serialise(self).items() if name not in self._unused()}

    def _unused(self) -> list[str]:
        return [
            name for name in self.later_fields if getattr(self, name) == type(self).model_fields[name].default
        ]

    def needs_version_2(self) -> bool:
        return len(self._unused()) < len(self.later_fields)


class Simulation(Model):
    """A batch of paths."""

    process: AnyProcess
    steps: Steps | None = None
    """The number of steps in a path, or along each axis of a field; required, unless times is given."""
    paths: Annotated[int, Between(1, 2**53, "[]")] = 1
    """The number of paths; in a sweep, for each value."""
    seed: Annotated[int, Between(0, 2**64 - 1, "[]")] | None = None
    """The seed; without one, one is drawn and recorded."""
    first: Annotated[int, Between(0, 2**53, "[]")] = 0
    """The number of the first path, to carry on a batch of the same seed."""
    horizon: Horizon | None = None
    """The last time of a motion, or the length of every axis of a field, or of each; 1 by default."""
    grid: Spacing = "uniform"
    """The spacing of the times."""
    method: Annotated[str, Field(max_length=50)] = "auto"
    """How to draw the paths; auto takes the fastest exact method."""
    options: Annotated[dict[str, Any] | None, _OPTION_FLAG] = None
    """The method's own options."""
    dtype: Literal["float64", "float32"] = "float64"
    """float32 is the float64 path, rounded."""
    dim: Annotated[int, Between(1, MAX_DIM, "[]")] = 1
    """The number of independent components."""
    vary: Annotated[Vary | None, _VARY_FLAG] = None
    """Values that override parameters of the process, listed or drawn from the seed."""
    times: Annotated[Times | None, _TIMES_FLAG] = None
    """In place of steps, horizon and grid: the increasing times at which a Gaussian motion is observed."""
    given: Annotated[GivenValues | None, _GIVEN_FLAG] = None
    """Times of the grid, and the values that a Gaussian process must take at them."""

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, fields: Any) -> Any:
        if not isinstance(fields, Mapping):
            return fields
        # Specs of release 0.1 have stream_version, which is always 1.
        fields = {name: value for name, value in fields.items() if (name, value) != ("stream_version", 1)}
        process = fields.get("process")
        if isinstance(process, Mapping) and fields.get("vary") is not None:  # It may lack what is varied.
            kind = processes().get(process_name(str(process.get("name"))))
            if kind is not None:
                fields["process"] = {**process, **first_values(fields["vary"], kind)}
        return fields

    @model_serializer(mode="wrap")
    def _without_unused(self, serialise: SerializerFunctionWrapHandler) -> Any:
        """A spec that needs nothing of format version 2 names nothing of it."""
        unused = (("dim", 1), ("vary", None), ("times", None), ("given", None), ("steps", None))
        return {name: value for name, value in serialise(self).items() if (name, value) not in unused}


class SourceSpec(Model):
    """The paths to analyse: those of a job, or a simulation that is not stored."""

    job: Annotated[str, Field(max_length=50)] | None = None
    """The id of a simulation or an upload."""
    simulate: Simulation | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if (self.job is None) == (self.simulate is None):
            raise ValueError("source must have one of job and simulate")
        return self
