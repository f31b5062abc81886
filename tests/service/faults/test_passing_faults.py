"""A fault that passes leaves no mark: shards that come back, I/O errors, and a disk that stalls."""

import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

import selfsim
from selfsim_client import JobFailed, ServiceError
from tests.service.stacks import Served, until
from tests.service.trouble import FBM, assert_undisturbed, submit

pytestmark = pytest.mark.faults
ROWS = selfsim.simulate(FBM, 256, 300, seed=1)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    service = Served(tmp_path_factory.mktemp("served"), shard_bytes=2**18, lease_seconds=3)
    service.env["TROUBLE_DISK"] = str(service.folder / "disk")
    with service:
        yield service


@pytest.fixture
def upload(served, tmp_path):
    np.save(tmp_path / "rows.npy", ROWS)
    return served.client.upload(tmp_path / "rows.npy")


@contextmanager
def away(path, place):
    path.rename(place / "away")
    try:
        yield
    finally:
        (place / "away").rename(path)


@contextmanager
def disk_giving(served, fault):
    (switch := served.folder / "disk").symlink_to(fault)
    try:
        yield switch
    finally:
        switch.unlink(missing_ok=True)


def fetched(served, job):
    return served.http.get(f"/v1/jobs/{job.id}/result.h5")


def notice_damage(served, job):
    assert job.verify() and fetched(served, job).status_code == 409


@pytest.mark.parametrize("first_step", ["refresh", "retry", "verify"])
def test_an_upload_is_whole_again_once_its_shard_is_back(served, upload, tmp_path, first_step):
    status, content = upload.status, fetched(served, upload).content
    with away(served.shards(upload)[0], tmp_path):
        assert "shard 0 is missing" in fetched(served, upload).json()["detail"]
        assert (upload.refresh().state, upload.summary) == ("failed", status["summary"])
        with pytest.raises(ServiceError, match="restore the shard"):
            upload.retry()
    getattr(upload, first_step)()
    assert upload.status == status and fetched(served, upload).content == content


def test_a_backup_heals_an_analysis_whose_source_is_deleted(served, upload, tmp_path):
    job = served.client.test(upload, FBM).wait()
    status, content, shard = job.status, fetched(served, job).content, served.shards(job)[0]
    upload.delete()
    backup = shutil.copy(shard, tmp_path)
    shard.write_bytes(shard.read_bytes()[:100] + b"damaged" + shard.read_bytes()[107:])
    notice_damage(served, job)
    assert job.refresh().state == "failed"
    shutil.copy(backup, shard)
    assert job.refresh().status == status and fetched(served, job).content == content


def test_an_analysis_outlasts_the_absence_of_its_sources_shard(served, upload, tmp_path):
    with away(served.shards(upload)[1], tmp_path):
        job = served.client.measure(upload, ["max"])
        until(lambda: upload.refresh().state == "failed")
    assert job.wait(60).summary["statistics"]["max"]["mean"] == pytest.approx(ROWS.max(1).mean())


def test_an_analysis_whose_sources_shard_stays_away_fails_with_the_cause(served, upload, tmp_path):
    with away(served.shards(upload)[1], tmp_path), pytest.raises(JobFailed, match="shard 1 is missing"):
        (job := served.client.measure(upload, ["max"])).wait(60)
    assert job.retry().wait(60).summary["paths"] == len(ROWS)


@pytest.mark.parametrize("fault", ["EIO", "ESTALE"])
def test_a_brief_error_is_tried_again(served, upload, fault):
    content = fetched(served, upload).content
    with disk_giving(served, fault) as switch:
        threading.Timer(0.3, switch.unlink).start()
        assert fetched(served, upload).content == content


@pytest.mark.parametrize(("fault", "status"), [("EIO", 409), ("ESTALE", 503)])
def test_a_longer_error_erases_nothing(served, upload, fault, status):
    before, content = upload.status, fetched(served, upload).content
    with disk_giving(served, fault):
        assert fetched(served, upload).status_code == status
    assert upload.refresh().status == before and fetched(served, upload).content == content


def test_a_job_whose_folder_was_away_goes_on(served, troubles, tmp_path):
    (job,) = troubles.hold(served, ["simulate"])
    with away(served.data / "jobs" / job.id, tmp_path):
        until(lambda: not served.metric("backlog_jobs"))
        troubles.end()
        time.sleep(1)
    assert_undisturbed(served, job.wait(60))


def test_a_stalled_disk_holds_up_only_the_requests_that_need_it(served):
    job = submit(served, "simulate").wait()
    with ThreadPoolExecutor() as pool, disk_giving(served, "stall"):
        stalled = pool.submit(served.http.get, f"/v1/jobs/{job.id}?wait=5")
        time.sleep(0.5)
        assert served.http.get("/docs", timeout=20).is_success and not stalled.done()
        health = served.http.get("/healthz", timeout=20)
        assert (health.status_code, health.json()["storage"]) == (503, False)
    assert stalled.result().json()["state"] == "succeeded"
