"""Measure jobs give the library's figures, from any source."""

import numpy as np
import pytest
import xarray

import selfsim
from selfsim_client import JobFailed, ServiceError
from tests.core.statistic_definitions import EVERY_STATISTIC, assert_figures_are_numpys, values_of
from tests.service.stacks import Served, until
from tests.service.trouble import FBM, PATHS, SEED, STEPS, assert_undisturbed, result, submit

BATCH = {"process": selfsim.FBM(0.3), "steps": 32, "paths": 1001, "seed": 8}


def assert_is_numpys(service, job, paths, times):
    with result(service, job) as file:
        for label in EVERY_STATISTIC:
            values, summary = values_of(label, paths, times), job.summary["statistics"][label]
            assert_figures_are_numpys(lambda name, label=label: file[f"{label}_{name}"][()], values)
            np.testing.assert_array_equal(summary["mean"], file[f"{label}_mean"])
            if job.spec["keep"]:
                np.testing.assert_allclose(file[label], values, rtol=1e-12, atol=1e-15)
            if values.ndim == 1:
                assert file[f"{label}_histogram"][:].sum() == summary["count"]
                assert summary["quantiles"]["0.9"] == pytest.approx(np.nanquantile(values, 0.9))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 3])
def test_every_statistic_is_numpys_with_any_number_of_workers(tmp_path, workers):
    with Served(tmp_path, workers, shard_bytes=50_000 * workers) as service:
        job = service.client.measure(BATCH, EVERY_STATISTIC, keep=True)
        assert_is_numpys(service, job, selfsim.simulate(**BATCH), np.linspace(0, 1, 33))
        assert len(service.shards(job)) > 3


@pytest.mark.parametrize("source", ["simulation", "job", "upload"])
def test_the_source_may_be_a_simulation_a_job_or_a_file(service, tmp_path, source):
    paths, times = selfsim.simulate(**BATCH), np.linspace(0, 1, 33)
    if source == "upload":
        np.save(tmp_path / "paths.npy", paths)
        source, times = service.client.upload(tmp_path / "paths.npy", series="rows"), np.arange(33.0)
    else:
        source = service.client.simulate(**BATCH) if source == "job" else BATCH
    assert_is_numpys(service, service.client.measure(source, EVERY_STATISTIC), paths, times)


def test_counts_do_not_depend_on_sharding(service):
    batch = BATCH | {"paths": 10**6}
    job, expected = (
        service.client.measure(batch, ["max"]),
        selfsim.measure(**batch, statistics=["max"])["max"],
    )
    with result(service, job) as file:
        np.testing.assert_equal((file["max_histogram"][:], file["max_edges"][:]), expected.histogram)
        np.testing.assert_array_equal(file["max_quantile"], expected.quantile(file["probability"][:]))
        assert file["max_variance"][()] == pytest.approx(expected.variance, rel=1e-12)
    assert len(service.shards(job)) > 2 and sum(each.stat().st_size for each in service.shards(job)) < 10**6


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_a_sweeps_file_opens_in_xarray_and_has_a_picture(service, tmp_path, engine):
    batch, statistics = BATCH | {"vary": {"hurst": [0.2, 0.7]}}, ["max", "msd", "time-msd"]
    job, expected = service.client.measure(batch, statistics), selfsim.measure(**batch, statistics=statistics)
    with xarray.open_dataset(job.download(tmp_path / "sweep.h5"), engine=engine) as data:
        assert data["msd_mean"].dims == ("sweep", "time") and list(data["hurst"]) == [0.2, 0.7]
        np.testing.assert_allclose(data["time-msd_stderr"], expected["time-msd"].stderr)
    assert job.summary["statistics"]["max"]["mean"] == pytest.approx(expected["max"].mean)
    assert job.plot(tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_running_job_shows_its_figures_so_far(service, troubles):
    (job,) = troubles.hold(service, ["measure"])
    maxima, shard_paths = selfsim.simulate(FBM, STEPS, PATHS, seed=SEED).max(1), PATHS // 16
    until(lambda: ((job.refresh().summary or {}).get("paths", 0)) >= PATHS - shard_paths - 2)
    missing = PATHS - job.summary["paths"]
    start = PATHS // 2 // missing * missing
    others = np.delete(maxima, np.s_[start : start + missing])
    assert job.state == "running" and job.summary["statistics"]["max"]["mean"] == pytest.approx(others.mean())
    troubles.end()
    assert_undisturbed(service, job)


@pytest.mark.parametrize("place", [0, -1])
def test_a_damaged_shard_is_made_again_be_it_of_paths_or_of_totals(service, place):
    job = submit(service, "measure").wait()
    service.shards(job)[place].write_bytes(b"damaged")
    assert_undisturbed(service, job)


def test_a_plug_in_is_named_and_code_never_travels(service):
    job = service.client.measure(BATCH, [{"name": "above", "level": 0.5}]).wait()
    expected = (selfsim.simulate(**BATCH) > 0.5).sum(1).mean()
    assert job.summary["statistics"]["above"]["mean"] == pytest.approx(expected)
    assert "above" in [each["name"] for each in service.http.get("/v1/processes").json()["statistics"]]
    with pytest.raises(ValueError, match="code never travels"):
        service.client.measure(BATCH, [lambda paths: paths[:, 0]])


def test_a_job_and_the_command_give_the_librarys_intervals(service):
    asked = {"hit": {"name": "first-passage", "level": 1}, "alive": {"name": "survival", "level": 9}}
    batch = BATCH | {"paths": 200, "vary": {"hurst": {"uniform": [0.2, 0.4], "count": 3}}}
    job, expected = service.client.measure(batch, asked).wait(), selfsim.measure(**batch, statistics=asked)
    assert job.summary["vary"]["hurst"] == list(expected.vary["hurst"])
    np.testing.assert_allclose(job.summary["statistics"]["hit"]["share"], expected["hit"].share)
    with result(service, job) as file:
        for label, figures in expected.items():
            np.testing.assert_allclose(job.summary["statistics"][label]["interval"], figures.interval)
            np.testing.assert_allclose(file[f"{label}_interval"], np.stack(figures.interval, -1))
    shown = service.run("status", job.id).stdout
    for words in ("hit: share that arrived", "hit of those that arrived", "0.9817 to 1"):
        assert words in shown
    assert service.http.get(f"/v1/jobs/{job.id}/plot.png").is_success


def test_a_statistic_that_overflows_fails_its_job_and_says_why(service):
    batch = BATCH | {"process": selfsim.BM(sigma=1e40)}
    job = service.client.measure(batch, [{"name": "variation", "power": 20}])
    with pytest.raises(JobFailed, match="variation is infinite for row 0"):
        job.wait()
    assert job.status["bad_input"]


@pytest.mark.parametrize(
    ("statistics", "change", "message"),
    [
        (["median"], {}, "there is no statistic 'median'"),
        (["max"], {"dim": 2}, "max needs a component"),
        (["msd"], {"process": selfsim.RLFBM(0.1, driver=True)}, "msd needs a component, 0 for X"),
        (["max"], {"process": selfsim.LFSM(0.6, 0.15)}, "name the method matched-cells"),
        ({"a": "max", "a_mean": "min"}, {}, "two datasets called a_mean"),
        (["max"], {"vary": {"k": [0.5]}}, "fbm has no parameter 'k'"),
        (["max"], {"vary": {"hurst": [0.5] * 999 + [1.0]}}, "hurst must lie between 0 and 1, got 1.0"),
        (["max"], {"vary": {"hurst": [0.5], "sigma": [1, 2]}}, "equal length"),
        (["max"], {"paths": 10**13}, "SELFSIM_MAX_JOB_HOURS"),
    ],
)
def test_a_bad_measure_is_refused_at_submission(service, statistics, change, message):
    with pytest.raises(ServiceError, match=message) as refusal:
        service.client.measure(BATCH | change, statistics)
    assert refusal.value.status == 422 and "\n" not in str(refusal.value)


@pytest.mark.filterwarnings("ignore:Some statistics have heavy tails")
def test_stored_stable_paths_have_no_standard_error_either(service, tmp_path):
    job = service.client.simulate(selfsim.LFSM(0.7, 1.9), 8, 50, seed=1)
    file = job.download(tmp_path / "stable.h5")
    assert np.isnan(selfsim.measure(selfsim.read(file), statistics="max")["max"].stderr)
    for source in (job, service.client.upload(file)):
        assert service.client.measure(source, ["max"]).wait().summary["statistics"]["max"]["stderr"] is None


def test_a_table_has_the_ends_of_each_interval():
    found = selfsim.measure(**BATCH, vary={"hurst": [0.2, 0.7]}, statistics=["max", "msd"])
    ends = found.to_pandas().loc["max", ["interval_low", "interval_high"]]
    np.testing.assert_array_equal(ends.T, found["max"].interval)
