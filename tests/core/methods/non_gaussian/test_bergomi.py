"""Rough Bergomi against its definition."""

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import RLFBM, RoughBergomi

MODEL = RoughBergomi(0.1, 1.5, -0.7, [0.04, 0.09, 0.05])
BATCH = {"steps": 50, "paths": 4000, "horizon": 2, "seed": 1, "first": 3}


def test_the_variance_and_the_price_follow_their_equations():
    price, variance = np.moveaxis(selfsim.simulate(MODEL, **BATCH), -1, 0)
    x, w = np.moveaxis(selfsim.simulate(RLFBM(0.1, driver=True), **BATCH), -1, 0)
    t = np.linspace(0, 2, 51)
    forward = np.interp(t, [0, 1, 2], [0.04, 0.09, 0.05])
    np.testing.assert_allclose(variance, forward * np.exp(1.5 * x - 1.5**2 * t**0.2 / 2), rtol=1e-12)
    assert (price[:, 0] == 1).all()

    # What W leaves of each return is the step of a Brownian motion that is independent of all else.
    held = variance[:, :-1]
    noise = (np.diff(np.log(price)) + held * 0.04 / 2) / np.sqrt(held)
    own = (noise + 0.7 * np.diff(w)) / np.sqrt((1 - 0.7**2) * 0.04)
    assert stats.kstest(own.ravel(), "norm").pvalue > 1e-4
    correlations = np.corrcoef(np.hstack([own, np.diff(w), np.diff(x), np.roll(own, 1, axis=0)]).T)[:50]
    assert np.abs(correlations - np.eye(50, 200)).max() < 5.5 / np.sqrt(4000)


def test_a_path_does_not_depend_on_its_batch():
    batch = selfsim.simulate(MODEL, 9, 6, seed=2)
    np.testing.assert_allclose(selfsim.simulate(MODEL, 9, 2, seed=2, first=3), batch[3:5], rtol=1e-12)


def test_with_a_constant_variance_the_price_is_lognormal_and_has_no_error():
    sampler = selfsim.sampler(RoughBergomi(0.1, 0, -0.7, 0.09), 3, horizon=4)
    assert stats.kstest(np.log(sampler.sample(5000, seed=3)[:, -1, 0]), "norm", (-0.18, 0.6)).pvalue > 1e-4
    assert sampler.accuracy.error < 1e-9


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RoughBergomi(0.1, 1, 0, [0.04, 0]), "xi must be from"),
        (lambda: RoughBergomi(0.1, 1, 0, 0.04, sigma=2), "'sigma' is not known"),
        (lambda: selfsim.simulate(RoughBergomi(0.1, 190, 0, 0.04), 4), "at most 10"),
        (lambda: selfsim.measure(MODEL, 4, statistics="max"), "0 for price, 1 for variance"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
