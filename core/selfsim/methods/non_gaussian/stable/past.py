"""The noise before time 0, as cells that are even in log-time and grow towards both of its ends."""

import math

import numpy as np

from selfsim.numerics.types import Floats

_TAIL = 14  # The cells leave out exp(-14) of the mass.
_MARGIN = 2  # How far they stay even beyond the times of the path, in log-time.


def stretched_rule(low: float, high: float, falls: tuple[float, float], step: float) -> tuple[Floats, Floats]:
    """Nodes y and widths for an integral over all y, whose integrand falls exponentially outside a range.

    It is the trapezoidal rule in x, for ``y = x + exp(x - high) - exp(low - x)``. ``falls`` has the rates of
    the fall below and above, and the count of nodes grows only with their logarithms.
    """
    low, high = low - _MARGIN, high + _MARGIN
    first, last = low - math.log(_TAIL / falls[0]), high + math.log(_TAIL / falls[1])
    x = step * np.arange(math.floor(first / step), math.ceil(last / step) + 1)
    above, below = np.exp(x - high), np.exp(low - x)
    return x + above - below, step * (1 + above + below)


class Past:
    """Cells for the times 1 to ``reach``, and for a range of H. Seeds depend on the default ``step``."""

    def __init__(self, alpha: float, least: float, most: float, reach: float, step: float = 0.2) -> None:
        falls = min(alpha * least, 1), alpha * (1 - most)
        log_ages, widths = stretched_rule(0, math.log(reach), falls, step)
        self._alpha, self._log_ages, self._scales = alpha, log_ages[:, None], widths[:, None] ** (1 / alpha)
        self.count = len(widths)

    def weights(self, log_times: Floats, hurst: Floats) -> Floats:
        """Each cell's (rows) weight in ``X(t) / t^H``, for a measure of unit density.

        At the age u it is ``u^H ((1 + t / u)^d - 1) / t^H``, in a form that holds for any log u.
        """
        d, z = memory(self._alpha, hurst), log_times - self._log_ages
        near = np.maximum(z, -40)  # Below this the weight is a power of the age.
        growth = np.logaddexp(0, near)
        size = np.exp(np.maximum(d, 0) * growth - hurst * near + (1 - hurst) * (z - near))
        return np.asarray(-np.sign(d) * self._scales * size * np.expm1(-np.abs(d) * growth))

    def densities(self, hurst: Floats) -> Floats:
        """:func:`law.density` for many exponents."""
        before = (np.abs(self.weights(np.zeros(1), hurst)) ** self._alpha).sum(axis=0)
        return np.asarray(1 / (before + 1 / (self._alpha * hurst)))


def memory(alpha: float, hurst: Floats) -> Floats:
    """:attr:`LFSM.memory` for many exponents."""
    d = hurst - 1 / alpha
    return np.where(np.abs(d) > 1e-15, d, 0)
