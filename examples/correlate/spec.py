"""What the job asks for. The route's schema and the command's flags follow from it."""

from typing import Annotated, Literal

from selfsim.specs.jobs import AnalysisSpec
from selfsim.specs.parameters import Between


class CorrelateSpec(AnalysisSpec):
    """Give the correlation between increments, over all the paths."""

    kind: Literal["correlate"] = "correlate"
    lag: Annotated[int, Between(1, 1000, "[]")] = 1
    """The number of steps between the increments."""
