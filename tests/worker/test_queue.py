"""The dispatcher, the task and the reconciler, stepped by hand on a real broker with no worker."""

import base64
import json
import time

import pytest

from selfsim.analyses.paths.spec import SimulateSpec
from selfsim_cli.broker import broker_config, broker_program
from selfsim_storage.records import Outcome
from selfsim_storage.repair import verify
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.runner import Runner
from selfsim_worker.jobs.sources import runner_of
from selfsim_worker.jobs.submission import submit
from selfsim_worker.queue import task
from selfsim_worker.queue.broker_state import Lease, connect, queues_of
from selfsim_worker.queue.dispatch import Dispatcher
from selfsim_worker.queue.reconciler import Reconciler
from selfsim_worker.queue.task import JobFailed, NotNeeded, ShardFailed, ShardRefused, ShardTask
from tests.service.servers import listening
from tests.service.stacks import free_port
from tests.worker.test_sameness import scale_paths


@pytest.fixture(scope="module")
def broker_url(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("broker"), free_port()
    (folder / "config").write_text(broker_config("127.0.0.1", port, "secret", folder))
    with listening([broker_program(), folder / "config"], port):
        yield f"redis://:secret@127.0.0.1:{port}"


class Bench:
    """A job of five shards, and the parts that run it."""

    def __init__(self, folder, url):
        settings = Settings(data=folder, broker_url=url, shard_bytes=150, lease_seconds=0.001, max_attempts=2)
        self.store, self.redis = Store.create(settings), connect(url)
        self.dispatcher = Dispatcher(self.store)
        self.reconciler, self.job = Reconciler(self.dispatcher), self.submit(10)

    def submit(self, paths):
        return submit(self.store, SimulateSpec(process={"name": "bm"}, steps=8, paths=paths))

    def queued(self, queue="small"):
        """The shards that wait, the next one first."""
        messages = self.redis.lrange(getattr(queues_of(self.store), queue), 0, -1)[::-1]
        return [json.loads(base64.b64decode(json.loads(each)["body"]))[0][1] for each in messages]

    def take(self):
        shard, message = self.queued()[0], self.redis.rpop(queues_of(self.store).small)
        return shard, json.loads(message)["headers"]["id"]

    def run_next(self):
        return ShardTask(self.dispatcher, self.job.id, *self.take()).run()

    def reconcile(self):
        """Long enough for a task that is out of sight to count as lost."""
        self.reconciler.round()
        time.sleep(0.002)
        self.reconciler.round()


@pytest.fixture
def bench(tmp_path, broker_url):
    made = Bench(tmp_path, broker_url)
    made.reconcile()
    return made


def test_the_first_shard_runs_alone_and_then_tasks_keep_a_window_full(bench):
    assert bench.queued() == [0]
    bench.run_next()
    assert bench.queued() == [1, 2]
    while bench.queued():
        bench.run_next()
    assert bench.job.status().state == "succeeded" and bench.dispatcher.broker.counters()["paths"] == 10


def test_two_reconcilers_send_a_shard_once(bench):
    Reconciler(Dispatcher(bench.store)).round()
    assert bench.queued() == [0]


def test_a_shard_is_sent_again_only_when_no_worker_holds_it(bench, monkeypatch):
    _, held = bench.take()
    with monkeypatch.context() as patch:
        patch.setattr(bench.dispatcher.broker, "leases", lambda: [Lease(1, [held])])
        bench.reconcile()
    assert bench.queued() == []
    bench.reconcile()
    assert bench.queued() == [0]


def test_an_emptied_broker_is_filled_from_storage(bench):
    for _ in range(3):
        bench.run_next()
    bench.redis.flushall()
    bench.job.drop_shard(1)
    bench.reconcile()
    assert bench.queued() == [1, 3]


def test_a_job_whose_last_task_died_before_the_end_is_finished(bench):
    runner = runner_of(bench.store, bench.job, SimulateSpec(**bench.job.record.spec))
    for shard in range(5):
        runner.make_shard(shard)
    bench.redis.flushall()
    bench.reconcile()
    bench.run_next()
    assert bench.job.status().state == "succeeded"


def test_no_shard_is_sent_while_a_living_task_adds_them_up(bench, monkeypatch):
    def slowly(runner):
        (claims,) = bench.dispatcher.broker.claims(bench.job.id)
        monkeypatch.setattr(bench.dispatcher.broker, "leases", lambda: [Lease(1, list(claims.values()))])
        bench.reconcile()
        assert bench.queued() == []
        return plain(runner)

    plain = Runner.finish
    monkeypatch.setattr(Runner, "finish", slowly)
    while bench.queued():
        bench.run_next()
    assert bench.job.status().state == "succeeded"


def test_every_sending_counts(bench):
    for _ in range(4):
        assert bench.job.is_open()
        bench.take()
        bench.reconcile()
    assert "sent 4 times" in bench.job.status().error


def test_a_cancelled_jobs_task_writes_nothing(bench):
    bench.job.conclude(Outcome(state="cancelled"))
    with pytest.raises(NotNeeded):
        bench.run_next()
    assert not bench.job.shards.finished() and bench.dispatcher.broker.claims(bench.job.id) == [{}]


@pytest.mark.parametrize(
    ("error", "attempts"), [(ValueError("bad values"), 0), (RuntimeError("bad luck"), 2)]
)
def test_only_an_error_that_may_pass_gets_further_attempts(bench, monkeypatch, error, attempts):
    def fail(*_):
        raise error

    monkeypatch.setattr(Runner, "make_shard", fail)
    monkeypatch.setattr(Dispatcher, "window", lambda *_: 1)
    for _ in range(attempts):
        with pytest.raises(ShardFailed):
            bench.run_next()
        bench.reconcile()
    with pytest.raises(JobFailed):
        bench.run_next()
    assert str(error) in bench.job.status().error


def test_a_large_job_has_a_queue_of_its_own(bench):
    bench.submit(10**8)
    bench.reconcile()
    assert (bench.queued("small"), bench.queued("large")) == ([0], [0])


@pytest.mark.parametrize("has_other_worker", [False, True])
def test_a_worker_that_would_draw_other_paths_leaves_the_job_to_any_other(
    bench, monkeypatch, has_other_worker
):
    bench.run_next()
    monkeypatch.setattr(task, "_fitting_jobs", [])
    monkeypatch.setattr(task, "_HAND_BACK_SECONDS", 0)
    with monkeypatch.context() as patch:
        scale_paths(patch, 2)
        for _ in range(12):
            if has_other_worker:
                bench.redis.sadd(f"{queues_of(bench.store).large}:workers", "other")
            if bench.job.is_open():
                with pytest.raises(ShardRefused, match="would give other values"):
                    bench.run_next()
                bench.reconcile()
    assert bench.job.shards.finished() == {0}
    if has_other_worker:
        while bench.queued():
            bench.run_next()
        assert bench.job.status().state == "succeeded"
    else:
        assert "would give other values" in bench.job.status().error


@pytest.mark.parametrize("shard", [-1, 5, "0", 0.5])
def test_a_task_for_a_shard_that_the_job_lacks_writes_nothing(bench, shard):
    with pytest.raises(NotNeeded):
        ShardTask(bench.dispatcher, bench.job.id, shard).run()
    assert not bench.job.is_set_up()


def test_tasks_pass_over_finished_shards_after_a_retry_and_in_a_repair(bench):
    runner = runner_of(bench.store, bench.job, SimulateSpec(**bench.job.record.spec))
    for shard in (2, 3):
        runner.make_shard(shard)
    for lost in ((), (0, 1, 4)):
        for shard in lost:
            bench.job.drop_shard(shard)
        verify(bench.job)
        bench.redis.flushall()
        bench.reconcile()
        bench.run_next()
        assert bench.queued() == [1, 4]
        while bench.queued():
            bench.run_next()
        assert bench.job.status().state == "succeeded"
