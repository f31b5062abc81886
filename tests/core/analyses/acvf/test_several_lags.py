"""The test over several lags holds its level, and sees what one lag cannot."""

import numpy as np
import pytest

from selfsim import FARIMA, FBM, FGN, SubFBM, acvf_test, simulate

PATHS = 6000


@pytest.mark.parametrize(
    ("process", "steps", "options"),
    [
        (FGN(0.9), 200, {"lag": [1, 2, 4, 8, 16], "scale": "unknown", "mean": "unknown"}),
        (FBM(0.9), 100, {"lag": range(10)}),
        (FBM(0.5), 40, {"lag": (1, 2, 3), "scale": "unknown", "level": 0.2}),
        (SubFBM(0.3), 64, {"lag": [1, 5], "on": "levels"}),
        (FBM(0.3), 50, {"lag": [1, 2, 3], "horizon": 50, "noise": 0.8}),
        pytest.param(FBM(0.7), 5000, {"lag": [1, 3, 10, 30]}, marks=pytest.mark.slow),
    ],
    ids=range(6),
)
def test_a_true_null_is_rejected_at_the_level(process, steps, options):
    x, level = (
        simulate(process, steps, PATHS, seed=1, horizon=options.get("horizon")),
        options.get("level", 0.05),
    )
    x += options.get("noise", 0) * np.random.default_rng(1).standard_normal(x.shape)
    result = acvf_test(x, process, **{"scale": "known", "mean": "zero", **options})
    assert 1 - result.pass_rate == pytest.approx(level, abs=3.5 * np.sqrt(level * (1 - level) / PATHS))
    assert np.mean(result.p_value < 0.5) == pytest.approx(0.5, abs=3.5 * 0.5 / np.sqrt(PATHS))
    assert np.mean(result.rejected != (result.statistic > result.interval[1])) < 1e-3


@pytest.mark.slow
def test_a_series_longer_than_the_draws_holds_the_level_and_says_how():
    process, paths = FGN(0.6), 1000
    result = acvf_test(simulate(process, 20_000, paths, seed=1), process, lag=[1, 2, 4])
    assert 1 - result.pass_rate == pytest.approx(0.05, abs=3.5 * np.sqrt(0.05 * 0.95 / paths))
    assert np.mean(result.p_value < 0.5) == pytest.approx(0.5, abs=3.5 * 0.5 / np.sqrt(paths))
    assert "draws of shorter series" in result.note


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_short_memory_with_the_nulls_first_correlation_is_rejected():
    x, options = simulate(FARIMA(d=0, ar=(2**0.8 - 1,)), 500, 200, seed=2), {"mean": "zero"}
    assert acvf_test(x, FGN(0.9), **options).pass_rate > 0.95
    result = acvf_test(x, FGN(0.9), lag=[1, 2, 4, 8, 16], **options)
    assert result.pass_rate < 0.05 and result.worst_lag.min() > 1


def test_a_list_of_one_lag_is_that_lag():
    (x,) = simulate(FGN(0.6), 50, seed=4)
    assert acvf_test(x, FGN(0.6), lag=[2, 2]).statistic == acvf_test(x, FGN(0.6), lag=2).statistic
