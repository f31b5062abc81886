"""The worker: a pool of single-threaded processes, and the lease that says it is alive."""

import logging
import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from celery import bootsteps, signals
from celery.worker import state
from threadpoolctl import threadpool_limits

from selfsim_storage.errors import Unreadable
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.queue.broker_state import BROKER_ERRORS, BrokerState, Lease, queues_of
from selfsim_worker.queue.celery_app import make_app
from selfsim_worker.queue.pool import join_pool
from selfsim_worker.queue.task import JobFailed, ShardFailed, ShardRefused
from selfsim_worker.queue.warming import warm

T = TypeVar("T")

logger = logging.getLogger(__name__)


def run_worker(settings: Settings, processes: int) -> None:
    """Serve tasks until told to stop."""
    app = make_app(settings)
    threadpool_limits(1)
    warm()  # before the pool starts
    # The API makes the data folder. A worker never does, lest it fill one that nobody reads.
    store = _wait_for(partial(Store, settings), (Unreadable,), "does not see the API's storage")
    broker = BrokerState(store)
    _wait_for(broker.check_rights, BROKER_ERRORS, "cannot reach the broker")
    join_pool(app, store)
    signals.task_failure.connect(partial(_pass_on_cause, broker), weak=False)
    app.steps["consumer"].add(_lease_step(broker, processes, settings.lease_seconds / 10))
    worker = app.Worker(
        hostname=f"worker-{os.getpid()}@{socket.gethostname()}",
        queues=list(queues_of(store)),
        pool="prefork",
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    logger.info("worker of %d processes on %s, queue %s", processes, store.root, queues_of(store).large)
    worker.start()
    raise SystemExit(worker.exitcode)


def _pass_on_cause(broker: BrokerState, exception: Exception, args: list[Any], **_: Any) -> None:
    """A task that fails outside our own code, as when its process dies, cannot tell its job why."""
    if not isinstance(exception, JobFailed | ShardFailed | ShardRefused):
        with suppress(*BROKER_ERRORS):
            broker.refuse(
                args[0], f"the worker on {socket.gethostname()} got {type(exception).__name__}: {exception}"
            )


def _wait_for(attempt: Callable[[], T], passing: tuple[type[Exception], ...], lack: str) -> T:
    complained = -float("inf")
    while True:
        try:
            return attempt()
        except passing as error:
            if time.monotonic() - complained > 60:
                logger.warning("this worker %s, and waits for it: %s", lack, error)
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
