"""What one API and one broker can feed: a measure job on 1,000 stand-in workers.

A stand-in is a thread with a worker's token, connections, lease and task. It sleeps for as long as a shard
should take, and then sends a real shard's file with the tally of a few paths. It sends no events to Flower.
"""

import argparse
import base64
import gc
import json
import logging
import multiprocessing
import os
import random
import secrets
import tempfile
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from selfsim.analyses.measure.computation import Measure
from selfsim.analyses.measure.spec import MeasureOptions
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.specs.simulation import Simulation
from selfsim_cli.platform import allow_many_connections
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.runner import Runner
from selfsim_worker.joining.link import CutOff
from selfsim_worker.joining.store import RemoteStore
from selfsim_worker.queue.broker_state import BROKER_ERRORS, Lease, connect, queues_of
from selfsim_worker.queue.celery_app import make_app
from selfsim_worker.queue.dispatch import Dispatcher
from selfsim_worker.queue.task import NotNeeded, ShardFailed, ShardRefused, ShardTask
from tests.service.stacks import Served, until

BATCH = {"process": {"name": "fbm", "hurst": 0.7}, "steps": 1024, "seed": 1}
PATH_SECONDS = 3.2e-6  # About the nominal time of one, which only sizes the job.
HOSTS = 2  # Processes, which share the stand-ins.


def real_tally():
    """Of enough paths to fill the histogram, so that a shard has its real size."""
    computation = Measure(
        MeasureOptions(statistics=["max"]), SimulatedPaths(Simulation(**BATCH, paths=20_000))
    )
    reducers = computation.reducers()
    for run in computation.runs(range(20_000)):
        computation.take({}, run, reducers)
    return reducers.state()


class StandIn:
    def __init__(self, name, url, token, app_of):
        self.name, self.held, self.store = name, [], until(lambda: self._join(url, token))
        self.dispatcher = Dispatcher(self.store, app_of(self.store.settings))

    @staticmethod
    def _join(url, token):
        with suppress(CutOff):
            return RemoteStore(url, Settings(token=token))

    def work(self):
        redis = connect(self.store.settings.secret("broker_url"))
        while True:
            with suppress(NotNeeded, ShardFailed, ShardRefused, *BROKER_ERRORS):
                if taken := redis.brpop(list(queues_of(self.store)), timeout=1):
                    message = json.loads(taken[1])
                    self.held = [message["headers"]["id"]]
                    ShardTask(
                        self.dispatcher,
                        *json.loads(base64.b64decode(message["body"]))[0],
                        *self.held,
                        self.name,
                    ).run()
            self.held = []

    def renew(self):
        self.dispatcher.broker.renew(self.name, Lease(1, self.held))

    def ask_again(self):
        self.store.ask_again(self.store.settings.lease_seconds)


def in_turn(duty, stand_ins, period):
    """What each worker's main process does once in each period. One thread does it for all."""
    while True:
        began = time.monotonic()
        for k, each in enumerate(stand_ins, 1):
            with suppress(CutOff, *BROKER_ERRORS):
                duty(each)
            time.sleep(max(0, began + period * k / len(stand_ins) - time.monotonic()))


def host(url, token, count):
    allow_many_connections()
    logging.disable(logging.INFO)
    tally, app_of = real_tally(), cache(make_app)

    def pretend_to_compute(runner, shard):
        time.sleep(runner.job.record.shard_seconds * random.uniform(0.8, 1.2))
        return runner.job.shards.write(shard, [], {}, lambda: tally)

    Runner.make_shard = pretend_to_compute
    stand_ins = [StandIn(f"{k}@{os.getpid()}", url, token, app_of) for k in range(count)]
    lease = stand_ins[0].store.settings.lease_seconds
    for each in stand_ins:
        threading.Thread(target=each.work, daemon=True).start()
    threading.Thread(target=in_turn, args=(StandIn.ask_again, stand_ins, lease), daemon=True).start()
    gc.freeze()  # A thousand clients would make each collection a long pause.
    in_turn(StandIn.renew, stand_ins, lease / 10)


def cpu_seconds(processes):
    return [sum(sum(each.cpu_times()[:2]) for each in group) for group in processes.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=120, help="the job's work for each worker")
    arguments = parser.parse_args()
    workers, token, spawn = (
        arguments.workers // HOSTS * HOSTS,
        secrets.token_hex(16),
        multiprocessing.get_context("spawn"),
    )
    allow_many_connections()
    with (
        tempfile.TemporaryDirectory(prefix=".bench-", dir=".") as folder,
        Served(Path(folder).absolute(), 0, worker_token=token) as service,
    ):
        hosts = [
            spawn.Process(target=host, args=(service.url, token, workers // HOSTS), daemon=True)
            for _ in range(HOSTS)
        ]
        for each in hosts:
            each.start()
        until(lambda: time.sleep(1) or service.health()["workers"] == workers, 300)
        time.sleep(5)  # The API counts them in its next round.
        parts = {f"the {name}": [service.part(name.lower())] for name in ("API", "broker")}
        parts["the stand-ins"] = [psutil.Process(each.pid) for each in hosts]
        before, began = cpu_seconds(parts), time.monotonic()

        job = service.client.measure(
            BATCH | {"paths": int(workers * arguments.seconds / PATH_SECONDS)}, ["max"]
        )
        record = Store(Settings(data=service.data)).job(job.id).record
        until(lambda: time.sleep(0.2) or (service.data / "jobs" / job.id / "outcome.json").exists(), 3600)
        seconds, used = (
            time.monotonic() - began,
            [b - a for a, b in zip(before, cpu_seconds(parts), strict=True)],
        )
        assert job.refresh().state == "succeeded", job.status["error"]
        stored = sorted(path.stat().st_mtime for path in service.shards(job)[: record.shards])
        first, last = workers, record.shards - workers  # Between these, every worker could be busy.
        rate = (last - first) / (stored[last] - stored[first])
        retries, memory = service.metric("shard_retries_total"), parts["the API"][0].memory_info().rss
        for each in hosts:
            each.kill()
    length = record.shard_seconds
    print(f"{workers:,} stand-ins, {record.shards:,} shards of {length:.1f} s, {retries:.0f} sent again")
    print(f"in full flow: {rate:.0f} shards a second, and the workers {rate * length / workers:.0%} busy")
    print(
        f"from submission to result: {seconds:.0f} s, {record.shards * length / workers / seconds:.0%} busy"
    )
    for name, cpu in zip(parts, used, strict=True):
        print(f"{name}: {cpu / seconds:.0%} of a core, or {1000 * cpu / record.shards:.1f} ms a shard")
    print(f"the API's memory: {memory / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
