"""Equations against their exact solutions; their stated errors; and solutions that blow up."""

import numpy as np
import pytest
import scipy.stats

import selfsim
from selfsim.drawing import chunks
from tests.core.transform_definitions import sde

SINH = [{"name": "sde", "diffusion": "sqrt(1 + x**2)"}]
# From 0, the solution passes 1 and then blows up in some paths.
EXPLOSIVE = {"process": selfsim.BM(), "steps": 2000, "paths": 300, "seed": 1, "horizon": 2}
EXPLOSIVE |= {"then": [{"name": "sde", "drift": "x**2"}]}


def accuracy(process, steps, then, **keywords):
    return selfsim.measure(process, steps, 2, then=then, statistics="final", **keywords).accuracy


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_a_linear_equation_has_its_exact_solution(hurst):
    batch = {"process": selfsim.FBM(hurst), "steps": 4096, "paths": 20, "seed": 1}
    then = [{"name": "sde", "drift": "0.3*x", "diffusion": "0.5*x", "start": 2}]
    exact = 2 * np.exp(0.3 * np.linspace(0, 1, 4097) + 0.5 * selfsim.simulate(**batch))
    # A step errs by its fifth power over 120.
    np.testing.assert_allclose(
        selfsim.simulate(**batch, then=then), exact, rtol=4096 * (2 * 4096**-hurst) ** 5 / 120 + 1e-12
    )


def test_constant_coefficients_give_the_sum_of_the_steps_exactly():
    batch = {"process": selfsim.FBM(0.1), "steps": 64, "paths": 3, "seed": 1}
    then = [{"name": "sde", "drift": -1, "diffusion": 2}]
    np.testing.assert_allclose(
        selfsim.simulate(**batch, then=then),
        2 * selfsim.simulate(**batch) - np.linspace(0, 1, 65),
        atol=1e-13,
    )
    assert accuracy(batch["process"], 64, then).exact


@pytest.mark.parametrize("hurst", [0.3, 0.75])
def test_a_linear_drift_gives_the_law_of_fou(hurst):
    fou, paths = selfsim.FOU(hurst, theta=2, start=1), 20_000
    then = [{"name": "sde", "drift": "-2*x", "start": 1}, {"name": "thin", "every": 256}]
    solved = selfsim.simulate(selfsim.FBM(hurst), 1024, paths, seed=1, then=then)[:, 1:]
    root = np.linalg.cholesky(selfsim.sampler(fou, 4).covariance()[1:, 1:])
    white = np.linalg.solve(root, (solved - np.exp(-np.arange(1, 5) / 2)).T)
    assert np.abs(white.mean(axis=1)).max() < 4 / np.sqrt(paths)
    assert np.abs(np.cov(white) - np.eye(4)).max() < 4 * np.sqrt(2 / paths)
    assert scipy.stats.kstest(white.ravel(), "norm").pvalue > 1e-3


@pytest.mark.parametrize(("hurst", "steps"), [(0.25, 1024), (0.3, 256), (0.5, 256), (0.7, 256)])
def test_the_stated_error_is_not_below_the_true_one(hurst, steps):
    batch = {"process": selfsim.FBM(hurst), "steps": steps, "paths": 200, "seed": 1}
    exact = np.sinh(selfsim.simulate(**batch))
    true = np.median(np.abs(selfsim.simulate(**batch, then=SINH) - exact)) / np.median(np.abs(exact))
    stated = accuracy(batch["process"], steps, SINH)
    # A scheme of fourth order errs at most 16 times as much at half the steps.
    assert not stated.exact and true / 2 < stated.error < 2 * 16 * true


@pytest.mark.parametrize(
    ("hurst", "steps", "then"),
    [
        (0.1, 256, SINH),
        (0.1, 4096, SINH),
        (0.1, 2**20, SINH),
        (0.5, 64, [{"name": "sde", "drift": "-1000*x"}]),
    ],
)
def test_a_large_error_is_refused(hurst, steps, then):
    with pytest.raises(ValueError, match=r"halving the steps moves sde's solution .* tolerance is 0.05"):
        selfsim.simulate(selfsim.FBM(hurst), steps, then=then)


def test_the_worst_value_of_a_sweep_decides_and_a_tolerance_can_be_given():
    then, vary = {"name": "sde", "drift": "-k*x"}, {"k": [1, 30]}
    with pytest.raises(ValueError, match="at k=30"):
        selfsim.simulate(selfsim.BM(), 64, then=[then], vary=vary)
    with pytest.warns(UserWarning, match="solved coarsely"):
        selfsim.simulate(selfsim.BM(), 64, then=[then | {"tolerance": 1}], vary=vary)


def test_walls_add_no_error_and_a_long_grid_is_judged_by_its_own_step():
    assert (
        accuracy(selfsim.FBM(0.3), 512, [{"name": "sde", "drift": "-x/10", "low": 0, "high": 1}]).error < 0.01
    )
    then = [{"name": "sde", "drift": "-x/100"}]
    passage = {"name": "first-passage", "level": 1}
    long = selfsim.measure(selfsim.BM(), 2**28, 2, horizon=2**28, then=then, statistics=passage).accuracy
    assert long.error < 0.01 and "by the first" in long.note


def test_a_driver_that_jumps_takes_only_an_additive_noise():
    process = selfsim.FractionalPoisson(0.9)
    with pytest.raises(ValueError, match="needs a continuous driver"):
        selfsim.simulate(process, 64, then=SINH)
    # A force that comes at once is no blow-up.
    switched = [{"name": "sde", "drift": "where(t >= 0.5, 1, 0)"}]
    assert np.isfinite(selfsim.simulate(process, 2048, 20, seed=1, then=switched)).all()


@pytest.fixture(scope="module")
def explosive():
    with pytest.warns(UserWarning, match="paths blew up") as caught:
        paths = selfsim.simulate(**EXPLOSIVE)
    lost = np.flatnonzero(np.isnan(paths[:, -1]))
    assert f"{len(lost)} of the 300 paths" in str(caught[0].message)
    assert f"rows {lost[0]}, {lost[1]}," in str(caught[0].message)
    return paths, lost


def test_a_solution_is_nan_from_where_it_blows_up(explosive):
    paths, lost = explosive
    with np.errstate(all="ignore"):
        driver = selfsim.simulate(**EXPLOSIVE | {"then": None})
        plain, _ = sde(driver, np.linspace(0, 2, 2001), lambda y, t: y**2, lambda y, t: 1)
    assert 30 < len(lost) < 270 and set(np.flatnonzero(~(plain[:, -1] < 1e6))) == set(lost)
    assert np.nanmax(paths) < 1e5  # A hundred over the step: the last values before a blow-up are not kept.


@pytest.mark.parametrize("chunk", [2**17, 2**10])
def test_a_blow_up_is_counted_and_never_averaged_in(explosive, chunk, monkeypatch):
    paths, lost = explosive
    monkeypatch.setattr(chunks, "CHUNK_VALUES", chunk)
    asked = {
        "min": "min",
        "density": {"name": "density", "bins": [-1, 0, 1]},
        "sure": {"name": "formula", "value": "min < 1"},
        "far": {"name": "survival", "level": 1e9},
        "near": {"name": "first-passage", "level": 5},
    }
    with pytest.warns(UserWarning, match=f"{len(lost)} of the 300 paths blew up"):
        result = selfsim.measure(**EXPLOSIVE, statistics=asked, keep=True)
    for label in ("min", "density", "sure", "far"):
        assert result[label].missing == len(lost) and np.isnan(result[label].values[lost]).all()
    assert result["min"].mean == pytest.approx(np.delete(paths, lost, 0).min(axis=1).mean())
    assert (result["far"].mean == 1).all()
    # They arrived before they blew up, and to leave them out would bias the time.
    assert result["near"].count == (paths >= 5).any(axis=1).sum() >= len(lost)


def test_a_measure_of_paths_that_all_blow_up_has_no_figure():
    then = [{"name": "sde", "drift": "x**2", "diffusion": 0, "start": 1}]
    with pytest.warns(UserWarning, match="5 of the 5 paths blew up"):
        result = selfsim.measure(selfsim.BM(), 500, 5, horizon=2, then=then, statistics=["max", "msd"])
    assert result["max"].count == 0 and np.isnan(result["max"].mean) and np.isnan(result["msd"].mean).all()
