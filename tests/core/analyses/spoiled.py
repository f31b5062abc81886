"""Series whose H is known, bent in the ways that real ones are. Each is a batch of paths of unit steps."""

import numpy as np
from scipy.signal import lfilter

from selfsim import FBM, FGN, estimate_hurst, simulate
from selfsim.results.findings import Fatal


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


def garch(steps, paths):
    """Uncorrelated returns whose variance comes in clusters."""
    returns, variance = np.random.default_rng(6).standard_normal((paths, steps)), np.ones(paths)
    for step in returns.T:
        step *= np.sqrt(variance)
        variance = 0.03 + 0.12 * step**2 + 0.85 * variance
    return returns


def like_andi(tracks):
    """Each one's H, and the tracks: 10 to 999 points, 2H from 0.05 to 1.95, noise of 0.1, 0.5 or 1 step."""
    random = np.random.default_rng(7)
    hursts = random.integers(1, 40, tracks) / 40
    paths = simulate(FBM(0.5), 999, vary={"hurst": hursts}, seed=7)
    paths /= np.diff(paths).std(axis=1, keepdims=True)
    paths += random.choice([0.1, 0.5, 1], (tracks, 1)) * random.standard_normal(paths.shape)
    return hursts, [
        path[:length] for path, length in zip(paths, random.integers(10, 1000, tracks), strict=True)
    ]


def kind_of(x):
    """What the default takes the data for, or the code of its refusal."""
    try:
        return estimate_hurst(x, "whittle").data
    except Fatal as error:
        return error.finding.code
