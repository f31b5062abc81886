"""The law that the methods aim at, for unit steps and ``sigma = 1``.

A sum of independent standard variates with weights a is stable. The alpha-th power of its scale is its
*mass*, ``sum |a|^alpha``, and its skewness is beta times its *signed mass*, ``sum sign(a) |a|^alpha``,
over its mass. An increment of the true motion over k steps has the mass ``k^(alpha H)``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from selfsim.numerics.types import Floats
from selfsim.processes.lfsm import LFSM
from selfsim.processes.time_varying import knots_of


def masses(weights: Floats, alpha: float, repeats: ArrayLike = 1.0) -> Floats:
    """The mass and the signed mass of some weights, each counted ``repeats`` times."""
    powers = np.abs(weights) ** alpha * np.asarray(repeats)
    return np.array([powers.sum(), (np.sign(weights) * powers).sum()])


def past_ratio(process: LFSM) -> float:
    """The mass that X(1) has from before time 0, over the mass that it has from after.

    That is ``alpha H`` times the integral of ``|(1 + u)^d - u^d|^alpha`` over u > 0. The trapezoidal
    rule in log u converges geometrically, and beyond its ends the terms are geometric series.
    """
    alpha, hurst, d = process.alpha, process.hurst, process.memory
    step = 1 / 4
    log_u = step * np.arange(-320, 321)
    # The larger of the two powers is taken out, so that nothing overflows or cancels.
    log_larger = d * (log_u if d < 0 else np.logaddexp(0, log_u))
    rest = -np.expm1(-abs(d) * np.logaddexp(0, -log_u))
    terms = alpha * hurst * step * np.exp(log_u + alpha * log_larger) * rest**alpha
    before = terms[0] / math.expm1(step * min(alpha * hurst, 1))
    after = terms[-1] / math.expm1(step * alpha * (1 - hurst))
    return float(before + terms.sum() + after)


def density(process: LFSM) -> float:
    """The mass of the random measure in a unit of time, for which X(1) has the scale 1."""
    return process.alpha * process.hurst / (1 + past_ratio(process))


def signed_share(process: LFSM) -> float:
    """The signed mass of any increment, over its mass."""
    ratio = past_ratio(process)
    return (1 + math.copysign(ratio, process.memory)) / (1 + ratio)


def skew(process: LFSM) -> float:
    """The phase of a standard variate's characteristic function at 1, where beta is largest in size."""
    betas = knots_of(process.beta)
    return float(betas[np.abs(betas).argmax()]) * math.tan(math.pi * process.alpha / 2)
