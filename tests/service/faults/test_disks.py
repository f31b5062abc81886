"""Damaged shards, a full disk, and downloads that are cut."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest

import selfsim
from selfsim_client import JobFailed, ServiceError
from tests.service.stacks import Served, kill, until
from tests.service.trouble import FBM, KINDS, PATHS, SEED, STEPS, assert_undisturbed, submit

pytestmark = pytest.mark.faults


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), shard_bytes=2**18, lease_seconds=3) as service:
        yield service


def flip(path, offset):
    content = bytearray(path.read_bytes())
    content[offset] ^= 4
    path.write_bytes(content)


DAMAGE = {
    "missing": Path.unlink,
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "flipped bit": lambda path: flip(path, path.stat().st_size // 2),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_shard_is_made_again_on_the_way_out(served, kind, damage):
    job = submit(served, kind).wait()
    DAMAGE[damage](served.shards(job)[-1])
    assert_undisturbed(served, job)


@pytest.mark.parametrize("damage", DAMAGE)
def test_slices_and_analyses_never_see_a_damaged_row(served, damage):
    job, expected = submit(served, "simulate").wait(), selfsim.simulate(FBM, STEPS, PATHS, seed=SEED)
    DAMAGE[damage](served.shards(job)[3])
    np.testing.assert_array_equal(job.paths, expected)
    DAMAGE[damage](served.shards(job)[5])
    assert_undisturbed(served, served.client.test(job, FBM))


def test_verify_names_each_damaged_shard_and_has_it_made_again(served):
    job = submit(served, "simulate").wait()
    shards = served.shards(job)
    before = [shard.read_bytes() for shard in shards]
    for shard, damage in zip(shards, DAMAGE.values(), strict=False):
        damage(shard)
    flip(shards[3], 10)  # in HDF5's own bytes
    done = served.run("verify", job.id)
    assert done.returncode == 1 and [line.split()[1] for line in done.stdout.splitlines()] == list("0123")
    assert [shard.read_bytes() for shard in shards] == before
    assert served.run("verify", job.id).returncode == 0


def test_a_damaged_upload_is_never_served(served, tmp_path):
    np.save(tmp_path / "series.npy", np.random.default_rng(0).normal(size=5000))
    upload = served.client.upload(tmp_path / "series.npy")
    flip(served.shards(upload)[0], 10_000)
    with pytest.raises(ServiceError, match="upload the file once more"):
        upload.paths[0]
    assert upload.refresh().state == "failed"


def test_a_download_resumes_and_has_no_final_name_until_it_is_whole(served, tmp_path):
    job, target = served.client.simulate(FBM, 1024, 30_000, seed=1).wait(), tmp_path / "paths.h5"
    with ThreadPoolExecutor() as pool:
        download = pool.submit(job.download, target)
        (part,) = until(lambda: [part for part in tmp_path.glob("*.part") if part.stat().st_size])
        kill(served.part("api"))
        assert not target.exists()
        written = part.stat().st_size
        while not download.done():
            assert next((each.stat().st_size for each in tmp_path.glob("*.part")), written) >= written
            until(lambda: served.health())
    with h5py.File(download.result()) as file:
        np.testing.assert_array_equal(file["paths"], selfsim.simulate(FBM, 1024, 30_000, seed=1))
    assert list(tmp_path.iterdir()) == [target]


def test_a_partial_download_that_was_damaged_is_fetched_afresh(served, tmp_path):
    job = submit(served, "simulate").wait()
    whole = served.http.get(f"/v1/jobs/{job.id}/result.h5")
    (part := tmp_path / f"paths.h5.{whole.headers['etag'][1:-1]}.part").write_bytes(whole.content[:100_000])
    flip(part, 50_000)
    assert job.download(tmp_path / "paths.h5").read_bytes() == whole.content


@pytest.mark.parametrize("kind", KINDS)
def test_a_full_disk_fails_a_job_that_a_retry_then_completes(tmp_path, troubles, kind):
    (data := tmp_path / "data").mkdir()
    small_disk = (
        "unshare",
        "-rm",
        "sh",
        "-c",
        f'mount -t tmpfs -o size=16m small "{data}" && exec "$@"',
        "-",
    )
    if subprocess.run(["sh", "-c", '"$@"', "-", *small_disk, "true"], check=False).returncode:
        pytest.skip("this user cannot mount a small disk in a namespace")
    with Served(tmp_path, prefix=small_disk, shard_bytes=2**18, min_free_bytes=2**20) as service:
        (job,) = troubles.hold(service, [kind])
        with pytest.raises(ServiceError, match="accepted jobs need") as refusal:
            service.client.simulate(FBM, STEPS, 4 * PATHS)
        assert refusal.value.status == 507

        ballast = Path(f"/proc/{service.serve.pid}/root{data}/ballast")
        until(lambda: not service.metric("queued_shards"))
        with pytest.raises(OSError, match="No space"):
            ballast.write_bytes(bytes(2**24))
        troubles.end()
        with pytest.raises(JobFailed, match="the disk is full"):
            job.wait(120)
        assert service.http.post("/v1/jobs", json=job.spec).status_code == 507
        assert service.health()["status"] == "degraded" and "disk is full" in service.health()["problem"]
        ballast.unlink()
        assert "problem" not in service.health()
        assert_undisturbed(service, job.retry())
