"""How jobs are held to the limits and cut into shards, and what a process keeps between them."""

import pytest

import selfsim
from selfsim.drawing.kept_samplers import SamplerCache
from selfsim.methods.registry import choose_method
from selfsim.specs.kinds import kind_of
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare

FBM = {"name": "fbm", "hurst": 0.7}
BATCH = {"process": FBM, "steps": 1024}


@pytest.fixture
def planned(tmp_path):
    def make(spec, processes=1, **limits):
        store = Store.create(Settings(data=tmp_path, **limits))
        return plan(prepare(store, kind_of(spec).spec(**spec)), store, processes=processes)

    return make


def measure(statistics=("max",), keep=False, **batch):
    return {"kind": "measure", "source": {"simulate": BATCH | batch}, "statistics": statistics, "keep": keep}


def test_the_longest_job_has_a_bounded_number_of_shards(planned):
    """At a second each, it would have millions."""
    record = planned(
        {"kind": "estimate", "source": {"simulate": BATCH | {"paths": 10**11}}},
        max_job_hours=10**6,
        max_job_bytes=2**50,
        shard_bytes=2**40,
    )
    assert record.shards < 1.01 * 2**18 and record.shard_seconds > 4


def test_shards_lengthen_with_the_cluster_and_with_the_job_so_that_the_api_keeps_up(planned):
    spec = measure(paths=4 * 10**9)
    alone, fifty, thousand = planned(spec, 1), planned(spec, 50), planned(measure(paths=10**10), 1000)
    assert alone.shard_paths == fifty.shard_paths and alone.shard_seconds < 1.5
    assert 1000 / thousand.shard_seconds < 75 and thousand.shards >= 1000
    assert planned(measure(paths=2 * 10**10)).shards < 1.01 * 2**14


def test_a_measure_takes_little_disk_however_many_paths_it_sees(planned):
    assert planned(measure(paths=10**9)).bytes < 1e-4 * 10**9 * 8 * 1024


@pytest.mark.parametrize(
    ("spec", "limit"),
    [
        ({"kind": "simulate", **BATCH, "paths": 10**6, "dim": 1000}, "JOB_BYTES"),
        ({"kind": "simulate", **BATCH, "paths": 10**6, "vary": {"hurst": [0.3] * 1000}}, "JOB_BYTES"),
        ({"kind": "simulate", **BATCH, "steps": 2**22, "dim": 1000}, "MEMORY_BYTES"),
        (measure(paths=10**14), "JOB_HOURS"),
        (measure(vary={"hurst": {"uniform": [0.1, 0.9], "count": 10**12}}), "JOB_HOURS"),
        (measure(["msd"], keep=True, paths=10**9), "JOB_BYTES"),
        (measure(["msd"], steps=2**18, vary={"hurst": [0.3] * 5000}), "MEMORY_BYTES"),
        (
            measure([{"name": "time-msd", "lags": list(range(1, 60_000))}], steps=2**16, paths=10**7),
            "JOB_HOURS",
        ),
    ],
)
def test_the_limits_cover_components_sweeps_and_statistics(planned, spec, limit):
    with pytest.raises(ValueError, match=f"SELFSIM_MAX_{limit}"):
        planned(spec)


@pytest.mark.parametrize(("allowed", "is_kept"), [(2**32, True), (1, False)])
def test_a_sampler_outlasts_another_jobs_turn_if_memory_allows(allowed, is_kept):
    process, samplers = selfsim.FBM(0.7), SamplerCache(allowed)
    one, other = (
        choose_method(process, process.grid(steps, None, "uniform"), "auto", None) for steps in (8, 9)
    )
    first = samplers.get(one, 1)
    samplers.get(other, 1)
    assert (samplers.get(one, 1) is first) == is_kept


@pytest.mark.parametrize(
    ("name", "steps"), [("fbfield", [10**5, 10**5]), ("fbfield", [900, 900, 300]), ("fbsheet", [2**26] * 3)]
)
def test_a_field_too_large_for_a_worker_is_refused_with_the_largest_that_fits(planned, name, steps):
    spec = {"kind": "simulate", "process": {"name": name, "hurst": 0.9}}
    with pytest.raises(
        ValueError, match=r"needs .* in a worker.* the most that fits is .* steps$"
    ) as refusal:
        planned(spec | {"steps": steps})
    largest = [int(each) for each in str(refusal.value).split("fits is")[1][:-5].replace(",", "").split("x")]
    assert planned(spec | {"steps": largest}).columns > 128**3
    with pytest.raises(ValueError, match="in a worker"):
        planned(spec | {"steps": [each + 1 for each in largest]})


def test_a_long_sweep_meets_the_limits_before_each_value_is_checked(planned, monkeypatch):
    monkeypatch.delattr("selfsim.drawing.simulated.SimulatedPaths.check")
    spec = {"kind": "simulate", "process": {"name": "subfbm"}, "steps": 1024, "paths": 10**9}
    with pytest.raises(ValueError, match="SELFSIM_MAX_JOB_BYTES"):
        planned(spec | {"vary": {"hurst": [0.3, 0.7] * 1000}})
