"""Warnings come where the data call for them, and following their advice leads to a right answer."""

import re

import numpy as np
import pytest

from selfsim import BM, FARIMA, FBM, FGN, LFSM, acvf_test, estimate_hurst, simulate
from tests.core.analyses.spoiled import clean, kind_of, with_noise, with_short_memory

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def said(*arguments, **keywords):
    try:
        return " ".join(estimate_hurst(*arguments, **keywords).warnings)
    except ValueError as error:
        return str(error)


def assert_right(truth, *arguments, **keywords):
    e = estimate_hurst(*arguments, **keywords)
    assert e.pooled.hurst == pytest.approx(truth, abs=3 * e.pooled.stderr) and e.warnings == ()


@pytest.mark.parametrize("steps", [250, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("process", [FBM, FGN])
@pytest.mark.slow
def test_clean_series_seldom_get_advice_on_preparation_or_the_robust_interval(process, hurst, steps):
    x = simulate(process(hurst), steps, 200, seed=1)
    data, positive = "noise" if process is FGN else "path", x - 1.1 * x.min(axis=1, keepdims=True)
    assert (
        np.mean(
            [bool(re.search("log=|season|robust", said(each, "whittle", data=data))) for each in positive]
        )
        <= 0.05
    )


def test_prices_call_for_logarithms():
    prices = 20 * np.exp(0.03 * clean(0.5, 600, 400) + 0.005 * np.arange(601))
    assert "log=True" in said(prices[0])
    assert_right(0.5, prices[:10], log=True)
    with pytest.raises(ValueError, match="pass log=True"):
        acvf_test(prices, BM())
    assert (logged := acvf_test(prices, BM(), log=True)).warnings == ()
    assert logged.pass_rate == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 400))


@pytest.mark.parametrize(
    ("shape", "cycles"),
    [
        (3 * np.sin(np.arange(12) * np.pi / 6), 40),
        ([0, 0, 0, 0, 0, -3, -3], 100),
        (np.sin(np.arange(24) * np.pi / 12) ** 8 * 4 + np.sin(np.arange(24) * np.pi / 12), 60),
        (4 * np.cos(np.arange(365) * 2 * np.pi / 365), 12),
        ([1, 0, -1, 0.5], 60),
    ],
    ids=lambda each: f"{np.size(each)}",
)
@pytest.mark.parametrize("data", ["noise", "path"])
def test_a_season_is_named_with_its_period(shape, cycles, data):
    points = len(shape) * cycles + 3
    season = np.resize(shape, points) * (1 if data == "noise" else 1 + len(shape) / 5)
    x = season + (simulate(FGN(0.65), points, 10, seed=2) if data == "noise" else clean(0.65, points - 1, 10))
    assert f"season={len(shape)}." in said(x[0], data=data)
    assert_right(0.65, x, data=data, season=len(shape))


def test_a_broad_hump_is_no_season():
    humped = simulate(FARIMA(d=0, ar=(1.2, -0.7)), 1000, 40, seed=3)
    assert np.mean(["season=" in said(x, data="noise") for x in humped]) <= 0.1


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (with_noise(0.5, 20_000, 1, 1)[0], {"noise": "unknown"}),
        (with_short_memory(0.5, 20_000, 1, 0.4)[0], {"model": "farima", "ar_order": 1}),
    ],
    ids=["noise", "short memory"],
)
def test_a_misfit_names_the_method_that_mends_it(x, options):
    assert "method='auto'" in said(x, "whittle", data="path")
    assert_right(0.5, x, data="path")
    assert_right(0.5, x, data="path", **options)


def test_the_advice_on_heavy_tails_does_not_lead_to_false_memory():
    x = np.random.default_rng(4).lognormal(size=5000)
    assert "This estimate still measures memory" in said(x)
    assert estimate_hurst(x, "whittle").hurst == pytest.approx(0.5, abs=0.03)
    assert "a stable law, does not fit" in said(x, "stable") and "method='whittle'" in said(x, "stable")


@pytest.mark.parametrize(("hurst", "alpha"), [(0.3, 1.8), (0.9, 1.5)])
def test_a_stable_motion_is_sent_to_stable_which_accepts_it(hurst, alpha):
    paths = simulate(LFSM(hurst, alpha), 2000, 200, seed=5)
    assert "method='stable'" in said(paths[:20], data="path")
    assert said(paths, "stable", data="path") == ""


@pytest.mark.parametrize(
    "x", [clean(0.5, 200, 40), simulate(FGN(0.7), 300, 40, seed=6)], ids=["paths", "noises"]
)
def test_series_in_the_columns_of_an_array_are_refused(x):
    assert "lie in columns" in said(x.T, data="noise")
    assert "transpose" in said(x[:5].T)


@pytest.mark.parametrize("process", [FBM(0.95), FGN(0.95), FGN(0.1), LFSM(0.7, 1.2)], ids=repr)
def test_many_short_series_in_rows_are_not(process):
    assert "lie in columns" not in said(simulate(process, 64, 500, seed=7), "whittle")


def test_returns_whose_first_is_zero_are_a_noise():
    returns = np.random.default_rng(8).standard_t(4, (30, 300)) / 100 + 3e-4
    returns[:, 0] = 0
    assert kind_of(returns) == "noise" and "path" not in map(kind_of, returns)
