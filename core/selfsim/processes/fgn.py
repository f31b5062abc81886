"""Fractional Gaussian noise."""

from typing import Literal

import numpy as np

from selfsim.grids.time import MAX_MEASURED_STEPS
from selfsim.numerics.powers import mixed_difference
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianNoise
from selfsim.specs.parameters import Fraction, whole_number

MAX_LAGS = 2**32


def fgn_autocovariance(hurst: float, count: int) -> Floats:
    """The covariance of unit fGn at the lags 0 to ``count - 1``."""
    return np.concatenate([[1.0], mixed_difference(np.arange(count - 1), 1, 1, 2 * hurst) / 2])


class FGN(GaussianNoise):
    """Fractional Gaussian noise: the increments of fractional Brownian motion over unit steps."""

    max_steps = MAX_MEASURED_STEPS

    name: Literal["fgn"] = "fgn"
    hurst: Fraction
    """The Hurst exponent H."""

    def autocovariance(self, count: int) -> Floats:
        return self.sigma**2 * fgn_autocovariance(self.hurst, whole_number("count", count, 1, MAX_LAGS))
