"""``measure`` sees the very paths of ``simulate``, and sums them up as NumPy would."""

import tracemalloc
from functools import partial

import numpy as np
import pytest

import selfsim
from selfsim.statistics.registry import BUILT_IN, _adopt, statistics
from tests.core.statistic_definitions import EVERY_STATISTIC, assert_figures_are_numpys, values_of

FBM = selfsim.FBM(0.3)
BATCHES = {
    "plain": {"process": FBM, "steps": 64, "paths": 601},
    "carried on": {
        "process": selfsim.SubFBM(0.7, sigma=2),
        "steps": 33,
        "paths": 200,
        "first": 77,
        "horizon": 3,
    },
    "float32": {"process": FBM, "steps": 20, "paths": 200, "dtype": "float32"},
    "noise": {"process": selfsim.FGN(0.8), "steps": 40, "paths": 200},
    "geometric": {"process": FBM, "steps": 30, "paths": 200, "grid": "geometric"},
}


def test_every_statistic_is_defined_afresh():
    names = {each if isinstance(each, str) else each["name"] for each in EVERY_STATISTIC.values()}
    assert names | {"option"} == {kind.model_fields["name"].default for kind in BUILT_IN}


@pytest.mark.parametrize("name", BATCHES)
def test_every_statistic_is_numpys_on_the_paths_of_the_seed(name):
    batch = BATCHES[name] | {"seed": 5}
    asked = {
        label: each for label, each in EVERY_STATISTIC.items() if (name, label) != ("geometric", "along")
    }
    result, paths = selfsim.measure(**batch, statistics=asked, keep=True), selfsim.simulate(**batch)
    times = selfsim.sampler(
        batch["process"], batch["steps"], horizon=batch.get("horizon"), grid=batch.get("grid", "uniform")
    ).times
    for label, figures in result.items():
        values = values_of(label, paths, times)
        np.testing.assert_allclose(figures.values, values, rtol=1e-12, atol=1e-15, err_msg=label)
        assert_figures_are_numpys(partial(getattr, figures), values)
        if values.ndim == 1:
            known, (counts, edges) = figures.values[~np.isnan(values)], figures.histogram
            assert figures.missing == len(values) - len(known) and counts.sum() == len(known)
            np.testing.assert_array_equal(counts, np.histogram(known, edges)[0])
            np.testing.assert_allclose(
                figures.quantile([0, 0.1, 0.99]), np.quantile(known, [0, 0.1, 0.99]), atol=1e-14
            )


def test_threads_change_nothing():
    one, three = (
        selfsim.measure(FBM, 64, 10**5, seed=1, statistics=["max", "msd"], threads=n) for n in (1, 3)
    )
    np.testing.assert_equal(one["max"].histogram, three["max"].histogram)
    np.testing.assert_array_equal(one["msd"].stderr, three["msd"].stderr)


def test_a_sweep_has_figures_for_each_listed_value():
    batch = {"process": FBM, "steps": 32, "paths": 101, "seed": 2, "vary": {"hurst": [0.2, 0.5, 0.8]}}
    result, paths = selfsim.measure(**batch, statistics=EVERY_STATISTIC), selfsim.simulate(**batch)
    np.testing.assert_array_equal(result.vary["hurst"], [0.2, 0.5, 0.8])
    for label, figures in result.items():
        values = values_of(label, paths, np.linspace(0, 1, 33))
        assert_figures_are_numpys(
            partial(getattr, figures), values.reshape(3, 101, *values.shape[1:]), axis=1
        )
    np.testing.assert_allclose(result["max"].quantile(0.5), np.median(paths.max(1).reshape(3, -1), 1))


def test_drawn_values_are_pooled():
    batch = {"process": FBM, "steps": 16, "seed": 2, "vary": {"hurst": {"uniform": [0.1, 0.9], "count": 30}}}
    result = selfsim.measure(**batch, statistics=["max"])
    assert not result.vary and result["max"].mean == pytest.approx(selfsim.simulate(**batch).max(1).mean())


@pytest.mark.parametrize("sigma", [1e-50, 1e50])
def test_a_variance_beyond_the_range_of_floats_has_no_figure(sigma):
    fourth = {"name": "variation", "power": 4}
    with pytest.warns(UserWarning, match="too large or too small"):
        figures = selfsim.measure(selfsim.BM(sigma=sigma), 4, 9, seed=1, statistics=fourth)["variation"]
    assert np.isnan([figures.variance, figures.stderr, *figures.interval]).all() and figures.mean > 0


@pytest.mark.parametrize("values", [[0.2, 0.8, 0.8], {"uniform": [0.1, 0.9], "count": 7}])
@pytest.mark.parametrize("paths", [1, 5])
@pytest.mark.filterwarnings("ignore:Every path gave the same value")
def test_a_function_gets_the_rows_value_of_a_varied_parameter(values, paths):
    def scaled(paths, times, hurst=0.5, power=1):
        return (paths[:, 1] / times[1] ** float(hurst)) ** power

    vary, where = {"hurst": values}, {"seed": 3, "first": 11}
    own = {"scaled": scaled, "required": lambda paths, hurst: np.full(len(paths), hurst)}
    result = selfsim.measure(FBM, 8, paths, vary=vary, statistics=own, keep=True, **where)
    hurst = selfsim.varied_values(vary, paths, **where)["hurst"]
    np.testing.assert_array_equal(result["required"].values, hurst)
    expected = selfsim.simulate(FBM, 8, paths, vary=vary, **where)[:, 1] * 8**hurst
    np.testing.assert_allclose(result["scaled"].values, expected)


@pytest.mark.filterwarnings("ignore:Every path gave the same value")
def test_a_plug_in_takes_a_parameter_from_the_request_or_from_the_sweep(monkeypatch):
    def echo(paths, hurst: float):
        return np.full(len(paths), hurst)

    monkeypatch.setitem(statistics(), "echo", _adopt("echo", echo))
    given, vary = {"name": "echo", "hurst": 0.25}, {"hurst": [0.2, 0.8]}
    assert selfsim.measure(FBM, 4, 3, statistics=given)["echo"].mean == 0.25
    assert list(selfsim.measure(FBM, 4, 3, vary=vary, statistics="echo")["echo"].mean) == [0.2, 0.8]
    with pytest.raises(ValueError, match="echo needs a value for hurst"):
        selfsim.measure(FBM, 4, 3, statistics="echo")
    with pytest.raises(ValueError, match="echo gets hurst from vary"):
        selfsim.measure(FBM, 4, 3, vary=vary, statistics=given)


@pytest.mark.parametrize("asked", [{"name": "msd"}, {"name": "time-msd"}, {"name": "survival", "level": 1}])
def test_a_process_is_never_added_to_its_driver(asked):
    def measured(driver, **component):
        process = selfsim.RLFBM(0.1, driver=driver)
        return selfsim.measure(process, 16, 20, seed=1, statistics={"a": asked | component})["a"].mean

    with pytest.raises(ValueError, match="needs a component, 0 for X, 1 for W"):
        measured(True)
    np.testing.assert_allclose(measured(True, component=0), measured(False))


def test_a_large_mean_costs_no_digits():
    process = selfsim.FOU(0.3, 1, start=1e12)
    figures = selfsim.measure(process, 8, 10**6, seed=1, statistics="final", keep=True)["final"]
    first = figures.values[0]
    assert abs(figures.mean - first - np.mean(figures.values - first)) <= np.spacing(first)
    assert figures.variance == pytest.approx(np.var(figures.values - first, ddof=1), rel=1e-10)


def test_a_function_may_be_given_from_within_any_source_text():
    text, result = """two
    lines""", selfsim.measure(FBM, 4, 3, statistics={"a": lambda paths: paths[:, 0]})  # fmt: skip
    assert result["a"].mean == 0, text


def test_curves_sum_over_components_and_the_others_take_one():
    batch = {"process": FBM, "steps": 16, "paths": 50, "seed": 3, "dim": 3}
    result = selfsim.measure(**batch, statistics=["msd", {"name": "max", "component": 2}], keep=True)
    tracks = selfsim.simulate(**batch)
    np.testing.assert_allclose(result["msd"].values, (tracks**2).sum(2))
    np.testing.assert_array_equal(result["max"].values, tracks[..., 2].max(1))


def test_a_function_of_ones_own_may_give_numbers_or_curves():
    own = {"range": lambda paths: np.ptp(paths, axis=1), "scaled": lambda paths, times: paths * times}
    result, paths = (
        selfsim.measure(FBM, 8, 100, seed=4, statistics=own),
        selfsim.simulate(FBM, 8, 100, seed=4),
    )
    assert_figures_are_numpys(partial(getattr, result["range"]), np.ptp(paths, axis=1))
    assert_figures_are_numpys(partial(getattr, result["scaled"]), paths * result["scaled"].times)


def test_a_file_is_measured_in_unit_steps(tmp_path):
    (tmp_path / "walk.csv").write_text("x\n0\n1.5\n-1\n2.5\n2\n")
    result = selfsim.measure(selfsim.read(tmp_path / "walk.csv"), statistics=["argmax", "area", "crossings"])
    assert [figures.mean for figures in result.values()] == [3, 4, 2]


def test_memory_does_not_grow_with_the_number_of_paths():
    def peak(paths):
        tracemalloc.start()
        selfsim.measure(selfsim.BM(), 4, paths, seed=1, statistics=["max", "msd"], threads=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(10)
    assert peak(4 * 10**6) < 1.2 * peak(4 * 10**5)


def test_heavy_tails_are_explained_and_the_grids_bias_is_noted():
    with pytest.warns(UserWarning, match=r"heavy tails \(final\)"):
        result = selfsim.measure(
            selfsim.LFSM(hurst=0.7, alpha=1.2), 16, 100, seed=1, statistics=["final", "crossings"]
        )
    assert "crossings must not be read as for continuous time" in result.notes[0]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"statistics": ["maximum"]}, "no statistic 'maximum'; there are max, min"),
        ({"statistics": []}, "statistics must name"),
        ({"statistics": ["first-passage"]}, "needs level, lower, or both"),
        ({"statistics": ["survival"]}, "level is required"),
        ({"statistics": [{"name": "max", "level": 1}]}, "'level' is not known"),
        ({"statistics": [{"name": "time-msd", "lags": [1, 9]}]}, "lags must be at most 8"),
        ({"statistics": ["max", "max"]}, "asked for twice"),
        ({"statistics": {"a/b": "max"}}, "a label must be"),
        ({"statistics": ["max"], "dim": 2}, "max needs a component"),
        ({"statistics": [{"name": "max", "component": 2}], "dim": 2}, "component must be from 0 to 1"),
        ({"statistics": [lambda paths: paths.max()]}, "for each path"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.measure(FBM, 8, 4, **keywords)
