"""The low frequencies of the field on [0, 1], as a sum of smooth functions with normal weights."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from selfsim.arrays import Floats
from selfsim.methods.multifractional.sizes import CUT, cauchy_pivots, low_pass

_LINEAR = 2.0**-12  # Below this frequency a wave is a straight line.


def _panel(start: float, stop: float, count: int) -> Floats:
    places, weights = leggauss(count)
    return np.array([start + (stop - start) * (places + 1) / 2, (stop - start) * weights / 2])


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Frequencies xi, and the square roots of their weights in an integral of ``low_pass(xi) dxi / xi``.

    The panels are Gauss-Legendre, the first two in log xi, each with the points that 3e-8 needs.
    """
    linear, middle, last = np.log([_LINEAR, 0.5, 5])
    logs, log_weights = np.hstack([_panel(linear, middle, 9), _panel(middle, last, 9)])
    upper, weights = _panel(5, 2 * CUT, 46)
    frequencies = np.concatenate([np.exp(logs), upper])
    return frequencies, np.sqrt(np.concatenate([log_weights, weights / upper]) * low_pass(frequencies))


class LowPart:
    """A cosine and a sine for each frequency of a quadrature, and straight lines for those below it."""

    def __init__(self, steps: int, least: float, most: float) -> None:
        # What the pivots miss must be small beside a step's variance, for a jump in H lays it bare.
        self._pivots = cauchy_pivots(1 - most, 1 - least, 1e-8 * steps ** (-2 * most))[:, None]
        self.count = 2 * len(_quadrature()[0]) + len(self._pivots)

    def functions(self, times: Floats, hurst: Floats) -> Floats:
        """One row for each function, at these points of the field, before dividing by ``sqrt I(H)``."""
        frequencies, roots = (column[:, None] for column in _quadrature())
        # The tangent of the half angle gives both waves, and 1 - cos without cancellation.
        tangents = np.tan(frequencies * times / 2)
        sines = 2 * roots * np.exp(-np.log(frequencies) * hurst) * tangents / (1 + tangents**2)

        # The lines have the covariance s t _LINEAR^(x+y) / (x + y), where x and y are 1 - H. The
        # Cholesky factor of such a Cauchy matrix has a closed form.
        x, pivots = 1 - hurst, self._pivots
        lines = np.sqrt(2 * pivots) / (x + pivots) * (times * _LINEAR**x)
        lines[1:] *= np.cumprod((x - pivots) / (x + pivots), axis=0)[:-1]
        return np.concatenate([sines, sines * tangents, lines])
