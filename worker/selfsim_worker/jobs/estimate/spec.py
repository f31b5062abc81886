"""What an estimate asks for."""

from typing import Annotated, Literal

from selfsim.inference.choices import Data, MethodName, ModelName
from selfsim_worker.jobs.flags import Flag
from selfsim_worker.jobs.specs import JobSpec, Label, SourceSpec


class EstimateSpec(JobSpec):
    """Estimate the Hurst exponent of each series."""

    kind: Literal["estimate"] = "estimate"
    source: SourceSpec
    method: MethodName = "whittle"
    """The estimator."""
    model: ModelName = "fgn"
    """The model that is fitted."""
    data: Annotated[Literal["auto", Data], Flag("as")] = "auto"
    """Whether a series is a path, to be differenced, or a noise."""
    label: Label | None = None
    """A note of your own, shown with the job."""
