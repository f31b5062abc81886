"""What holds for all four methods that draw LFSM on the uniform grid."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import selfsim
from selfsim import LFSM, LMSM
from selfsim.methods.registry import choose_method, methods_for
from tests.core.methods.non_gaussian.stable.definition import (
    METHODS,
    assert_stable,
    draw_with,
    law_of,
    true_law,
    weights_of,
)

CAUSAL = METHODS[:3]
SMALL = {"stoev-taqqu": {"cells": 3, "memory": 40}, "linear-process": {"memory": 99}}
SMALL |= {"fourier-series": {"cells": 3, "period": 2}, "matched-cells": {"cells": 3}}


def small(process, steps, method, horizon=None):
    return selfsim.sampler(process, steps, horizon=horizon, method=method, options=SMALL[method])


def test_no_method_is_left_out():
    assert {method.name for method in methods_for(LFSM)} == {*METHODS, "lamperti"}  # See test_lamperti.py.


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("hurst", "alpha"), [(0.2, 1.2), (0.9, 1.8)])
@pytest.mark.parametrize("steps", [1, 2, 3, 17, 301])
def test_the_stated_error_is_that_of_the_weights(method, hurst, alpha, steps):
    sampler = small(LFSM(hurst, alpha, sigma=2), steps, method, horizon=0.1)
    weights, scales = weights_of(sampler), 2 * sampler.times[1:] ** hurst
    ends = (weights[:, 1:], weights[:, -1:] - weights[:, -2::-1])
    worst = max(abs(law_of(each, alpha)[0] / scales - 1).max() for each in ends)
    assert sampler.accuracy.error == pytest.approx(worst, rel=0.01, abs=1e-9)
    assert not sampler.accuracy.exact


@pytest.mark.parametrize("method", METHODS)
def test_the_stated_error_in_phase_is_that_of_the_weights(method):
    process = LFSM(0.3, 1.2, beta=-0.5)
    sampler = small(process, 1, method)
    gap = law_of(weights_of(sampler)[:, 1], 1.2)[1] - true_law(process, [1], [1])[1]
    stated = float(sampler.accuracy.note.split()[-1])
    assert stated == pytest.approx(abs(0.5 * np.tan(0.6 * np.pi) * gap), rel=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_real_draws_have_the_law_of_the_weights(method):
    sampler = small(LFSM(0.4, 1.3, beta=0.8), 6, method)
    x, weights = sampler.sample(20_000, seed=8), weights_of(sampler)
    for thetas in ([0, 1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 1], [0, 1, 0, -2, 1, 0, 1]):
        scale, skewness = law_of(weights @ thetas, 1.3)
        assert_stable(x @ thetas, 1.3, scale, 0.8 * skewness)


@pytest.mark.parametrize("method", CAUSAL)
@pytest.mark.parametrize(("hurst", "alpha"), [(2 / 3, 1.5), (0.5, 2), (0.9, 1 / 0.9), (0.55, 1 / 0.55)])
def test_levy_motion_is_exact(method, hurst, alpha):
    sampler = small(LFSM(hurst, alpha, beta=1), 20, method, horizon=20)
    steps = np.diff(weights_of(sampler))
    assert np.all((abs(steps) > 1e-12).sum(axis=1) <= 1)
    np.testing.assert_allclose(law_of(steps, alpha), 1, rtol=1e-9)
    assert sampler.accuracy.exact


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("alpha", "steps"), [(1.1, 33), (1.9, 2500)])
def test_a_path_does_not_depend_on_its_batch(method, alpha, steps):
    sampler = selfsim.sampler(LFSM(0.6, alpha, beta=0.3), steps, method=method)
    batch = sampler.sample(9, seed=7, threads=2)
    assert len(np.unique(batch[:, -1])) == 9
    for first, count in [(0, 1), (3, 1), (3, 5), (4, 4)]:
        part = sampler.sample(count, seed=7, first=first, threads=1)
        np.testing.assert_allclose(part, batch[first : first + count], rtol=0, atol=1e-12 * abs(batch).max())


@pytest.mark.parametrize("method", CAUSAL)
@pytest.mark.parametrize(("hurst", "alpha"), [(0.5, 0.3), (0.9, 0.9), (0.8, 1.5)])
def test_a_huge_variate_drowns_nothing(method, hurst, alpha):
    sampler = small(LFSM(hurst, alpha), 200, method, horizon=200)
    weights = weights_of(sampler)
    chosen = np.argmax(np.diff(weights)[:, 100])

    def with_value(value):
        def change(drawn, before):
            return np.where(before + np.arange(drawn.shape[1]) == chosen, value, np.clip(drawn, -9, 9))

        return draw_with(sampler, 2, change)[0]

    calm, struck = with_value(0), with_value(1e40)
    np.testing.assert_allclose(struck[:, :101], calm[:, :101], atol=1e-12 * abs(calm).max())
    np.testing.assert_allclose(struck[0, 101:], 1e40 * weights[chosen, 101:], rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_overflow_is_an_error(method):
    sampler = small(LFSM(0.5, 1.5, sigma=1e50), 4, method)
    with pytest.raises(ValueError, match="too large for float64"):
        draw_with(sampler, 2, lambda drawn, _: drawn * 1e280)


def test_the_accuracy_owns_up_to_rounding_when_alpha_is_small():
    accuracy = selfsim.sampler(LFSM(0.5, 0.15), 64, method="matched-cells").accuracy
    assert accuracy.error > 0.01
    assert "rounding" in accuracy.note


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(
    method=st.sampled_from(METHODS),
    hurst=st.floats(1e-12, 1, exclude_max=True),
    alpha=st.floats(0.1, 2),
    beta=st.sampled_from([0, -1, 0.3, 1]),
    steps=st.integers(1, 40),
    size=st.sampled_from([1e-50, 1, 1e50]),
)
def test_any_parameters_give_a_path_that_scales(method, hurst, alpha, beta, steps, size):
    assume((beta == 0 or abs(alpha - 1) > 1e-3) and (alpha > 1 or method != "fourier-series"))
    with np.errstate(all="raise", under="ignore"):
        sampler = small(LFSM(hurst, alpha, beta, sigma=size), steps, method, horizon=size)
        x, error = sampler.sample(3, seed=1), sampler.accuracy.error
    assert x.shape == (3, steps + 1)
    assert not x[:, 0].any()
    assert x[:, 1:].any()
    assert 0 <= error < np.inf
    unit = small(LFSM(hurst, alpha, beta), steps, method).sample(3, seed=1)
    np.testing.assert_allclose(x / size ** (1 + hurst), unit, rtol=1e-12)


@pytest.mark.parametrize(
    ("process", "keywords", "message"),
    [
        (LFSM(0.5, 0.05), {}, "alpha must be at least 0.1"),
        (LFSM(1e-20, 1.5), {}, "hurst must be at least 1e-12"),
        (LFSM(0.5, 1.0001, 1), {}, "take alpha further from 1"),
        (LFSM(0.5, 1.5), {"grid": "geometric", "method": "matched-cells"}, "geometric grid; try lamperti"),
        (LFSM(0.5, 1), {"method": "fourier-series"}, "alpha must be above 1.*try.*matched-cells"),
        (LFSM(0.5, 0.2), {"method": "stoev-taqqu"}, "too large for an FFT.*try.*matched-cells"),
        (LFSM(0.5, 1.5), {"method": "stoev-taqqu", "options": {"cells": 4096}}, "variates a path"),
        (LFSM(0.5, 1.5), {"options": {"cells": 0}}, "cells must be from 1 to 256"),
        (LFSM(0.5, 1.5), {"method": "linear-process", "options": {"memory": 0}}, "memory must be from 1"),
    ],
)
def test_refusals_give_the_reason(process, keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.sampler(process, 2**20, **keywords)


@pytest.mark.parametrize(
    ("process", "spacing", "method"),
    [
        *((LFSM(0.4, 1.5), "uniform", method) for method in METHODS),
        (LFSM(0.4, 1.5, [-1, 1]), "uniform", "matched-cells"),
        (LFSM(0.4, 1.5), "geometric", "lamperti"),
        (LMSM([0.3, 0.8], 1.5), "uniform", "matched-cells"),
    ],
    ids=str,
)
def test_the_declared_memory_is_right_within_a_factor_of_two(process, spacing, method):
    chosen = choose_method(process, process.grid(4096, spacing=spacing), method, None)
    out = selfsim.Sampler(chosen).sample(2, seed=1)
    tracemalloc.start()
    try:
        sampler = selfsim.Sampler(chosen)
        assert sampler.accuracy.error > 0
        held, setup = tracemalloc.get_traced_memory()
        tracemalloc.reset_peak()
        sampler.sample(2, seed=1, out=out)
        path = (tracemalloc.get_traced_memory()[1] - held) / 2
    finally:
        tracemalloc.stop()
    assert 0.5 < setup / chosen.cost.setup_bytes < 2
    assert 0.5 < path / chosen.cost.path_bytes < 2
