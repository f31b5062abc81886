"""Paths that are cut into chunks, or stopped early, have the statistics of the whole paths."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import selfsim
from selfsim import BM, FBM, FGN
from selfsim.analyses.measure.computation import Measure
from selfsim.analyses.measure.spec import MeasureOptions
from selfsim.drawing import chunks, simulated
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.specs.simulation import Simulation
from tests.core.statistic_definitions import EVERY_STATISTIC, assert_figures_are_numpys, values_of

STOPPING = ("up", "down", "out", "rising", "alive", "negative", "falling")
BATCHES = {
    "fbm": {"process": FBM(0.3), "steps": 333},
    "bm": {"process": BM(sigma=2), "steps": 1301, "first": 77, "horizon": 0.3},
    "noise": {"process": FGN(0.8, sigma=0.4), "steps": 257},
    "float32": {"process": FBM(0.7), "steps": 256, "dtype": "float32"},
    "listed": {"process": FBM(0.5), "steps": 200, "paths": 11, "vary": {"hurst": [0.2, 0.5, 0.8]}},
    "drawn": {
        "process": FBM(0.5),
        "steps": 200,
        "paths": 1,
        "vary": {"hurst": {"uniform": [0.1, 0.9], "count": 30}},
    },
    "scales": {"process": BM(), "steps": 200, "paths": 1, "vary": {"sigma": {"uniform": [1, 2], "count": 9}}},
}


def computation(statistics, keep=False, **batch):
    source = SimulatedPaths(Simulation(**batch, seed=1))
    return Measure(MeasureOptions(statistics=statistics, keep=keep), source)


@pytest.fixture
def drawn(monkeypatch):
    """The number of steps in each chunk."""
    sizes = []

    def counted(*arguments):
        for chunk in chunks.chunks(*arguments):
            sizes.append(chunk.values[:, 1:].size)
            yield chunk

    monkeypatch.setattr(simulated, "chunks", counted)
    return sizes


@pytest.mark.parametrize(
    "labels", [EVERY_STATISTIC.keys() - {"reached"}, STOPPING, *zip(STOPPING[2::3])], ids=len
)
@pytest.mark.parametrize("name", BATCHES)
def test_a_stream_has_numpys_statistics_of_the_whole_paths(name, labels, monkeypatch, drawn):
    monkeypatch.setattr(chunks, "CHUNK_VALUES", 192)
    batch = {"paths": 25, "seed": 5} | BATCHES[name]
    result = selfsim.measure(**batch, statistics={each: EVERY_STATISTIC[each] for each in labels}, keep=True)
    paths = selfsim.simulate(**batch)
    times = selfsim.sampler(batch["process"], batch["steps"], horizon=batch.get("horizon")).times
    assert len(drawn) > 3
    for label, figures in result.items():
        values = values_of(label, paths, times)
        np.testing.assert_allclose(figures.values, values, rtol=1e-12, atol=1e-14, err_msg=label)


@pytest.mark.parametrize("lags", [[1], [5, 96, 97], [300, 31, 999], [1000]])
def test_a_lag_may_be_longer_than_a_chunk(lags, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_VALUES", 192)
    result = selfsim.measure(BM(), 1000, 5, seed=1, statistics={"name": "time-msd", "lags": lags}, keep=True)
    x = selfsim.simulate(BM(), 1000, 5, seed=1)
    expected = [np.mean((x[:, lag:] - x[:, :-lag]) ** 2, axis=1) for lag in lags]
    np.testing.assert_allclose(result["time-msd"].values.T, expected, rtol=1e-12)


@pytest.mark.parametrize("process", [BM(), FBM(0.3)])
def test_a_track_goes_on_until_every_component_is_settled(process):
    batch = {"process": process, "steps": 500, "paths": 99, "seed": 2, "dim": 3, "first": 1}
    asked = {"alive": EVERY_STATISTIC["alive"], "up": EVERY_STATISTIC["up"] | {"component": 1}}
    result, tracks = selfsim.measure(**batch, statistics=asked, keep=True), selfsim.simulate(**batch)
    times = np.arange(501) / 500
    alive = sum(values_of("alive", tracks[..., k], times) for k in range(3))
    assert_figures_are_numpys(result["alive"].__getattribute__, alive)
    np.testing.assert_array_equal(result["alive"].values, alive)
    np.testing.assert_array_equal(result["up"].values, values_of("up", tracks[..., 1], times))


def test_threads_change_nothing():
    asked = {each: EVERY_STATISTIC[each] for each in ("negative", "out")}
    one, three = (
        selfsim.measure(FBM(0.3), 256, 2 * 10**5, seed=1, statistics=asked, threads=n) for n in (1, 3)
    )
    for label in asked:
        np.testing.assert_array_equal(one[label].stderr, three[label].stderr)


@pytest.mark.parametrize(
    ("process", "asked"),
    [
        (FBM(0.3), {"name": "survival", "level": 0, "points": 20}),
        (FBM(0.7), {"name": "first-passage", "level": 0.05}),
        (BM(), {"name": "first-passage", "level": 0.1, "lower": -0.1}),
        (BM(), {"name": "first-passage", "level": 1, "slope": -20}),
        (FBM(0.3), {"name": "first-passage", "level": 0.2, "slope": 30}),
        (FGN(0.7), {"name": "first-passage", "level": 2.5}),
    ],
)
def test_the_declared_cost_follows_the_steps_that_are_drawn(process, asked, drawn):
    batch = {"process": process, "steps": 2**15, "paths": 1000}
    selfsim.measure(**batch, seed=1, statistics=asked)
    early, whole = (
        computation(each, **batch).total_cost().path_seconds for each in (asked, [asked, "final"])
    )
    assert 1 / 3 < early / whole / (sum(drawn) / 1000 / 2**15) < 6


@pytest.mark.parametrize(
    "where", [{"process": FBM(0.3)}, {"process": FGN(0.3)}, {"process": BM(), "grid": "geometric"}]
)
def test_points_are_those_of_the_whole_curve_and_evenly_spread_in_log_time(where):
    whole = {"msd": {"name": "msd"}, "alive": {"name": "survival", "level": 1}}
    some = {f"some {label}": each | {"points": 30} for label, each in whole.items()}
    result = selfsim.measure(**where, steps=3000, paths=40, seed=1, statistics=whole | some, keep=True)
    for label in whole:
        every, few = result[label], result[f"some {label}"]
        columns = np.searchsorted(every.times, few.times)
        assert len(few.times) == 30 and few.times[0] == every.times[every.times > 0][0]
        np.testing.assert_array_equal(few.times, every.times[columns])
        np.testing.assert_array_equal(few.values, every.values[:, columns])
        np.testing.assert_allclose(
            few.times[10:], np.geomspace(*every.times[[columns[0], -1]], 30)[10:], rtol=0.04
        )
    assert result.to_xarray()["some msd_mean"].dims == ("some msd_time",)


def test_points_spread_the_lags_too():
    lags = selfsim.measure(BM(), 4000, statistics={"name": "time-msd", "points": 4})["time-msd"].lags
    assert list(lags) == [1, 10, 100, 1000]


@pytest.mark.parametrize("process", [BM(), FBM(0.3)])
def test_memory_does_not_grow_with_the_length(process):
    asked = ["max", "msd", {"name": "time-msd", "lags": [1, 1000]}, {"name": "survival", "level": 0}]
    selfsim.measure(process, 100, statistics=asked[:2])
    tracemalloc.start()
    result = selfsim.measure(process, 2**23, seed=1, statistics=asked)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23 and len(result["msd"].times) == 1000 and result["msd"].times[-1] == 1


@pytest.mark.slow
@pytest.mark.parametrize(("process", "hurst"), [("BM()", 0.5), ("FBM(0.7)", 0.7)])
def test_two_paths_of_a_billion_steps_take_under_300_megabytes(process, hurst):
    program = f"""
import pathlib, re, selfsim
result = selfsim.measure(selfsim.{process}, 2**30, 2, seed=1, statistics=["max", "msd", "variation"])
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(peak, result["variation"].mean, result.accuracy.error)
"""
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    kilobytes, squares, error = map(float, output.split())
    assert kilobytes < 300_000 and error < 1e-7
    assert squares == pytest.approx(2 ** (30 * (1 - 2 * hurst)), rel=3e-4)  # 7 standard errors


def test_a_long_path_pauses_so_that_it_can_be_called_off(drawn):
    run = next(computation("max", keep=True, process=FBM(0.3), steps=2**30, paths=2).runs(range(2)))
    assert len(run.values) == 0 and sum(drawn) < 2**30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: selfsim.simulate(FBM(0.3), 2**27), "at most 67,108,864 for whole paths"),
        (lambda: selfsim.sampler(BM(), 2**40).sample(), "only measure takes longer ones"),
        (lambda: selfsim.measure(BM(), 2**27, statistics=[np.ptp]), "ptp needs whole paths"),
        (lambda: selfsim.measure(BM(), 2**32, statistics=["max", "area"]), "area needs whole paths"),
        (
            lambda: selfsim.measure(BM(), 2**32, statistics="max", dtype="float32", method="bisection"),
            "in float32",
        ),
        (
            lambda: selfsim.measure(BM(), 2**27, statistics="max", given={"times": [1], "values": [0]}),
            "no given",
        ),
        (lambda: selfsim.measure(BM(), 2**27, statistics="max", grid="geometric"), "from 1 to 67,108,864"),
        (lambda: selfsim.measure(selfsim.SubFBM(0.3), 2**27, statistics="max"), "from 1 to 67,108,864"),
        (lambda: selfsim.measure(FGN(0.3), 2**31, statistics="max"), "at most 1,073,741,824 for modal"),
        (
            lambda: selfsim.measure(BM(), 9, statistics={"name": "time-msd", "lags": 1, "points": 2}),
            "not both",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
