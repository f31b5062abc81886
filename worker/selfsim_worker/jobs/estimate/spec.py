"""What an estimate asks for."""

from typing import Annotated, Literal

from selfsim.analyses.choices import ArOrder, Data, MeasurementNoise, MethodName, ModelName, ScaleRange
from selfsim.specs.preparation import Season
from selfsim_worker.jobs.flags import Flag
from selfsim_worker.jobs.specs import AnalysisSpec, Label, SourceSpec

_LATER_METHODS = ("reml", "rs", "moments")


class EstimateSpec(AnalysisSpec):
    """Estimate the Hurst exponent of each series, and of all together."""

    later_fields = ("noise", "ar_order", "scales", "log", "season")

    kind: Literal["estimate"] = "estimate"
    source: SourceSpec
    method: MethodName = "whittle"
    """The estimator."""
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
            parse=lambda texts: texts[-1],
        ),
    ] = None
    """The least and the greatest lag or window of a method that fits a slope."""
    log: bool = False
    """Analyse the logarithms of the values, as suits prices."""
    season: Season | None = None
    """The length of a season in steps, such as 12 for months. The mean of each of its phases is removed."""
    label: Label | None = None
    """A note of your own, shown with the job."""

    def needs_version_2(self) -> bool:
        return super().needs_version_2() or self.method in _LATER_METHODS
