"""Where a path ends."""

from typing import Literal

from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic


class Final(Statistic):
    """The last value."""

    name: Literal["final"] = "final"
    takes_fields = True
    point_seconds = 0

    def compute(self, paths: Floats, times: Floats) -> Floats:
        return paths[:, -1]
