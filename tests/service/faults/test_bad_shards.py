"""Shards that run twice, that cannot run, or that reach a worker which cannot serve them."""

import json
import shutil
import time

import pytest

from selfsim_client import JobFailed
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.queue.broker_state import queues_of
from selfsim_worker.queue.celery_app import TASK, make_app
from tests.service.stacks import SeparateOnValkey, Served, until
from tests.service.trouble import KINDS, PATHS, assert_undisturbed, submit

pytestmark = pytest.mark.faults
QUICK = {"shard_bytes": 2**18, "lease_seconds": 2, "max_attempts": 3}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), **QUICK) as service:
        yield service


@pytest.mark.parametrize("kind", KINDS)
def test_a_shard_delivered_twice_at_once_is_harmless(served, troubles, kind):
    (job,) = troubles.hold(served, [kind])
    settings = Settings(data=served.data, broker_url=served.part("api").environ()["SELFSIM_BROKER_URL"])
    store = Store(settings)
    shard = PATHS // 2 // store.job(job.id).record.shard_paths
    with make_app(settings) as app:
        app.send_task(TASK, (job.id, shard), queue=queues_of(store).large)
    until(lambda: len(set(troubles.strikes(job))) == 2)
    troubles.end()
    assert_undisturbed(served, job)


@pytest.mark.parametrize(
    ("kind", "fault", "cause"),
    [
        ("simulate", "die", "its process died"),
        ("test", "die", "its process died"),
        ("simulate", "kill-worker", "its process died"),
        ("simulate", "memory", "ran out of memory"),
        ("test", "memory", "ran out of memory"),
    ],
)
def test_a_shard_that_always_fails_ends_its_own_job_alone(served, troubles, kind, fault, cause):
    bad, good = troubles.submit(served, kind, fault), submit(served, "simulate")
    with pytest.raises(JobFailed, match=f"gave up after 3 attempts: .*{cause}"):
        bad.wait(120)
    assert len(troubles.strikes(bad)) == 3
    until(lambda: any(cause in (task["exception"] or "") for task in served.tasks(bad)))
    assert_undisturbed(served, good)
    kept = {shard: shard.stat().st_mtime_ns for shard in served.shards(bad)}
    troubles.end()
    assert_undisturbed(served, bad.retry())
    assert all(shard.stat().st_mtime_ns == written for shard, written in kept.items())


def test_a_job_that_kills_its_worker_does_not_fail_a_long_shard_beside_it(served, troubles):
    (good,) = troubles.hold(served, ["simulate"])
    bad = troubles.submit(served, "simulate", "kill-worker")
    until(lambda: len(troubles.strikes(good)) == 3 or bad.refresh().state == "failed")
    time.sleep(3 * QUICK["lease_seconds"])  # Time enough for one more death, if they did not take turns.
    troubles.end(good)
    assert_undisturbed(served, good)
    with pytest.raises(JobFailed, match="its process died"):
        bad.wait(120)


def test_a_shard_that_hangs_fails_its_job(tmp_path, troubles):
    with Served(tmp_path, 1, **QUICK | {"hang_seconds": 1, "max_attempts": 1}) as service:
        with pytest.raises(JobFailed, match="past its time limit"):
            troubles.submit(service, "simulate", "hold").wait(120)
        until(lambda: service.metric("jobs_failed_total") == 1)
        assert service.metric("shard_failures_total") == 1


def test_a_worker_that_cannot_serve_a_job_says_so_and_writes_nothing(tmp_path):
    def files(folder):
        return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}

    with SeparateOnValkey(tmp_path, **QUICK | {"max_attempts": 1}) as service:
        service.kill("worker 1")
        service.kill("worker 2")

        service.start_worker("lost", SELFSIM_DATA=str(tmp_path / "elsewhere"))
        until(lambda: "does not see the API's storage" in service.log())
        assert not (tmp_path / "elsewhere").exists()
        service.kill("lost")

        other = Store.create(Settings(data=tmp_path / "other"))
        service.start_worker("astray", SELFSIM_DATA=str(other.root))
        until(lambda: "no API uses this worker's data folder" in service.log())
        service.kill("astray")

        stale = shutil.copytree(service.data, tmp_path / "copy")
        before, job = files(stale), submit(service, "simulate")
        service.start_worker("stale", SELFSIM_DATA=str(stale))
        with pytest.raises(JobFailed, match="is not shared"):
            job.wait(120)
        assert files(stale) == before
        checks = [service.run("worker", "--check", "--data", folder) for folder in (stale, service.data)]
        assert [each.returncode for each in checks] == [1, 0] and "but a copy" in checks[0].stderr
        service.kill("stale")

        later = submit(service, "simulate")
        record = service.data / "jobs" / later.id / "job.json"
        until(lambda: service.metric("queued_shards"))
        record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
        before = files(record.parent)
        service.start_worker("worker 1")
        until(lambda: f"cannot read the job: job {later.id} has format version 99" in service.log())
        assert files(record.parent) == before
        assert_undisturbed(service, job.retry())
