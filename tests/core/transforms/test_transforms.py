"""Every transform is a plain loop on the driver's paths, however those are cut."""

import re
import tracemalloc

import numpy as np
import pytest
import scipy.stats

import selfsim
from selfsim.drawing import chunks
from selfsim.transforms.function import FunctionTransform
from selfsim.transforms.registry import BUILT_IN, transforms
from tests.core.transform_definitions import DEFINITIONS, reflect

FBM = selfsim.FBM(0.4)
NOISE = {"name": "noise", "sd": 0.5}
BATCHES = {
    "streamed": {"process": FBM, "steps": 301, "paths": 37},
    "tracks": {"process": selfsim.BM(), "steps": 256, "paths": 5, "dim": 3, "first": 3, "horizon": 2},
    "whole": {"process": selfsim.SubFBM(0.7), "steps": 210, "paths": 5, "dim": 2},
    "swept": {"process": FBM, "steps": 300, "paths": 3, "vary": {"hurst": [0.4, 0.8]}},
}


def test_every_transform_is_defined_afresh():
    names = {each["name"] for then, _ in DEFINITIONS.values() for each in then} | {"noise"}
    assert names == {kind.model_fields["name"].default for kind in BUILT_IN}


@pytest.mark.filterwarnings("ignore:The equation is solved coarsely")
@pytest.mark.parametrize("label", DEFINITIONS)
@pytest.mark.parametrize("name", BATCHES)
def test_a_transform_is_a_plain_loop_for_any_chunk(name, label, monkeypatch):
    batch, (then, loop) = BATCHES[name] | {"seed": 3}, DEFINITIONS[label]
    times = np.linspace(0, batch.get("horizon", 1), batch["steps"] + 1)
    expected, times = loop(selfsim.simulate(**batch).swapaxes(1, -1), times)
    paths = selfsim.simulate(**batch, then=then)
    np.testing.assert_allclose(paths.swapaxes(1, -1), expected, rtol=1e-9, atol=1e-10)
    monkeypatch.setattr(chunks, "CHUNK_VALUES", 2 * 32 * batch.get("dim", 1))
    np.testing.assert_array_equal(selfsim.simulate(**batch, then=then, threads=2), paths)
    msd = selfsim.measure(**batch, then=then, statistics=[{"name": "msd", "component": 0}], keep=True)["msd"]
    first = paths.reshape(*paths.shape[:2], -1)[..., 0]
    np.testing.assert_array_equal(msd.values, (first - first[:, :1]) ** 2)
    np.testing.assert_allclose(msd.times, times, rtol=1e-14)


def test_noise_is_white_and_belongs_to_its_path(monkeypatch):
    batch = {"process": selfsim.BM(), "steps": 999, "seed": 4, "dim": 2}
    noisy, bare = (selfsim.simulate(**batch, paths=100, then=then) for then in ([NOISE], None))
    noise = (noisy - bare) / 0.5
    assert scipy.stats.kstest(noise.ravel(), "norm").pvalue > 1e-3
    steps = np.diff(bare, axis=1) * np.sqrt(999)
    pairs = [(noise[1:], noise[:-1]), (noise[:, 1:], noise[:, :-1]), (noise[..., 0], noise[..., 1])]
    for a, b in [*pairs, (noise[:, 1:], steps), (noise[:, :-1], steps)]:
        assert abs(np.mean(a * b)) < 4 / np.sqrt(a.size)
    twice = selfsim.simulate(**batch, paths=100, then=[NOISE, NOISE]) - bare
    assert twice.var() == pytest.approx(0.5, rel=4 * np.sqrt(2 / twice.size))
    monkeypatch.setattr(chunks, "CHUNK_VALUES", 128)
    np.testing.assert_array_equal(selfsim.simulate(**batch, paths=3, first=41, then=[NOISE]), noisy[41:44])


def test_a_seed_keeps_its_noise():
    noise = selfsim.simulate(FBM, 2, seed=1, then=[{"name": "map", "value": 0}, NOISE | {"sd": 1}])
    np.testing.assert_allclose(noise[0], [-1.32911596, -0.78161743, -0.844555074], rtol=1e-7)


def test_a_noise_is_thinned_and_averaged_from_its_first_value():
    batch = {"process": selfsim.FGN(0.7), "steps": 205, "paths": 3, "seed": 1}
    bare = selfsim.simulate(**batch)
    thinned, means = (
        selfsim.simulate(**batch, then=[each]) for each in DEFINITIONS["thin"][0] + DEFINITIONS["long"][0]
    )
    np.testing.assert_array_equal(thinned, bare[:, ::7])
    np.testing.assert_allclose(means, bare[:, :140].reshape(3, 2, 70).mean(axis=2))


def test_uneven_times_and_float32():
    batch = {"process": FBM, "times": (times := np.geomspace(0.01, 3, 20)), "paths": 4, "seed": 1}
    then = [{"name": "thin", "every": 3}, {"name": "map", "value": "x + t"}]
    paths = selfsim.simulate(**batch, then=then)
    np.testing.assert_allclose(paths, (selfsim.simulate(**batch) + np.append(0, times))[:, ::3])
    np.testing.assert_array_equal(selfsim.simulate(**batch, then=then, dtype="float32"), np.float32(paths))


def test_a_long_path_takes_little_memory_and_stops_early():
    def asked(steps, statistic):
        then = [{"name": "reflect", "low": 0}]
        return selfsim.measure(FBM, steps, 2, seed=1, horizon=steps, then=then, statistics=[statistic])

    asked(128, "max")
    tracemalloc.start()
    asked(2**22, "max")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23  # One path is four times that.
    # Whole, these would take hours.
    then = [{"name": "reflect", "low": 0}, {"name": "thin", "every": 2}]
    passage = {"name": "first-passage", "level": 3}
    assert (
        selfsim.measure(FBM, 2**30, 1000, horizon=2**30, then=then, statistics=passage)["first-passage"].count
        == 1000
    )


def test_a_sweep_reaches_a_transform_and_a_formula():
    vary = {"k": [1, 2, 3], "reflect.low": [-1, 0, 0.5], "noise.sd": {"log-uniform": [0.1, 1], "count": 3}}
    vary |= {"hurst": [0.2, 0.5, 0.6]}
    start = {"name": "reflect", "start": 1}
    then = [{"name": "map", "value": "k*x + hurst*t"}, start, "noise"]
    paths = selfsim.simulate(FBM, 100, 2, seed=1, dim=2, vary=vary, then=then)
    for row, (k, low, sd, hurst) in enumerate(
        zip(*selfsim.varied_values(vary, 2, seed=1).values(), strict=True)
    ):
        own = [{"name": "map", "value": f"{k}*x + {hurst}*t"}, start | {"low": low}, NOISE | {"sd": sd}]
        alone = selfsim.simulate(selfsim.FBM(hurst), 100, seed=1, first=row, dim=2, then=own)
        np.testing.assert_allclose(paths[row], alone[0], atol=1e-12)


def test_a_function_is_a_transform_and_can_be_a_plug_in(monkeypatch):
    def drawdown(paths, times, rate: float = 0):
        return np.maximum.accumulate(paths, axis=1) - paths + rate * times

    monkeypatch.setitem(transforms(), "drawdown", FunctionTransform.adopt("drawdown", drawdown))
    batch, times = {"process": FBM, "steps": 100, "seed": 1}, np.linspace(0, 1, 101)
    bare = selfsim.simulate(**batch, paths=2)
    np.testing.assert_array_equal(selfsim.simulate(**batch, paths=2, then=[drawdown]), drawdown(bare, times))
    swept = selfsim.simulate(**batch, then=["drawdown"], vary={"drawdown.rate": [1, 2]})
    np.testing.assert_allclose(swept, drawdown(bare, times, np.array([[1], [2]])))
    with pytest.raises(ValueError, match="in the shape of its paths"):
        selfsim.simulate(**batch, then=[np.diff])


def test_statistics_that_know_the_bare_law_do_not_use_it():
    batch = {"process": FBM, "steps": 256, "paths": 200, "seed": 2, "method": "bisection"}
    paths, _ = reflect(selfsim.simulate(**batch), range(257), low=0)
    asked = {"max": "max", "rare": {"name": "exceedance", "level": 3}}
    for statistics in (asked, {"max": "max"}):
        result = selfsim.measure(
            **batch, then=[{"name": "reflect", "low": 0}], statistics=statistics, keep=True
        )
        np.testing.assert_allclose(result["max"].values, paths.max(axis=1))
        assert "rare" not in result or np.array_equal(result["rare"].values, paths.max(axis=1) >= 3)


def test_two_walls_leave_stable_motion_a_variance():
    def stderr(**walls):
        then = [{"name": "reflect", **walls}]
        return selfsim.measure(
            selfsim.LFSM(hurst=0.7, alpha=1.5), 32, 50, seed=1, then=then, statistics="final"
        )["final"].stderr

    assert stderr(low=-1, high=1) > 0
    with pytest.warns(UserWarning, match="heavy tails"):
        assert np.isnan(stderr(low=-1))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"then": ["mirror"]}, "there is no transform 'mirror'; there are map, reflect"),
        ({"then": ["reflect"]}, "reflect needs low, high, or both"),
        ({"then": [{"name": "reflect", "low": 1}]}, "start must lie between the walls"),
        (
            {"then": [{"name": "reflect", "low": 0}], "vary": {"reflect.low": [0, 1]}},
            "at reflect.low=1: start",
        ),
        ({"then": [{"name": "reflect", "low": 0}], "process": selfsim.FGN(0.5)}, "these paths are a noise"),
        ({"then": [{"name": "thin", "every": 9}]}, "thin: it would leave fewer than 2 values"),
        ({"then": [{"name": "average", "over": 2}], "grid": "geometric"}, "needs a uniform grid"),
        ({"then": ["thin"], "vary": {"thin.every": [1, 2]}}, "thin.every cannot be varied"),
        ({"then": [NOISE, NOISE], "vary": {"noise.sd": [1]}}, "then has noise twice"),
        ({"then": [NOISE], "vary": {"k": [1]}}, "no parameter 'k'; it has hurst, sigma, and no formula"),
        ({"then": [{"name": "map", "value": "x"}], "vary": {"x": [1]}}, "no parameter 'x'"),
        ({"then": [NOISE] * 17}, "at most 16 transforms"),
        ({"then": [NOISE], "steps": 2**27}, "at most 67,108,864 for whole paths"),
    ],
)
def test_a_mistake_is_refused(keywords, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        selfsim.simulate(**{"process": FBM, "steps": 8} | keywords)
