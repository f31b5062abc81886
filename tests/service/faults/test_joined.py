"""Workers that join by URL: through restarts, on their way out, and where they cannot serve."""

import signal
import socket

import pytest
import redis

from selfsim_worker.queue.broker_state import connect
from tests.service.stacks import Served, is_alive, kill, until
from tests.service.trouble import assert_undisturbed, submit

pytestmark = pytest.mark.faults


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), 0, shard_bytes=2**18, lease_seconds=2) as service:
        service.worker_token = service.add_token("node", "worker")
        yield service


@pytest.fixture
def join(served):
    """Starts workers, and kills those that are left at the end of the test."""
    workers = []

    def start(*flags, token=served.worker_token, **env):
        workers.append(served.join(f"worker {len(served.started)}", token, *flags, **env))
        return workers[-1]

    yield start
    kill(*(each for worker in filter(is_alive, workers) for each in (*worker.children(), worker)))
    until(lambda: not served.health()["workers"])


def test_it_outlasts_the_api_the_broker_and_the_whole_service(served, join, troubles):
    worker = join()
    for part in ("api", "broker"):
        (job,) = troubles.hold(served, ["simulate"])
        kill(served.part(part))
        troubles.end()
        assert_undisturbed(served, job)
    kill(served.serve)
    served.start()  # with another port for the broker
    assert_undisturbed(served, submit(served, "measure"))
    assert is_alive(worker) and not (served.folder / "no data").exists()


def test_on_sigterm_it_delivers_its_shard_and_leaves(served, join, troubles):
    worker = join()
    (job,) = troubles.hold(served, ["simulate"])
    before = len(served.shards(job))
    worker.send_signal(signal.SIGTERM)
    until(lambda: "Warm shutdown" in served.log())
    troubles.end()
    assert worker.wait(60) == 0 and len(served.shards(job)) == before + 1
    assert not served.health()["workers"]
    job.delete()


def test_one_without_the_plug_in_leaves_the_job_to_another_and_both_leave_when_idle(served, join, troubles):
    unable = join("--idle-exit", 15, PYTHONPATH="")
    able = join("--idle-exit", 8)
    until(lambda: served.health()["workers"] == 2)
    job = troubles.submit(served, "simulate", "hold")
    until(lambda: f"job={job.id} is not run" in served.log())
    troubles.end()
    assert_undisturbed(served, job)
    assert "may lack a plug-in" in served.log() and (able.wait(60), unable.wait(60)) == (0, 0)


def test_a_revoked_one_delivers_nothing_more_loses_the_broker_and_says_why(served, join, troubles):
    worker = join(token=(token := served.add_token("leaver", "worker")))
    (job,) = troubles.hold(served, ["simulate"])
    broker, before = connect(served.http_as(token).get("/v1/work").json()["broker_url"]), served.shards(job)
    assert broker.ping() and served.run("token", "revoke", "leaver").returncode == 0
    troubles.end()
    assert worker.wait(60) == 1 and "has been revoked" in served.log() and served.shards(job) == before
    with pytest.raises(redis.AuthenticationError):
        until(lambda: not broker.ping())
    job.delete()


def test_a_cut_upload_leaves_nothing_behind(served):
    job = submit(served, "simulate")
    folder = served.data / "jobs" / job.id
    with socket.create_connection(("127.0.0.1", served.port)) as connection:
        headers = dict(served.http_as(served.worker_token).headers, host="x") | {"content-length": 2**23}
        lines = [f"PUT /v1/work/{job.id}/shards?shard=0 HTTP/1.1", *(f"{k}: {v}" for k, v in headers.items())]
        connection.sendall("\r\n".join([*lines, "", ""]).encode() + bytes(2**22))
        until(lambda: any(path.stat().st_size for path in folder.rglob("*.h5.*")))
    until(lambda: not list(folder.rglob("*.h5*")))
    job.delete()
