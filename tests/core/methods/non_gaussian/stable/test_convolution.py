"""The three FFT methods compute what they say, and tend to the true law."""

import numpy as np
import pytest

import selfsim
from selfsim import LFSM
from tests.core.methods.non_gaussian.stable.definition import (
    law_of,
    normalising_integral,
    true_law,
    weights_of,
)


def sorted_rows(weights):
    """The order of the variates is no part of the law."""
    weights = weights[abs(weights).max(axis=1) > 1e-12]
    return weights[np.lexsort(weights.round(9).T)]


def truncated_sums(d, steps, cells, memory):
    """Each step is a sum of (u^d - (u - 1)_+^d) Z over the distances u = 1 / cells to memory."""
    u = np.arange(1, steps + 1) - np.arange(-memory * cells, steps * cells)[:, None] / cells

    def power(x):
        return np.where(x > 0, np.maximum(x, 1e-9) ** d, 0)

    return np.cumsum((power(u) - power(u - 1)) * (u <= memory), axis=1)


@pytest.mark.parametrize(("hurst", "alpha"), [(0.3, 0.8), (0.9, 1.6)])
def test_stoev_taqqu_is_a_riemann_sum(hurst, alpha):
    d, options = hurst - 1 / alpha, {"cells": 4, "memory": 7}
    sampler = selfsim.sampler(LFSM(hurst, alpha), 5, horizon=5, method="stoev-taqqu", options=options)
    expected = truncated_sums(d, 5, 4, 7) / (4 * normalising_integral(hurst, alpha)) ** (1 / alpha)
    np.testing.assert_allclose(sorted_rows(weights_of(sampler)[:, 1:]), sorted_rows(expected), atol=1e-6)


@pytest.mark.parametrize(("hurst", "alpha"), [(0.3, 0.8), (0.9, 1.6)])
def test_linear_process_is_a_partial_sum_with_the_true_scale_at_its_end(hurst, alpha):
    sampler = selfsim.sampler(LFSM(hurst, alpha), 5, method="linear-process", options={"memory": 9})
    expected = truncated_sums(hurst - 1 / alpha, 5, 1, 9)
    expected /= law_of(expected, alpha)[0][-1]
    np.testing.assert_allclose(sorted_rows(weights_of(sampler)[:, 1:]), sorted_rows(expected), atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "coarse", "fine"),
    [
        ("stoev-taqqu", {"cells": 2, "memory": 8}, {"cells": 32, "memory": 256}),
        ("fourier-series", {"cells": 2}, {"cells": 32}),
    ],
)
@pytest.mark.parametrize(("hurst", "alpha"), [(0.5, 1.7), (0.65, 1.7)])
def test_finer_options_tend_to_the_true_law(method, coarse, fine, hurst, alpha):
    process = LFSM(hurst, alpha)

    def error(options):
        weights = weights_of(selfsim.sampler(process, 3, horizon=3, method=method, options=options))
        scale, skewness = law_of(weights[:, 1:] @ [1, -2, 1.5], alpha)
        true_scale, true_skewness = true_law(process, [1, 2, 3], [1, -2, 1.5])
        return max(abs(scale / true_scale - 1), abs(skewness - true_skewness))

    assert error(fine) < min(error(coarse) / 4, 0.02)


def test_fourier_series_is_causal_but_for_its_ringing():
    # A variate's largest effect on the steps comes first: the kernel runs forwards in time.
    sampler = selfsim.sampler(LFSM(0.4, 1.5), 64, method="fourier-series", options={"cells": 4})
    steps = np.diff(weights_of(sampler))
    response = steps[np.argmax(steps[:, 32])]
    assert abs(response[:30]).max() < 0.01 * response[32]
    assert np.all(response[33:40] < -0.002 * response[32])
