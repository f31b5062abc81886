"""The thread that ends a worker: when it has been idle for long enough, or its service has changed."""

import logging
import threading
import time
from typing import Any

from celery import signals
from celery.worker import state

from selfsim_storage.interface import AnyStore
from selfsim_worker.joining.link import CutOff, Rejected
from selfsim_worker.joining.store import RemoteStore

logger = logging.getLogger(__name__)

_AT_WORK_SECONDS = 1  # A task that lasts longer is not one that the worker hands back.


class Watch:
    """Celery's own timers would not do, since they stand still while the broker is away."""

    def __init__(self, store: AnyStore, idle_seconds: float | None) -> None:
        self._store, self._idle_seconds, self._worked_at = store, idle_seconds, time.monotonic()
        self._is_signalled, self._must_rejoin = False, False
        self.rejection: Rejected | None = None

    @property
    def must_rejoin(self) -> bool:
        return self._must_rejoin and not self._is_signalled

    def start(self) -> None:
        signals.worker_shutting_down.connect(self._note_signal, weak=False)
        threading.Thread(target=self._run, name="watch", daemon=True).start()

    def _note_signal(self, **_: Any) -> None:
        self._is_signalled = True

    def _run(self) -> None:
        lease = self._store.settings.lease_seconds
        asked_at = time.monotonic()
        while not self._is_idle():
            if isinstance(self._store, RemoteStore) and time.monotonic() > asked_at + lease:
                if self._has_lost(self._store):
                    break
                asked_at = time.monotonic()
            time.sleep(0.2)
        state.should_stop = 0  # As on SIGTERM: the shards in hand are finished first.

    def _is_idle(self) -> bool:
        starts = [request.time_start for request in list(state.requests.values())]
        if state.successful_requests or any(
            each and each < time.time() - _AT_WORK_SECONDS for each in starts
        ):
            state.successful_requests.clear()
            self._worked_at = time.monotonic()
        if starts or self._idle_seconds is None or time.monotonic() < self._worked_at + self._idle_seconds:
            return False
        logger.info("this worker has been idle for %g s, and leaves", self._idle_seconds)
        return True

    def _has_lost(self, store: RemoteStore) -> bool:
        """A worker that cannot deliver must stop taking shards, and so starts afresh and waits."""
        try:
            if store.ask_again(store.settings.lease_seconds) == store.welcome:
                return False
            logger.info("the service has another broker or other settings, so this worker joins it again")
        except Rejected as rejection:
            self.rejection = rejection
            return True
        except CutOff as error:
            logger.warning("this worker takes no more shards until it can join again: %s", error)
        self._must_rejoin = True
        return True
