"""The Rosenblatt process."""

import math
from typing import Annotated, Literal

import numpy as np

from selfsim.processes.base import NonGaussianMotion
from selfsim.specs.parameters import NEARLY_ONE, Between

_TERMS = 2**16


class Rosenblatt(NonGaussianMotion):
    """The Rosenblatt process: the covariance of fractional Brownian motion, with skewed values.

    It is self-similar, has stationary increments, and is the limit of sums of the squares of a Gaussian
    sequence with long memory (Taqqu, 1975). Var X(1) = ``sigma^2``.
    """

    name: Literal["rosenblatt"] = "rosenblatt"
    hurst: Annotated[float, Between(0.5, NEARLY_ONE, "(]")]
    """The index of self-similarity H."""

    @property
    def similarity(self) -> float:
        return self.hurst

    def cumulants(self) -> tuple[float, float]:
        """The third and the fourth of X(1), for ``sigma = 1``.

        Cumulant p is ``2^(p-1) (p-1)! s^p``, with ``s^2 = H (2H - 1) / 2``, times the integral over the unit
        cube of the product of ``|x_i - x_(i+1)|^(H-1)`` round a ring of p points.
        """
        h = self.hurst
        square, beta = h * (2 * h - 1) / 2, math.gamma(h) ** 2 / math.gamma(2 * h)
        # Four ordered points form three rings. The last has a series, whose tail is summed as an integral.
        k = np.arange(1.0, _TERMS)
        terms = np.cumprod(np.append(1, (k - h) / (k + h))) / (h * (2 * h + np.arange(_TERMS)))
        crossed = float(terms.sum() + terms[-1] * _TERMS / (2 * h))
        rings = math.gamma(h) ** 3 / math.gamma(3 * h) + beta**2 / 2 + crossed
        return 16 * square**1.5 * beta / (h * (3 * h - 1)), 96 * square**2 * rings / (h * (4 * h - 1))
