"""What the job asks for. The route's schema and the command's flags follow from it."""

from typing import Annotated, Literal

from selfsim.specs.parameters import Between
from selfsim_worker.jobs.specs import JobSpec, Label, SourceSpec


class CorrelateSpec(JobSpec):
    """Give the correlation between increments, over all the paths."""

    kind: Literal["correlate"] = "correlate"
    source: SourceSpec
    lag: Annotated[int, Between(1, 1000, "[]")] = 1
    """The number of steps between the increments."""
    label: Label | None = None
    """A note of your own, shown with the job."""
