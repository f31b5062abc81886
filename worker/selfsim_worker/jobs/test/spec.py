"""What a test asks for."""

from typing import Annotated, Any, Literal, Self

from selfsim.analyses.choices import Lags, MeanIs, On, ScaleIs
from selfsim.processes.base import GaussianProcess, Process
from selfsim.processes.registry import processes
from selfsim.specs.parameters import Between, Fraction, Scale
from selfsim.specs.preparation import Season
from selfsim_worker.jobs.flags import Flag, numbers
from selfsim_worker.jobs.specs import AnalysisSpec, AnyProcess, Label, SourceSpec

_SCALE_FLAG = Flag(
    help="By default known for simulated paths, and unknown for a file unless --sigma is given."
)
_LAG_FLAG = Flag(
    metavar="LIST",
    help="The lag of the autocovariance, or several to be tested together, as 1,2,4 or 1:10.  [default: 1]",
    parse=lambda texts: numbers(texts[-1]),
)


class TestSpec(AnalysisSpec):
    """Test each series against a Gaussian process, by its sample autocovariance."""

    later_fields = ("log", "season")

    kind: Literal["test"] = "test"
    source: SourceSpec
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
    scale: Annotated[ScaleIs, _SCALE_FLAG] = "known"
    """With unknown, the test is free of the null's sigma."""
    mean: MeanIs = "zero"
    """With unknown, the test is free of a noise's mean or a path's linear drift."""
    log: bool = False
    """Analyse the logarithms of the values, as suits prices."""
    season: Season | None = None
    """The length of a season in steps, such as 12 for months. The mean of each of its phases is removed."""
    label: Label | None = None
    """A note of your own, shown with the job."""

    def needs_version_2(self) -> bool:
        return super().needs_version_2() or isinstance(self.lag, tuple)

    @classmethod
    def from_flags(cls, fields: dict[str, Any], is_file: bool) -> Self:
        return cls(**{"scale": "unknown" if is_file and "sigma" not in fields["null"] else "known", **fields})

    @classmethod
    def process_choices(cls) -> dict[str, type[Process]]:
        return {name: kind for name, kind in processes().items() if issubclass(kind, GaussianProcess)}
