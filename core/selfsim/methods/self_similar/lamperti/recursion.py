"""The Cholesky factor of a sum of exponentials, as a Kalman recursion over the modes.

Let y_k be increment k over ``t_k^H``, and m the modes' expected values given the increments so far. Then

    y_k = reads[k] . m + deviations[k] e_k;      m = (reads[k] + shrinks[k]) * m + gains[k] e_k

for white noise e, where ``shrinks[k]`` is ``(t_(k-1) / t_k)^H``. Each term is as small as an increment, so
nothing is lost however close two times are. The weights of the modes may be negative.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from selfsim.numerics.jit import compiled, inlined, lean
from selfsim.numerics.lanes import WIDTH, Lanes, lane, load, splat, store
from selfsim.numerics.types import Floats

_STRETCH = 16  # The steps that every path takes in turn, while their rows are in the L1 cache.


class Factor(NamedTuple):
    """``reads`` and ``gains`` have a row for each step, of a whole number of vectors."""

    reads: Floats
    gains: Floats
    deviations: Floats
    shrinks: Floats
    powers: Floats
    """What takes y to the increments."""


@compiled
def factorise(
    rates: Floats, weights: Floats, index: float, lags: Floats, nugget: float, out: Factor
) -> float:
    """Fill the factor, with each variance raised by the share ``nugget``.

    Returns the least share of its variance that an increment keeps given the earlier ones. It stops at the
    first that is not positive.
    """
    modes, total, least = len(rates), weights.sum(), 1.0
    known, through, decays = np.zeros((modes, modes)), np.zeros(modes), np.zeros(modes)
    for k in range(len(lags)):
        read, gain, shrunk = out.reads[k], out.gains[k], math.expm1(-index * lags[k])
        shrink, drop, explained = 1 + shrunk, 0.0, 0.0
        for j in range(modes):
            decayed = (
                (math.expm1(-rates[j] * lags[k]) if rates[j] * lags[k] < 40 else -1.0) if rates[j] else 0.0
            )
            drop -= weights[j] * decayed
            read[j], gain[j] = decayed - shrunk, -weights[j] * (shrunk + shrink * decayed)
            decays[j] = read[j] + shrink
        for j in range(modes):
            explained += read[j] * _dot(known[j], read, through, j)
        variance = shrunk**2 * total + 2 * shrink * drop
        left = variance * (1 + nugget) - explained
        if not (left > 0 and variance > 0):
            return 0.0
        least = min(least, left / variance)
        out.deviations[k], out.shrinks[k] = math.sqrt(left), shrink
        for j in range(modes):
            gain[j] = (gain[j] - decays[j] * through[j]) / out.deviations[k]
        for i in range(modes):
            row, decay, own = known[i], splat(decays[i]), splat(gain[i])
            for at in range(0, modes, WIDTH):
                store(row, at, load(row, at) * (decay * load(decays, at)) + own * load(gain, at))
    return least


@inlined
def _dot(a: Floats, b: Floats, out: Floats, place: int) -> float:
    total = splat(0.0)
    for at in range(0, len(a), WIDTH):
        total = total + load(a, at) * load(b, at)
    out[place] = _total(total)
    return float(out[place])


@inlined
def _total(x: Lanes) -> float:
    return float(
        ((lane(x, 0) + lane(x, 4)) + (lane(x, 2) + lane(x, 6)))
        + ((lane(x, 1) + lane(x, 5)) + (lane(x, 3) + lane(x, 7)))
    )


@lean
def apply(factor: Factor, states: Floats, values: Floats) -> None:
    """Turn each row of white noise into increments. ``states`` is zeros, with a row of modes for each."""
    steps, modes = factor.reads.shape
    for start in range(0, steps, _STRETCH):
        for path in range(len(values)):
            state, row = states[path], values[path]
            for k in range(uint64(start), uint64(min(start + _STRETCH, steps))):
                reads, gains, total = factor.reads[k], factor.gains[k], splat(0.0)
                white, shrink = splat(row[k]), splat(factor.shrinks[k])
                for at in range(0, modes, WIDTH):
                    read, before = load(reads, at), load(state, at)
                    total = total + read * before
                    store(state, at, (read + shrink) * before + load(gains, at) * white)
                row[k] = factor.powers[k] * (_total(total) + factor.deviations[k] * row[k])


@lean
def apply_transposed(factor: Factor, states: Floats, values: Floats) -> None:
    """The transpose of :func:`apply`."""
    steps, modes = factor.reads.shape
    for k in range(steps - 1, -1, -1):
        reads, gains, shrink = factor.reads[k], factor.gains[k], splat(factor.shrinks[k])
        for path in range(len(values)):
            state, total, own = states[path], splat(0.0), factor.powers[k] * values[path, k]
            for at in range(0, modes, WIDTH):
                read, after = load(reads, at), load(state, at)
                total = total + load(gains, at) * after
                store(state, at, (read + shrink) * after + read * splat(own))
            values[path, k] = _total(total) + factor.deviations[k] * own
