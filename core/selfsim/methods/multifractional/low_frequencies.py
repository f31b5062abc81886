"""The low frequencies of the field on [0, 1], as a sum of smooth functions with normal weights."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from selfsim.methods.multifractional.sizes import CUT, cauchy_pivots, low_pass
from selfsim.numerics.types import Floats

_LINEAR = 2.0**-12  # Below this frequency a wave is a straight line.
# A turned wave's bend is correlated with another's slope, so it matters down to a far lower frequency.
_TURNED_LINEAR = 2.0**-24


def _panel(start: float, stop: float, count: int) -> Floats:
    places, weights = leggauss(count)
    return np.array([start + (stop - start) * (places + 1) / 2, (stop - start) * weights / 2])


@cache
def _quadrature(is_turned: bool) -> tuple[Floats, Floats]:
    """Frequencies xi, and the square roots of their weights in an integral of ``low_pass(xi) dxi / xi``.

    The panels are Gauss-Legendre, all but the last in log xi, each with the points that 3e-8 needs.
    """
    lowest, linear, middle, last = np.log([_TURNED_LINEAR, _LINEAR, 0.5, 5])
    panels = [_panel(linear, middle, 9), _panel(middle, last, 9)]
    logs, log_weights = np.hstack([_panel(lowest, linear, 7), *panels] if is_turned else panels)
    upper, weights = _panel(5, 2 * CUT, 46)
    frequencies = np.concatenate([np.exp(logs), upper])
    return frequencies, np.sqrt(np.concatenate([log_weights, weights / upper]) * low_pass(frequencies))


class LowPart:
    """A cosine and a sine for each frequency of a quadrature, and straight lines for those below it.

    For the one-sided field, each wave is turned by the phase ``pi H / 2``.
    """

    def __init__(self, steps: int, least: float, most: float, is_turned: bool = False) -> None:
        self._is_turned = is_turned
        # What the pivots miss must be small beside a step's variance, for a jump in H lays it bare.
        self._pivots = cauchy_pivots(1 - most, 1 - least, 1e-8 * steps ** (-2 * most))[:, None]
        self.count = 2 * len(_quadrature(is_turned)[0]) + (1 + is_turned) * len(self._pivots)

    def functions(self, times: Floats, hurst: Floats) -> Floats:
        """One row for each function, at these points of the field, before dividing by ``sqrt I(H)``."""
        frequencies, roots = (column[:, None] for column in _quadrature(self._is_turned))
        # The tangent of the half angle gives both waves, and 1 - cos without cancellation.
        tangents = np.tan(frequencies * times / 2)
        sines = 2 * roots * np.exp(-np.log(frequencies) * hurst) * tangents / (1 + tangents**2)

        # The lines have the covariance s t _LINEAR^(x+y) / (x + y), where x and y are 1 - H. The
        # Cholesky factor of such a Cauchy matrix has a closed form.
        x, pivots = 1 - hurst, self._pivots
        lines = (
            np.sqrt(2 * pivots)
            / (x + pivots)
            * (times * (_TURNED_LINEAR if self._is_turned else _LINEAR) ** x)
        )
        lines[1:] *= np.cumprod((x - pivots) / (x + pivots), axis=0)[:-1]
        if not self._is_turned:
            return np.concatenate([sines, sines * tangents, lines])
        real, imaginary = np.concatenate([sines, lines]), np.concatenate([sines * tangents, 0 * lines])
        turned = (real + 1j * imaginary) * np.exp(-0.5j * np.pi * hurst)
        return np.concatenate([turned.real, turned.imag])
