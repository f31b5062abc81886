"""The worker: a pool of single-threaded processes, and the lease that says it is alive."""

import logging
import math
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any

from celery import bootsteps, signals
from celery.worker import state
from celery.worker.control import Panel
from threadpoolctl import threadpool_limits

from selfsim_storage.errors import Unreadable
from selfsim_storage.interface import AnyStore
from selfsim_storage.settings import Settings
from selfsim_worker.joining.link import CutOff, Rejected
from selfsim_worker.queue.broker_state import BROKER_ERRORS, BrokerState, Lease, queues_of
from selfsim_worker.queue.broker_url import parse_broker_url
from selfsim_worker.queue.celery_app import make_app
from selfsim_worker.queue.pool import join_pool, open_store
from selfsim_worker.queue.task import JobFailed, ShardFailed, ShardRefused
from selfsim_worker.queue.warming import warm
from selfsim_worker.queue.watch import Watch

logger = logging.getLogger(__name__)

_FLOWERS_QUESTIONS = "ping heartbeat stats active_queues registered scheduled active reserved revoked"


def run_worker(settings: Settings, processes: int, url: str | None, idle_seconds: float | None) -> None:
    """Serve tasks until told to stop, on the data folder or else for the API at ``url``."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until Celery takes it over
    threadpool_limits(1)
    if url is None:
        parse_broker_url(settings.secret("broker_url"))
        warm()  # while the API starts
    store = _wait_for_service(settings, url, idle_seconds or math.inf)
    warm()  # before the pool starts
    app, broker, watch = make_app(store.settings), BrokerState(store), Watch(store, idle_seconds)
    join_pool(app, settings, url)
    app.conf.control_queue_expires = None  # kombu expires a queue by a script, which a worker may not run.
    _take_no_orders()
    signals.task_failure.connect(partial(_pass_on_cause, broker), weak=False)
    app.steps["consumer"].add(_lease_step(broker, processes, store.settings.lease_seconds / 10))
    worker = app.Worker(
        hostname=f"worker-{os.getpid()}@{socket.gethostname()}",
        queues=list(queues_of(store)),
        pool="prefork",
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    logger.info("worker of %d processes on %s, queue %s", processes, store, queues_of(store).large)
    watch.start()
    worker.start()
    if watch.rejection:
        raise watch.rejection
    if watch.must_rejoin:  # Celery cannot start twice in one program.
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
    raise SystemExit(worker.exitcode)


def _wait_for_service(settings: Settings, url: str | None, seconds: float) -> AnyStore:
    began, complained = time.monotonic(), -math.inf
    while True:
        try:
            BrokerState(store := open_store(settings, url)).check_rights()
            return store
        except Rejected:
            raise
        except (Unreadable, CutOff) as error:
            lack = f"does not see the API's storage ({error})"
        except BROKER_ERRORS as error:
            lack = f"cannot reach the broker ({error})"
        if time.monotonic() - began > seconds:
            raise CutOff(f"this worker {lack}")
        if time.monotonic() - complained > 60:
            logger.warning("this worker %s, and waits for it", lack)
            complained = time.monotonic()
        time.sleep(0.2 if url is None else 1)


def _take_no_orders() -> None:
    """Any worker can write to Celery's channel of remote control, so we only answer Flower's questions."""
    answers = {name: Panel.data[name] for name in _FLOWERS_QUESTIONS.split()}
    Panel.data.clear()
    Panel.data.update(answers, conf=lambda *_, **__: {})


def _pass_on_cause(broker: BrokerState, exception: Exception, args: list[Any], **_: Any) -> None:
    """A task that fails outside our own code, as when its process dies, cannot tell its job why."""
    if not isinstance(exception, JobFailed | ShardFailed | ShardRefused):
        with suppress(*BROKER_ERRORS):
            broker.refuse(
                args[0], f"the worker on {socket.gethostname()} got {type(exception).__name__}: {exception}"
            )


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
