"""``vary`` and ``dim``: each row is a path of the seed, under its own parameters."""

import numpy as np
import pytest
from scipy.stats import kstest

import selfsim
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.specs.simulation import Simulation

FBM = selfsim.FBM(0.5)
DRAWN = {"hurst": {"uniform": [0.05, 0.95], "count": 12}}


@pytest.mark.parametrize(
    ("process", "vary"),
    [
        (FBM, {"hurst": [0.1, 0.5, 0.9]}),
        (FBM, DRAWN),
        (FBM, {"hurst": np.linspace(0.1, 0.9, 40)}),
        (selfsim.BiFBM(0.5, 0.5), {"hurst": [0.3, 0.6], "k": [1.4, 0.2]}),
        (selfsim.LFSM(hurst=0.7, alpha=1.5), {"alpha": [1.2, 2], "sigma": {"uniform": [1, 2], "count": 2}}),
        (selfsim.FARIMA(d=0.1), {"d": [-0.3, 0.4]}),
    ],
)
@pytest.mark.parametrize("dim", [1, 3])
def test_one_call_with_a_rows_own_parameters_gives_it_again(process, vary, dim):
    paths = selfsim.simulate(process, 16, 3, seed=9, first=5, vary=vary, dim=dim)
    labels = selfsim.varied_values(vary, 3, seed=9, first=5)
    for row in range(len(paths)):
        own = type(process)(**dict(process) | {name: values[row] for name, values in labels.items()})
        np.testing.assert_array_equal(
            paths[row], selfsim.simulate(own, 16, seed=9, first=5 + row, dim=dim)[0]
        )


def test_drawn_values_are_uniform_and_independent_of_each_other_and_of_the_paths():
    count = 2000
    vary = {"hurst": {"uniform": [0.2, 0.8], "count": count}, "sigma": {"uniform": [1, 2], "count": count}}
    hurst, sigma = selfsim.varied_values(vary, seed=1).values()
    assert kstest(hurst, "uniform", (0.2, 0.6)).pvalue > 1e-4
    ends = selfsim.simulate(FBM, 1, seed=1, vary=vary)[:, 1] / sigma
    correlations = np.corrcoef([hurst, sigma, ends, np.abs(ends), np.roll(hurst, 1)])
    assert np.abs(correlations - np.eye(5)).max() < 4.5 / np.sqrt(count)


def test_log_uniform_values_have_uniform_logarithms():
    vary = {"sigma": {"log-uniform": [1e-6, 1e3], "count": 2000}}
    sigma = selfsim.varied_values(vary, seed=1)["sigma"]
    assert kstest(np.log10(sigma), "uniform", (-6, 9)).pvalue > 1e-4
    plain = selfsim.simulate(FBM, 1, 2000, seed=1)[:, 1]
    np.testing.assert_allclose(selfsim.simulate(FBM, 1, seed=1, vary=vary)[:, 1], sigma * plain, rtol=1e-12)


def test_components_are_independent_and_each_has_the_law():
    count, times = 40_000, np.arange(1, 5) / 4
    tracks = selfsim.simulate(selfsim.FBM(0.8), 4, count, seed=2, dim=3)[:, 1:].reshape(count, -1)
    one = (times**1.6 + times[:, None] ** 1.6 - np.abs(times - times[:, None]) ** 1.6) / 2
    assert np.abs(tracks.T @ tracks / count - np.kron(one, np.eye(3))).max() < 4.5 * np.sqrt(2 / count)


def test_each_component_of_a_track_is_estimated_as_a_series():
    tracks = selfsim.simulate(selfsim.FBM(0.3), 128, 5, seed=3, dim=2)
    found = selfsim.estimate_hurst(tracks, components="apart").hurst
    np.testing.assert_allclose(found[:, 1], selfsim.estimate_hurst(tracks[..., 1]).hurst, atol=1e-6)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"vary": {"alpha": [1.5]}}, "fbm has no parameter 'alpha'; it has .*hurst"),
        ({"vary": {"hurst": [0.5] * 5000 + [1.2] + [0.5] * 5000}}, "hurst must lie between 0 and 1, got 1.2"),
        ({"vary": {"hurst": [0.1, 0.2], "sigma": [1]}}, "equal length, but hurst has 2 and sigma has 1"),
        ({"vary": {"hurst": [0.1, np.nan]}}, "finite numbers"),
        ({"vary": {"hurst": []}}, "must be a list of numbers"),
        ({"vary": {"hurst": {"uniform": [0.5, 1.5], "count": 3}}}, "hurst must lie between 0 and 1, got 1.5"),
        ({"vary": {"hurst": {"uniform": [0.5, 0.1], "count": 3}}}, "low < high"),
        ({"vary": {"sigma": {"log-uniform": [0, 1], "count": 3}}}, "0 < low < high"),
        ({"vary": [0.1]}, "vary must name parameters"),
        ({"dim": 0}, "dim must be from 1"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.simulate(FBM, 8, **keywords)


def test_a_long_curve_is_gone_through_once_however_many_values_a_sweep_has(monkeypatch):
    process, calls = selfsim.MBM(np.linspace(0.3, 0.7, 1000)), []
    interpolate = selfsim.MBM._interpolate
    monkeypatch.setattr(selfsim.MBM, "_interpolate", lambda *given: calls.append(1) or interpolate(*given))
    source = SimulatedPaths(Simulation(process=process, steps=2**20, vary={"sigma": range(1, 100)}))
    source.check()
    assert source.cost.path_seconds > 0 and len(calls) == 1
    assert process.model_copy(update={"sigma": 2}).hurst is process.hurst
