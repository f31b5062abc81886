"""A job gives the library's paths, in a file that ordinary tools open."""

import json
import shutil
import subprocess
from datetime import datetime

import h5py
import numpy as np
import pytest
import xarray

import selfsim
from selfsim.processes.base import RandomField
from selfsim.processes.registry import BUILT_IN
from selfsim_client import JobFailed, ServiceError
from tests.service.stacks import Served, until
from tests.service.trouble import PATHS, assert_undisturbed, result

PROCESSES = [
    selfsim.BM(sigma=2),
    selfsim.FBM(hurst=0.3),
    selfsim.SubFBM(hurst=0.8),
    selfsim.BiFBM(hurst=0.7, k=0.6),
    selfsim.TriFBM(hurst=0.5, k=0.5),
    selfsim.MBM(hurst=[0.3, 0.7]),
    selfsim.OneSidedMBM(hurst=[0.3, 0.7]),
    selfsim.LFSM(hurst=0.6, alpha=1.5, beta=0.5),
    selfsim.LFSM(hurst=0.6, alpha=1.5, beta=[-1, 0.5]),
    selfsim.LMSM(hurst=[0.3, 0.8], alpha=1.5, beta=0.5),
    selfsim.FGN(hurst=0.9),
    selfsim.FARIMA(d=0.3, ar=[0.5], ma=[-0.2]),
    selfsim.RLFBM(hurst=0.1, driver=True),
    selfsim.FOU(hurst=0.3, theta=2, start=1),
    selfsim.Rosenblatt(hurst=0.7),
    selfsim.FractionalPoisson(index=0.7, rate=30),
    selfsim.CTRW(index=0.7, rate=30),
    selfsim.LevyWalk(index=1.5, shortest=0.01),
    selfsim.ScaledBM(hurst=0.3),
    selfsim.VectorFBM(hurst=[0.3, 0.6], correlation=[[1, 0.5], [0.5, 1]], sigma=[1, 2]),
    selfsim.RoughBergomi(hurst=0.1, eta=1.9, rho=-0.9, xi=[0.04, 0.09]),
    selfsim.InverseStable(index=0.6),
    selfsim.FBField(hurst=0.6),
    selfsim.FBSheet(hurst=(0.3, 0.8)),
    selfsim.LFSSheet(hurst=0.8, alpha=1.25),
]


def test_no_process_is_left_out_here():
    assert {type(process) for process in PROCESSES} == set(BUILT_IN)


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.name)
def test_every_process_gives_the_librarys_paths(service, process):
    steps = (12, 7) if isinstance(process, RandomField) else 100
    job = service.client.simulate(process, steps=steps, paths=701, seed=3)
    sampler = selfsim.sampler(process, steps)
    with result(service, job) as file:
        np.testing.assert_allclose(file["paths"], sampler.sample(701, seed=3), rtol=1e-11, atol=1e-11)
        for axis, values in sampler.coordinates.items():
            np.testing.assert_array_equal(file[axis], values)
    assert (job.spec["method"], job.accuracy["exact"]) == (sampler.method, sampler.accuracy.exact)


@pytest.mark.parametrize(
    "keywords",
    [
        {"steps": 1},
        {"steps": 33, "horizon": 2.5, "grid": "geometric", "method": "lamperti"},
        {"steps": 33, "grid": "geometric", "process": selfsim.LFSM(hurst=0.6, alpha=1.9)},
        {"steps": 33, "dtype": "float32", "first": 2**40 + 1},
        {"steps": 33, "method": "wavelet", "seed": 2**64 - 1},
        {"steps": 70_000, "paths": 3},
    ],
    ids=str,
)
def test_keywords_mean_what_they_do_in_the_library(service, keywords):
    arguments = {"process": selfsim.FBM(hurst=0.4), "paths": 9, "seed": 1, **keywords}
    fetched, expected = service.client.simulate(**arguments).wait().paths[:], selfsim.simulate(**arguments)
    assert fetched.dtype == expected.dtype
    np.testing.assert_allclose(fetched, expected, rtol=0, atol=1e-12)


def test_a_job_without_a_seed_records_one_that_gives_it_again(service):
    job = service.client.simulate(selfsim.BM(), steps=8, paths=4).wait()
    assert 0 <= job.spec["seed"] < 2**53
    np.testing.assert_array_equal(job.paths, selfsim.simulate(selfsim.BM(), 8, 4, seed=job.spec["seed"]))
    np.testing.assert_array_equal(job.paths, service.client.submit(job.spec).wait().paths)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 3])
def test_the_number_of_workers_changes_nothing(tmp_path, batch, workers):
    job, expected = batch
    with Served(tmp_path, workers, shard_bytes=100_000 * workers) as other:
        np.testing.assert_array_equal(other.client.submit(job.spec).wait().paths, expected)


def test_an_approximate_method_is_flagged_in_the_job_and_the_file(service):
    job = service.client.simulate(selfsim.FBM(hurst=0.2), steps=64, method="lamperti-floor")
    with result(service, job) as file:
        assert json.loads(file.attrs["accuracy"]) == job.accuracy
    assert not job.accuracy["exact"] and job.accuracy["error"] > 0.3


@pytest.fixture(scope="module")
def downloaded(batch, tmp_path_factory):
    return batch[0].download(tmp_path_factory.mktemp("download") / "paths.h5")


def test_the_file_opens_in_h5py(batch, downloaded):
    job, expected = batch
    with h5py.File(downloaded) as file:
        np.testing.assert_array_equal(file["paths"], expected)
        assert [dimension[0].name for dimension in file["paths"].dims] == ["/path", "/time"]
        assert json.loads(file.attrs["spec"]) == job.spec
        assert (file.attrs["format_version"], file.attrs["selfsim_version"]) == (3, selfsim.__version__)


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_the_file_opens_in_xarray(batch, downloaded, engine):
    with xarray.open_dataset(downloaded, engine=engine) as data:
        assert data["paths"].dims == ("path", "time")
        np.testing.assert_array_equal(data["paths"].sel(time=0.5), batch[1][:, 128])


@pytest.mark.skipif(not shutil.which("h5dump"), reason="h5dump is not installed")
def test_the_file_opens_in_h5dump(batch, downloaded):
    line = ["h5dump", "-m", "%.17g", "-d", "/paths", "-s", "1000,256", "-c", "1,1", downloaded]
    assert (
        f"{batch[1][-1, -1]:.17g}" in subprocess.run(line, capture_output=True, text=True, check=True).stdout
    )


def test_a_running_job_gives_its_finished_rows_and_no_others(service, troubles):
    (job,) = troubles.hold(service, ["simulate"])
    until(lambda: job.refresh().status["progress"]["done"] > PATHS // 2)
    assert job.state == "running" and job.paths[:10].shape == (10, 257)
    with pytest.raises(ServiceError, match="not all finished"):
        job.paths[PATHS // 2]
    assert service.http.get(f"/v1/jobs/{job.id}/result.h5").status_code == 409


def test_a_cancelled_job_keeps_its_shards_for_a_retry(service, troubles):
    (job,) = troubles.hold(service, ["simulate"])
    with pytest.raises(JobFailed, match="cancelled"):
        job.cancel().wait()
    kept = {shard: shard.stat().st_mtime_ns for shard in service.shards(job)}
    troubles.end()
    assert_undisturbed(service, job.retry())
    assert kept and all(shard.stat().st_mtime_ns == written for shard, written in kept.items())


def test_a_small_job_does_not_wait_for_many_huge_ones(service):
    def ends():
        return [shard.stat().st_mtime for job in huge for shard in service.shards(job)]

    batch = {"process": selfsim.BM(), "steps": 2**14, "paths": 2 * 10**5}
    huge = [service.client.estimate(batch, method="variogram") for _ in range(40)]
    try:
        until(ends)
        small = service.client.simulate(selfsim.BM(), 8).wait()
        began, ended = (
            datetime.fromisoformat(small.status[name]).timestamp() for name in ("created_at", "started_at")
        )
        # It waits for a shard or two on each process. In one queue, it would wait for one of every job.
        assert sum(began < end < ended for end in ends()) < len(huge) / 4
        assert service.metric("queued_shards") <= 4 * len(huge)
    finally:
        for job in huge:
            job.delete()
    with pytest.raises(ServiceError, match="no job"):
        huge[0].refresh()
    until(lambda: not service.metric("queued_shards"))


def test_paths_index_like_an_array(batch):
    job, expected = batch
    mask = np.arange(1001) % 300 == 0
    for key in (
        5,
        -1,
        np.s_[120:130],
        np.s_[::-97, 3],
        np.s_[[900, 2, 2], -2:],
        mask,
        np.s_[..., 0],
        np.s_[7:7],
    ):
        np.testing.assert_array_equal(job.paths[key], expected[key], strict=True)
    with pytest.raises(IndexError):
        job.paths[1001]
