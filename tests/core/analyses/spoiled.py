"""Series whose H is known, bent in the ways that real ones are. Each is a batch of paths of unit steps."""

import numpy as np
from scipy.signal import lfilter

from selfsim import FBM, FGN, simulate


def clean(hurst, steps, paths, seed=1):
    return simulate(FBM(hurst), steps, paths, seed=seed, horizon=steps)


def with_short_memory(hurst, steps, paths, coefficient):
    return lfilter([1], [1, -coefficient], simulate(FGN(hurst), steps + 100, paths, seed=2))[:, 99:].cumsum(
        axis=1
    )


def with_noise(hurst, steps, paths, deviation):
    return clean(hurst, steps, paths, 3) + np.random.default_rng(3).normal(0, deviation, (paths, steps + 1))


def rounded(hurst, steps, paths, unit):
    return np.round(clean(hurst, steps, paths, 4) / unit)


def averaged(hurst, steps, paths, parts):
    return clean(hurst, parts * (steps + 1), paths, 5)[:, 1:].reshape(paths, -1, parts).mean(axis=2)


def coverage(interval, truth):
    return np.mean((interval[0] <= truth) & (truth <= interval[1]))
