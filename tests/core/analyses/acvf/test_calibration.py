"""The test holds its level on exact paths, and rejects wrong ones."""

import warnings
from functools import partial

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import BM, FARIMA, FBM, FGN, MBM, BiFBM, SelfSimilarGaussian, SubFBM, TriFBM

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# A right test fails any one check this seldom, so all of them together less than once in a hundred.
RISK = 5e-5
acvf_test = partial(selfsim.acvf_test, scale="known", mean="zero")


def integrated_brownian(s, t):
    early, late = np.minimum(s, t), np.maximum(s, t)
    return early**2 * (3 * late - early) / 6


PROCESSES = [
    BM(),
    FBM(0.01),
    FBM(0.7, sigma=40),
    FBM(0.99),
    FGN(0.3),
    FARIMA(d=0.3, ar=(0.5,), ma=(-0.2,)),
    SubFBM(0.8),
    BiFBM(0.7, 0.6),
    BiFBM(0.4, 1.5),
    TriFBM(0.6, 0.5),
    MBM([0.25, 0.85, 0.4]),
    SelfSimilarGaussian(integrated_brownian, index=1.5),
]


def name(value):
    return getattr(value, "name", None)


def assert_calibrated(result, level=0.05):
    assert stats.kstest(result.p_value, "uniform").pvalue > RISK
    paths = len(result.p_value)
    assert stats.binomtest(round(result.pass_rate * paths), paths, 1 - level).pvalue > RISK
    low, high = result.interval
    is_outside = (result.statistic < low) | (result.statistic > high)
    # Of those outside, the few whose variance seems to change may pass.
    assert not (result.rejected & ~is_outside).any() and (is_outside & ~result.rejected).sum() < paths / 1000


@pytest.mark.parametrize("scale", ["known", "unknown"])
@pytest.mark.parametrize("on", ["increments", pytest.param("levels", marks=pytest.mark.slow)])
@pytest.mark.parametrize("process", PROCESSES, ids=name)
def test_p_values_are_uniform_on_exact_paths(process, on, scale):
    x = selfsim.simulate(process, 64, 10_000, seed=1)
    assert_calibrated(acvf_test(x if scale == "known" else 123 * x, process, on=on, scale=scale))


def with_means(x, process, on):
    """Give each row a mean of its own in the values that are tested."""
    slope = np.arange(x.shape[1]) if on == "increments" and not process.is_noise else 1
    return x + np.linspace(-50, 50, len(x))[:, None] * slope


@pytest.mark.parametrize("scale", ["known", "unknown"])
@pytest.mark.parametrize("steps", [pytest.param(3, marks=pytest.mark.slow), 64])
@pytest.mark.parametrize("process", PROCESSES, ids=name)
def test_p_values_are_uniform_whatever_an_unknown_mean_is(process, steps, scale):
    x = with_means(selfsim.simulate(process, steps, 10_000, seed=6), process, "increments")
    assert_calibrated(acvf_test(x, process, scale=scale, mean="unknown"))


@pytest.mark.parametrize("on", ["increments", "levels"])
@pytest.mark.parametrize("process", [FBM(0.3), FGN(0.8), TriFBM(0.6, 0.5), MBM([0.3, 0.7])], ids=name)
def test_p_values_are_uniform_with_noise_a_horizon_and_a_longer_lag(process, on):
    horizon = None if process.is_noise else 30
    x = selfsim.simulate(process, 75, 10_000, seed=2, horizon=horizon)
    x += np.random.default_rng(2).normal(0, 0.6, x.shape)
    assert_calibrated(acvf_test(x, process, horizon=horizon, noise=0.6, lag=2, level=0.2, on=on), 0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "mean"), [("known", "zero"), ("unknown", "zero"), ("unknown", "unknown")])
@pytest.mark.parametrize(
    ("process", "on"),
    [
        (FBM(0.2), "increments"),
        (FBM(0.9), "increments"),
        (FBM(0.3), "levels"),
        (FARIMA(d=0.3, ar=(-0.9,)), "increments"),
        (SubFBM(0.8), "increments"),
        (TriFBM(0.6, 0.5), "increments"),
        (MBM([0.3, 0.7]), "increments"),
    ],
    ids=name,
)
def test_p_values_are_uniform_where_the_null_is_approximate(process, on, scale, mean):
    x = selfsim.simulate(process, 5000, 2000, seed=3)
    x = with_means(x, process, on) if mean == "unknown" else x
    result = acvf_test(x, process, on=on, scale=scale, mean=mean)
    assert not result.exact
    assert result.note.startswith("approximate")
    assert_calibrated(result)


@pytest.mark.parametrize("scale", ["known", "unknown"])
@pytest.mark.parametrize(
    ("true", "null"),
    [
        (FBM(0.7), FBM(0.4)),
        (FBM(0.3), FBM(0.6)),
        (FGN(0.8), FGN(0.5)),
        (FARIMA(d=0.3), FARIMA(d=-0.1)),
        (SubFBM(0.3), SubFBM(0.6)),
        (BiFBM(0.4, 0.8), BiFBM(0.8, 0.8)),
        (MBM([0.2, 0.3]), MBM([0.6, 0.7])),
    ],
    ids=name,
)
def test_a_wrong_hurst_exponent_is_rejected(true, null, scale):
    x = selfsim.simulate(true, 256, 200, seed=4)
    # A wrong H changes the variance and the spread of the mean too, and the test warns of those.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert acvf_test(x, null, scale=scale).pass_rate < 0.05


def test_a_wrong_hurst_exponent_is_rejected_with_an_unknown_mean():
    x = 100 + selfsim.simulate(FGN(0.8), 256, 200, seed=4)
    assert acvf_test(x, FGN(0.5), scale="unknown", mean="unknown").pass_rate < 0.05


def test_measurement_noise_that_is_not_declared_is_rejected():
    x = selfsim.simulate(FBM(0.7), 256, 200, seed=5, horizon=256)
    x += np.random.default_rng(5).normal(0, 2, x.shape)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert acvf_test(x, FBM(0.7), horizon=256).pass_rate < 0.05
