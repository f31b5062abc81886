"""The mean squared displacement over the paths."""

from typing import Literal

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.statistics.base import SquaredDisplacement


class MSD(SquaredDisplacement):
    """A curve: the squared distance from the start at each time."""

    name: Literal["msd"] = "msd"
    point_seconds = 2e-9

    def compute(self, paths: Floats, times: Floats) -> Floats:
        distances = paths - paths[:, :1]
        return np.square(distances, out=distances)
