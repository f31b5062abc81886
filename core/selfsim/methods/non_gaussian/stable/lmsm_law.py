"""The masses of LMSM's increments, by quadrature of its kernel. Lengths are in unit steps."""

import math

import numpy as np
from scipy.special import log_expit

from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.past import Past, memory, stretched_rule
from selfsim.numerics.types import Floats

_STEP = 0.025  # The kernel of an increment can change sign, and there its alpha-th power has a corner.


def true_masses(alpha: float, times: Floats, hurst: Floats, factors: Floats) -> Floats:
    """The mass and the signed mass of the increment between two times, of which the first may be 0.

    At each, the kernel ``(t - s)_+^d - (-s)_+^d`` has its own exponent and its own factor.
    """
    (start, stop), d = times, memory(alpha, hurst)
    least, most, power = hurst.min(), hurst.max(), alpha * hurst[1]
    inside = factors[1] ** alpha * (stop - start) ** power / power
    past = Past(alpha, least, most, stop, _STEP).weights(np.log(np.maximum(times, 1)), hurst)
    total = inside + law.masses(past @ (factors * times**hurst * [-1, 1]), alpha)
    if start:
        # Between time 0 and the start, at the distance u = start expit(y) from the start.
        y, widths = stretched_rule(-math.log(start), 0, (min(alpha * least, 1), 1), _STEP)
        log_u = math.log(start) + log_expit(y)
        late = factors[1] * np.exp(log_u / alpha) * (stop - start + np.exp(log_u)) ** d[1]
        total += law.masses(
            late - factors[0] * np.exp(hurst[0] * log_u), alpha, widths * np.exp(log_expit(-y))
        )
    return np.asarray(total)
