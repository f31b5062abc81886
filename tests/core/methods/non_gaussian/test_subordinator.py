"""The inverse stable subordinator and the fractional Poisson process, against their known laws."""

from math import gamma

import numpy as np
import pytest
from scipy import special, stats

import selfsim
from selfsim import CTRW, FractionalPoisson, InverseStable

COUNT, FALSE_ALARM = 200_000, 1e-6
GRIDS = [{"steps": 8, "horizon": 2}, {"steps": 8, "grid": "geometric"}, {"times": [1e-4, 0.3, 0.31, 5, 900]}]


def assert_mean(values, expected):
    bound = stats.norm.isf(FALSE_ALARM / 2) * np.std(values, axis=0) / len(values) ** 0.5
    assert np.all(np.abs(np.mean(values, axis=0) - expected) <= bound)


@pytest.mark.parametrize("where", GRIDS, ids=str)
@pytest.mark.parametrize("b", [0.01, 0.3, 0.7, 0.99])
def test_the_clock_has_its_moments_and_stands_still_as_often_as_it_should(b, where):
    sampler = selfsim.sampler(InverseStable(b, sigma=2), **where)
    clock, t = sampler.sample(COUNT // 4, seed=1) / 2, sampler.times
    assert sampler.accuracy.exact and not clock[:, 0].any() and np.all(np.diff(clock) >= 0)
    for power in (1, 2, 3):
        assert_mean(clock[:, 1:] ** power, gamma(1 + power) * t[1:] ** (b * power) / gamma(1 + b * power))
    s, last = t[1:-1], t[-1]
    # Leonenko, Meerschaert, Schilling and Sikorskii (2014).
    product = s ** (2 * b) + last ** (2 * b) * special.betainc(b, b + 1, s / last)
    assert_mean(clock[:, 1:-1] * clock[:, -1:], b * special.beta(b, b + 1) * product / gamma(1 + b) ** 2)
    for k in range(1, len(t) - 1):
        still, chance = np.sum(clock[:, k] == clock[:, k + 1]), special.betainc(b, 1 - b, t[k] / t[k + 1])
        assert stats.binomtest(int(still), len(clock), chance).pvalue > FALSE_ALARM


def test_at_one_half_the_clock_is_the_running_maximum_of_brownian_motion():
    last = selfsim.simulate(InverseStable(0.5), 16, COUNT, seed=2)[:, -1]
    assert stats.kstest(last, "halfnorm", (0, 2**0.5)).pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("b", "chances"), [(0.3, [0.290232, 0.213749, 0.154291]), (0.7, [0.213787, 0.221023, 0.192869])]
)
def test_the_counts_have_the_known_chances(b, chances):
    counts = selfsim.simulate(FractionalPoisson(b, rate=2 / 3**b), 5, COUNT, seed=3, horizon=3)[:, -1]
    assert_mean(counts[:, None] == [0, 1, 2], chances)


@pytest.mark.parametrize("rate", [0.5, 300, 1e11])
def test_the_counts_have_their_mean_and_variance(rate):
    counts, b = selfsim.simulate(FractionalPoisson(0.6, rate), 5, COUNT, seed=4), 0.6
    assert np.array_equal(counts, counts.round())
    assert_mean(counts[:, -1], mean := rate / gamma(1 + b))
    assert_mean((counts[:, -1] - mean) ** 2, mean + rate**2 * (2 / gamma(1 + 2 * b) - 1 / gamma(1 + b) ** 2))


def test_index_1_gives_the_poisson_process_on_an_ordinary_clock():
    np.testing.assert_allclose(selfsim.simulate(InverseStable(1), times=[0.1, 2]), [[0, 0.1, 2]])
    steps = np.diff(selfsim.simulate(FractionalPoisson(1, rate=6), 3, COUNT, seed=5))
    assert_mean(steps[..., None] == np.arange(8), stats.poisson(2).pmf(np.arange(8)))
    assert_mean((steps[:, 0] - 2) * (steps[:, 1] - 2), 0)


def test_many_events_follow_the_clock_of_the_same_seed():
    counts = selfsim.simulate(FractionalPoisson(0.7, rate=1e12), 20, 4, seed=6, first=3)
    np.testing.assert_allclose(
        counts / 1e12, selfsim.simulate(InverseStable(0.7), 20, 9, seed=6)[3:7], atol=1e-5
    )


def test_too_many_events_to_count_are_refused():
    with pytest.raises(ValueError, match=r"rate \* horizon\^index must be at most 1e\+12"):
        selfsim.simulate(FractionalPoisson(0.5, rate=1e12), 4, horizon=4)


def test_a_ctrw_takes_a_normal_jump_at_each_event():
    batch = {"steps": 5, "paths": COUNT, "seed": 7, "horizon": 3}
    walks = selfsim.simulate(CTRW(0.6, rate=4, sigma=2), **batch)
    steps, events = np.diff(walks), np.diff(selfsim.simulate(FractionalPoisson(0.6, rate=4), **batch))
    np.testing.assert_array_equal(steps == 0, events == 0)
    assert stats.kstest(steps[events > 0] / np.sqrt(4 * events[events > 0]), "norm").pvalue > 1e-4
    squares, variance = walks[:, 1:] ** 2, 4 * 4 * (0.6 * np.arange(1, 6)) ** 0.6 / gamma(1.6)
    assert (np.abs(squares.mean(axis=0) - variance) < 4.5 * stats.sem(squares)).all()
