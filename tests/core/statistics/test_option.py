"""Calls against their payoffs and Black and Scholes's formula, and their standard errors against chance."""

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import RoughBergomi, measure
from selfsim.numerics.black_scholes import implied_deviations, prices
from selfsim.specs.flags import numbers, parse_named
from selfsim.statistics.registry import statistics

MODEL = RoughBergomi(0.07, 1.9, -0.9, 0.235**2)
STRIKES, MATURITIES = np.array([1.1, 0.8, 1]), np.array([1, 0.25])
OPTION = {"name": "option", "strikes": STRIKES, "maturities": MATURITIES}


def black_scholes(spot, strike, deviation, side=1):
    d = np.log(spot / strike) / deviation + deviation / 2
    return side * (spot * stats.norm.cdf(side * d) - strike * stats.norm.cdf(side * (d - deviation)))


def payoffs(paths, columns):
    return np.maximum(paths[:, columns, None] - STRIKES, 0)


def test_the_formula_and_its_inverse_hold_far_into_the_tails():
    logs, deviations = (each.ravel() for each in np.meshgrid(np.linspace(-2, 2, 41), [0.1, 0.5, 2, 6]))
    ours = prices(logs, deviations**2, np.array([1.0, 1.0]), np.array([1.0, -1.0]))
    true = black_scholes(np.exp(logs), 1, deviations, np.array([[1], [-1]]))
    np.testing.assert_allclose(ours, true, rtol=1e-9)
    np.testing.assert_allclose(implied_deviations(logs, true.min(axis=0)), deviations, rtol=1e-9)


def test_of_any_paths_it_is_the_payoff_and_has_no_volatility_without_a_spot():
    figures = measure(selfsim.BM(sigma=3), 8, 500, seed=1, dim=2, statistics=OPTION, keep=True)["option"]
    true = payoffs(selfsim.simulate(selfsim.BM(sigma=3), 8, 500, seed=1, dim=2)[..., 0], [8, 2])
    np.testing.assert_allclose(figures.values, true)
    np.testing.assert_allclose([figures.mean, figures.stderr], [true.mean(axis=0), stats.sem(true)])
    assert np.isnan(figures.implied_volatility).all()


def test_stored_prices_take_their_first_value_as_the_spot(tmp_path):
    paths = 100 * np.exp(0.3 * selfsim.simulate(selfsim.BM(), 1, 40_000, seed=2) - [0, 0.045])
    np.save(tmp_path / "prices.npy", paths)
    asked = {"name": "option", "strikes": [90, 120, 1e4]}
    figures = measure(selfsim.read(tmp_path / "prices.npy", series="rows"), statistics=asked)["option"]
    assert (np.abs(figures.implied_volatility - 0.3) < 4 * figures.implied_volatility_stderr)[0, :2].all()
    assert np.isnan([figures.implied_volatility[0, 2], figures.stderr[0, 2]]).all()  # No path paid.


def test_with_a_known_variance_every_volatility_is_its_root_mean_square():
    figures = measure(RoughBergomi(0.1, 0, 0, [0.04, 0.12]), 4, 2, statistics=OPTION)["option"]
    np.testing.assert_allclose(figures.implied_volatility, np.sqrt([[0.07] * 3, [0.04] * 3]), rtol=1e-9)
    np.testing.assert_array_equal(figures.maturities, MATURITIES)
    np.testing.assert_array_equal(figures.strikes, STRIKES)


@pytest.mark.parametrize("rho", [-1, -0.7, 0, 0.3])
def test_averaging_out_the_noise_keeps_the_mean_and_lowers_the_variance(rho):
    model, batch = RoughBergomi(0.1, 1.5, rho, [0.04, 0.08]), {"paths": 100_000, "seed": 3, "first": 1}
    figures = measure(model, 8, statistics=OPTION, keep=True, **batch)["option"]
    plain = payoffs(selfsim.simulate(model, 8, **batch)[..., 0], [8, 2])
    assert (np.abs(figures.mean - plain.mean(axis=0)) < 4.5 * stats.sem(figures.values - plain)).all()
    assert (figures.variance < plain.var(axis=0)).all()
    own = black_scholes(1, STRIKES, figures.implied_volatility * np.sqrt(MATURITIES[:, None]))
    np.testing.assert_allclose(own, figures.mean, rtol=1e-9)


def test_each_value_of_a_sweep_has_its_own_model():
    vary = {"hurst": [0.1, 0.3], "eta": [1, 2], "rho": [-0.5, 0.2]}
    swept = measure(MODEL, 8, 51, seed=4, vary=vary, statistics=OPTION)["option"]
    alone = measure(RoughBergomi(0.3, 2, 0.2, MODEL.xi), 8, 51, seed=4, first=51, statistics=OPTION)["option"]
    np.testing.assert_allclose(swept.mean[1], alone.mean, rtol=1e-12)
    np.testing.assert_allclose(swept.implied_volatility[1], alone.implied_volatility, rtol=1e-9)


def test_volatilities_vary_as_their_standard_errors_say():
    figures = measure(MODEL, 16, 4000, seed=5, vary={"rho": [-0.9] * 200}, statistics=OPTION)["option"]
    volatility = figures.implied_volatility
    ratios = np.std((volatility - volatility.mean(axis=0)) / figures.implied_volatility_stderr, axis=0)
    assert (np.abs(np.log(ratios)) < 4.5 / np.sqrt(2 * 200)).all()


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODEL, RoughBergomi(0.1, 2, 0, 0.04), RoughBergomi(0.3, 1.5, -0.7, 0.04)])
def test_the_stated_error_is_the_size_of_the_bias_of_a_coarse_grid(model):
    asked = {"name": "option", "strikes": np.exp(np.sqrt(model.xi) * np.array([-1, 0, 1]))}
    coarse, fine = (measure(model, steps, 400_000, seed=6, statistics=asked) for steps in (8, 256))
    bias = np.abs(coarse["option"].implied_volatility / fine["option"].implied_volatility - 1).max()
    assert bias / 2 < coarse.accuracy.error < 2 * bias
    early = measure(model, 32, horizon=4, statistics=asked | {"maturities": [1, 4]})
    assert f"may be off by {coarse.accuracy.error:.0%}" in early.notes[0]


def test_a_maturity_must_be_on_the_grid():
    with pytest.raises(ValueError, match=r"the maturity 0\.25 is not on the grid, whose nearest is 0\.3"):
        measure(MODEL, 10, statistics=OPTION)


def test_whole_strikes_can_be_typed_as_a_list_and_must_differ():
    typed = parse_named("option", "strikes=90,110,maturities=1,2", statistics(), numbers)
    assert typed == {"name": "option", "strikes": [90, 110], "maturities": [1, 2]}
    with pytest.raises(ValueError, match="strikes must all differ"):
        measure(MODEL, 10, statistics={"name": "option", "strikes": [1, 1]})


def test_a_table_and_a_dataset_name_the_axes():
    result = measure(MODEL, 4, 100, seed=7, vary={"eta": [1, 2]}, statistics={"call": OPTION})
    volatility, table = result["call"].implied_volatility, result.to_pandas()
    assert result.to_xarray().call_implied_volatility.dims == ("sweep", "call_maturity", "call_strike")
    row = table.query("eta == 2 and maturity == 0.25 and strike == 1")
    assert row.implied_volatility.item() == volatility[1, 1, 2]
