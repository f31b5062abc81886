"""What a test asks for."""

from typing import Annotated, Any, Literal, Self

from selfsim.grid import MAX_STEPS
from selfsim.inference.choices import MeanIs, On, ScaleIs
from selfsim.parameters import Between, Fraction, Scale
from selfsim.processes.base import GaussianProcess, Process
from selfsim.processes.registry import processes
from selfsim_worker.jobs.flags import Flag
from selfsim_worker.jobs.specs import AnyProcess, JobSpec, Label, SourceSpec

_SCALE_FLAG = Flag(
    help="By default known for simulated paths, and unknown for a file unless --sigma is given."
)


class TestSpec(JobSpec):
    """Test each series against a Gaussian process, by its sample autocovariance."""

    kind: Literal["test"] = "test"
    source: SourceSpec
    null: AnyProcess
    """What to test against."""
    horizon: Scale | None = None
    """The time that a file's path spans; by default its steps have length 1, unless selfsim wrote it."""
    noise: Annotated[float, Between(0, 1e50, "[]")] = 0.0
    """The standard deviation of the measurement noise."""
    lag: Annotated[int, Between(0, MAX_STEPS, "[]")] = 1
    """The lag of the autocovariance."""
    level: Fraction = 0.05
    """The chance of rejecting a path of the null."""
    on: On = "increments"
    """What the autocovariance is taken of."""
    scale: Annotated[ScaleIs, _SCALE_FLAG] = "known"
    """With unknown, the test is free of the null's sigma."""
    mean: MeanIs = "zero"
    """With unknown, the test is free of a noise's mean or a path's linear drift."""
    label: Label | None = None
    """A note of your own, shown with the job."""

    @classmethod
    def from_flags(cls, fields: dict[str, Any], is_file: bool) -> Self:
        return cls(**{"scale": "unknown" if is_file and "sigma" not in fields["null"] else "known", **fields})

    @classmethod
    def process_choices(cls) -> dict[str, type[Process]]:
        return {name: kind for name, kind in processes().items() if issubclass(kind, GaussianProcess)}
