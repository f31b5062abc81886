"""Stable motion from its definition, and the weights that a sampler really gives its variates."""

from functools import cache
from itertools import pairwise
from unittest import mock

import numpy as np
from scipy.special import expit

from selfsim.methods.non_gaussian.stable import convolution, lamperti, lmsm_cells, matched_cells
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.randomness import SeededRandomness

METHODS = ["matched-cells", "stoev-taqqu", "linear-process", "fourier-series"]


def _integrals(hurst, alpha, times, thetas, beta=np.ones_like):
    """The integrals of |g|^alpha and beta sign(g) |g|^alpha, for the kernel g of sum(thetas * X(times))."""
    d, times, thetas = hurst - 1 / alpha, np.array(times, float)[:, None], np.array(thetas, float)
    dx = 0.02
    x = np.arange(-150, 30, dx) + dx / 2
    pieces = []
    ends = np.unique([0, *times[:, 0]])
    for start, end in pairwise(ends):  # s = end - u, with u graded towards both ends
        u = (end - start) * expit(x)
        later = times[:, 0] >= end
        pieces.append((thetas[later] @ (times[later] - end + u) ** d, u * expit(-x) * dx, end - u))
    u = ends[-1] * np.exp(x)  # s = -u
    pieces.append((u**d * (thetas @ np.expm1(d * np.log1p(times / u))), u * dx, -u))
    far = ends[-1] * np.exp(30)  # Beyond it, g is d u^(d - 1) sum(thetas * times).
    pieces.append((d * far ** (d - 1) * (thetas @ times), [far / (alpha * (1 - hurst))], [-far]))
    g, ds, s = (np.concatenate(part) for part in zip(*pieces, strict=True))
    return np.array([abs(g) ** alpha @ ds, beta(s) * np.sign(g) * abs(g) ** alpha @ ds])


@cache
def normalising_integral(hurst, alpha):
    return _integrals(hurst, alpha, [1], [1])[0]


def true_law(process, times, thetas, beta=np.ones_like):
    """The scale of sum(thetas * X(times)), and its skewness if the measure has ``beta(s)``."""
    mass, signed = _integrals(process.hurst, process.alpha, times, thetas, beta)
    scale = process.sigma * (mass / normalising_integral(process.hurst, process.alpha)) ** (1 / process.alpha)
    return scale, signed / mass


def _multifractional_integrals(alpha, times, hursts, thetas):
    """As ``_integrals``, with an exponent for each time. Each kernel is taken times u^(1 / alpha)."""
    dx = 0.02
    x = np.arange(-150, 500, dx) + dx / 2
    times, hursts, thetas = (np.array(each, float) for each in (times, hursts, thetas))
    times, hursts = times[:, None], hursts[:, None]
    d, pieces = hursts - 1 / alpha, []
    for start, end in pairwise(np.unique([0, *times[:, 0]])):  # s = end - u
        u, later = (end - start) * expit(x[x < 30]), times[:, 0] >= end
        kernels = u ** (1 / alpha) * (times[later] - end + u) ** d[later]
        pieces.append((thetas[later] @ kernels, expit(-x[x < 30]) * dx))
    u = np.exp(x)  # s = -u
    pieces.append((thetas @ (u**hursts * np.expm1(d * np.log1p(times / u))), np.full(len(u), dx)))
    g, ds = (np.concatenate(part) for part in zip(*pieces, strict=True))
    return np.array([abs(g) ** alpha @ ds, np.sign(g) * abs(g) ** alpha @ ds])


def true_multifractional_law(process, horizon, times, thetas):
    """As ``true_law``, for LMSM with H from 0.15 to 0.97."""
    knots, alpha = np.atleast_1d(process.hurst), process.alpha
    hursts = np.interp(times, np.linspace(0, horizon, len(knots)), knots)
    factors = np.array([normalising_integral(hurst, alpha) for hurst in hursts]) ** (-1 / alpha)
    mass, signed = _multifractional_integrals(alpha, times, hursts, factors * thetas)
    return process.sigma * mass ** (1 / alpha), signed / mass


def law_of(weights, alpha):
    """The same two figures for sums of standard variates with these weights (columns)."""
    powers = abs(weights) ** alpha
    return powers.sum(axis=0) ** (1 / alpha), (np.sign(weights) * powers).sum(axis=0) / powers.sum(axis=0)


def draw_with(sampler, paths, change):
    """Draw, with each array of variates passed through ``change(variates, how_many_came_before)``."""
    used = 0

    def variates(*arguments):
        nonlocal used
        drawn = stable_variates(*arguments)
        used += drawn.shape[1]
        return change(drawn, used - drawn.shape[1])

    out = np.empty((paths, len(sampler.times)))
    with (
        mock.patch.object(convolution, "stable_variates", variates),
        mock.patch.object(matched_cells, "stable_variates", variates),
        mock.patch.object(lamperti, "stable_variates", variates),
        mock.patch.object(lmsm_cells, "stable_variates", variates),
    ):
        sampler._method.draw(SeededRandomness(1, 0, paths // 2), out)
    return out, used


def betas_of(sampler):
    """The skewness that the draw asks for, for each variate."""
    with mock.patch.object(matched_cells, "stable_variates", wraps=stable_variates) as spy:
        sampler.sample(2, seed=1)
    return np.concatenate([np.broadcast_to(call.args[4], call.args[2]) for call in spy.call_args_list])


def weights_of(sampler, columns=slice(None)):
    """The weight of each variate (rows) in each value, by pushing an identity matrix through the draw."""
    _, count = draw_with(sampler, 2, lambda drawn, _: drawn)

    def block(first):
        out, _ = draw_with(sampler, 128, lambda drawn, before: np.eye(*drawn.shape, first - before))
        return out[:, columns]

    return np.concatenate([block(first) for first in range(0, count, 128)])[:count]


def assert_stable(sample, alpha, scale, skewness):
    """Compare a sample's characteristic function with that of a strictly stable law.

    Hoeffding's inequality puts the chance of a false alarm below 1e-6 at each point.
    """
    bound = np.sqrt(2 * np.log(4 / 1e-6) / len(sample))
    for mass in (0.3, 1, 2):
        expected = np.exp(-mass * (1 - 1j * skewness * np.tan(np.pi * alpha / 2)))
        error = np.exp(1j * mass ** (1 / alpha) / scale * sample).mean() - expected
        assert max(abs(error.real), abs(error.imag)) < bound
