"""The worker: a pool of single-threaded processes, and the lease that says it is alive."""

import logging
import os
import socket
import time
from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from celery.worker import state
from threadpoolctl import threadpool_limits

from selfsim_storage.errors import Unreadable
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.queue.broker_state import BROKER_ERRORS, BrokerState, Lease, queue_name
from selfsim_worker.queue.celery_app import TASK
from selfsim_worker.queue.dispatch import Dispatcher
from selfsim_worker.queue.task import JobFailed, ShardRefused, ShardTask
from selfsim_worker.queue.warming import warm

logger = logging.getLogger(__name__)


def run_worker(settings: Settings, processes: int) -> None:
    """Serve tasks until told to stop."""
    settings.secret("broker_url")
    threadpool_limits(1)
    warm()  # before the pool forks
    store = _wait_for_storage(settings)
    dispatcher = Dispatcher(store)
    app = dispatcher.app
    app.task(name=TASK, lazy=False, throws=(JobFailed, ShardRefused))(_task(dispatcher))
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Keeps Celery from changing ours.
    app.steps["consumer"].add(_lease_step(dispatcher.broker, processes, settings.lease_seconds / 10))
    worker = app.Worker(
        hostname=f"worker-{os.getpid()}@{socket.gethostname()}",
        queues=[queue_name(store)],
        pool="prefork",
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    logger.info("worker of %d processes on %s, queue %s", processes, store.root, queue_name(store))
    worker.start()
    raise SystemExit(worker.exitcode)


def _task(dispatcher: Dispatcher) -> Any:
    def shard(job: str, number: int) -> str:
        return ShardTask(dispatcher, job, number).run()

    return shard


def _wait_for_storage(settings: Settings) -> Store:
    """The API makes the data folder. A worker never does, lest it fill one that nobody reads."""
    complained = -float("inf")
    while True:
        try:
            return Store(settings)
        except Unreadable as error:
            if time.monotonic() - complained > 60:
                logger.warning("this worker does not see the API's storage, and waits for it: %s", error)
                complained = time.monotonic()
            time.sleep(0.2)


def _lease_step(broker: BrokerState, processes: int, period: float) -> type:
    """Renew the lease from Celery's event loop: no shard can hold that up, and it stops if Celery does."""

    class RenewLease(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timers: tuple[Any, ...] = ()

        def start(self, consumer: Any) -> None:
            self.renew(consumer.hostname)
            self.timers = (
                consumer.timer.call_repeatedly(period, self.renew, (consumer.hostname,)),
                consumer.timer.call_repeatedly(30 * period, self.look_for_api),
            )

        def look_for_api(self) -> None:
            with suppress(*BROKER_ERRORS):
                if not broker.has_api():
                    logger.warning("no API uses this worker's data folder: it is down, or has another folder")

        def renew(self, name: str) -> None:
            held = {request.id for request in (*state.reserved_requests, *state.active_requests)}
            with suppress(*BROKER_ERRORS):
                broker.renew(name, Lease(processes, sorted(held)))

        def stop(self, consumer: Any) -> None:
            for timer in self.timers:
                timer.cancel()

        def shutdown(self, consumer: Any) -> None:
            self.stop(consumer)
            with suppress(*BROKER_ERRORS):
                broker.resign(consumer.hostname)

    return RenewLease
