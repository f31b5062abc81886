"""Test and estimate jobs give the library's results, from every kind of source."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray
from scipy.stats import binomtest

import selfsim
from selfsim_client import JobFailed
from tests.service.trouble import result

FBM = selfsim.FBM(hurst=0.7)
SAMPLES = Path(__file__).with_name("samples")


@pytest.fixture(params=["stored", "drawn", "uploaded"])
def source(request, service, batch, tmp_path):
    job = batch[0]
    if request.param == "uploaded":
        return service.client.upload(job.download(tmp_path / "paths.h5"))
    return job if request.param == "stored" else {"process": FBM, "steps": 256, "paths": 1001, "seed": 42}


def test_a_test_job_gives_the_librarys_p_values(service, batch, source):
    job, expected = (
        service.client.test(source, FBM, lag=2, level=0.1),
        selfsim.acvf_test(batch[1], FBM, lag=2, level=0.1),
    )
    with result(service, job) as file:
        for name in ("statistic", "p_value", "rejected"):
            np.testing.assert_allclose(file[name], getattr(expected, name), rtol=1e-9)
    assert job.summary["pass_rate"] == pytest.approx(expected.pass_rate)
    assert job.summary["interval"] == pytest.approx(expected.interval)
    assert job.summary["pass_interval"] == pytest.approx(
        binomtest(job.summary["passed"], 1001).proportion_ci()
    )


def test_the_command_tests_a_drifting_path_as_the_library_does(service, batch, tmp_path):
    path = batch[1][0]
    np.save(tmp_path / "drifting.npy", 3 + path + np.arange(len(path)))
    flags = ("--null", "fbm", "--hurst", 0.7, "--json")
    said = json.loads(service.run("test", tmp_path / "drifting.npy", *flags).stdout)
    expected = selfsim.acvf_test(path, FBM).p_value
    assert (said["p_value"], said["mean"], said["warnings"]) == (pytest.approx(expected), "unknown", [])


def test_an_estimate_job_gives_the_librarys_estimates(service, batch, source):
    job, expected = service.client.estimate(source), selfsim.estimate_hurst(batch[1])
    with result(service, job) as file:
        np.testing.assert_allclose(file["hurst"], expected.hurst, rtol=1e-9)
        np.testing.assert_allclose(
            [file["interval_low"], file["interval_high"]], expected.interval, rtol=1e-9
        )
    assert job.summary["hurst"] == pytest.approx(expected.hurst.mean())
    assert job.summary["spread"] == pytest.approx(expected.hurst.std(ddof=1))
    assert (job.summary["data"], job.summary["points"], job.summary["warnings"]) == ("path", 256, [])


@pytest.mark.parametrize("method", ["mle", "variogram", "dfa", "local", "stable"])
def test_every_estimator_runs_as_a_job(service, tmp_path, method):
    drawn = {"process": FBM, "steps": 1024, "paths": 20, "seed": 1}
    job = service.client.estimate(drawn, method=method)
    expected = selfsim.estimate_hurst(selfsim.simulate(**drawn), method=method)
    with xarray.open_dataset(job.download(tmp_path / "result.h5"), engine="netcdf4") as data:
        np.testing.assert_allclose(data["hurst"], expected.hurst, rtol=1e-9)
    np.testing.assert_allclose(job.summary["hurst"], expected.hurst.mean(axis=0))
    assert job.plot(tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_a_tests_result_opens_in_xarray(service, batch, tmp_path, engine):
    job = service.client.test(batch[0], FBM)
    with xarray.open_dataset(job.download(tmp_path / "result.h5"), engine=engine) as data:
        assert data["p_value"].dims == ("path",)
        assert int(data["rejected"].sum()) == 1001 - job.summary["passed"]
    assert job.plot(tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_jobs_grid_comes_from_its_source(service):
    drawn = {"process": FBM, "steps": 128, "paths": 200, "seed": 5, "horizon": 50}
    expected = selfsim.acvf_test(selfsim.simulate(**drawn), FBM, horizon=50).pass_rate
    assert service.client.test(drawn, FBM).wait().summary["pass_rate"] == pytest.approx(expected)
    assert expected > 0.85


def test_an_analysis_waits_for_a_source_that_is_still_running(service, troubles):
    (source,) = troubles.hold(service, ["simulate"])
    job = service.client.estimate(source)
    assert job.refresh().state == "queued"
    troubles.end()
    assert job.wait().summary["hurst"] == pytest.approx(
        selfsim.estimate_hurst(source.wait().paths[:]).hurst.mean()
    )


def test_an_analysis_fails_with_a_source_that_is_cancelled(service, troubles):
    (source,) = troubles.hold(service, ["simulate"])
    job = service.client.estimate(source)
    source.cancel()
    with pytest.raises(JobFailed, match=f"source job {source.id} has no result"):
        job.wait()


@pytest.mark.parametrize(
    ("drawn", "keywords", "message"),
    [
        ({"grid": "geometric"}, {}, "uniform grid"),
        ({"process": selfsim.FGN(hurst=0.7)}, {}, "holds noises"),
        ({}, {"horizon": 3}, "horizon comes from the source"),
        ({}, {"noise": 0.1}, "needs a known scale"),
        ({}, {"lag": 64}, "too short"),
        ({}, {"null": selfsim.LFSM(hurst=0.5, alpha=1.5)}, "must be Gaussian"),
    ],
)
def test_a_test_that_cannot_run_is_refused_at_once(service, drawn, keywords, message):
    with pytest.raises(ValueError, match=message):
        service.client.test({"process": FBM, "steps": 64, **drawn}, **{"null": FBM, **keywords})


REFUSED = {"gap.csv": r"122.*\*\*\*|\*\*\*.*122", "two-series.csv": "flow.*rain"}


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("[!.R]*")), ids=lambda path: path.name)
@pytest.mark.slow
def test_one_series_saved_in_many_ways_gives_one_estimate(service, path):
    if path.name in REFUSED:
        with pytest.raises(ValueError, match=REFUSED[path.name]):
            service.client.upload(path)
    if path.name != "gap.csv":
        upload = service.client.upload(path, column="flow" if path.name in REFUSED else None)
        summary = (
            service.client.estimate(upload, method="mle", data="auto" if "path" in path.name else "noise")
            .wait()
            .summary
        )
        assert (round(summary["hurst"], 4), summary["points"]) == (0.6935, 300)
        assert summary["data"] == ("path" if path.name == "as-path.csv" else "noise")


def test_a_form_upload_ignores_the_files_name(service):
    files = {"file": ("../../escaped.csv", (SAMPLES / "clean.csv").read_bytes())}
    answer = service.http.post("/v1/uploads", files=files)
    assert (answer.status_code, answer.json()["summary"]["points"]) == (201, 300)
    assert not list(service.folder.parent.rglob("escaped*"))


def test_an_uploaded_result_keeps_its_times_and_its_accuracy(service, tmp_path):
    job = service.client.simulate(selfsim.FBM(hurst=0.7), 64, horizon=5, method="lamperti-floor").wait()
    upload = service.client.upload(job.download(tmp_path / "paths.h5"))
    assert upload.accuracy == job.accuracy
    with result(service, upload) as file:
        np.testing.assert_allclose(file["time"], np.linspace(0, 5, 65))


def test_an_analysis_of_a_deleted_source_keeps_its_summary_when_it_is_damaged(service):
    source = service.client.simulate(selfsim.FBM(hurst=0.7), 64, 10)
    job = service.client.estimate(source).wait()
    summary = job.summary
    source.delete()
    service.shards(job)[0].unlink()
    assert job.verify() == ["shard 0 is missing"]
    assert (job.state, job.summary) == ("failed", summary) and "has been deleted" in job.status["error"]
