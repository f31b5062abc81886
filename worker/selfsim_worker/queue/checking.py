"""`selfsim worker --check`."""

import secrets
import socket
import time

from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.queue.broker_state import BROKER_ERRORS, BrokerState
from selfsim_worker.queue.pool import open_store

_MARK_SECONDS = 6  # The reconciler's rounds are at most five seconds apart.


def worker_fault(settings: Settings, url: str | None) -> str | None:
    """Why no worker on this host can work, if none can."""
    broker = BrokerState(store := open_store(settings, url))
    try:
        if not broker.has_worker_on(socket.gethostname()):
            return "no worker on this host holds a lease"
        if isinstance(store, Store) and _is_a_copy(store, broker):
            return f"{store} is not the folder that the API uses, but a copy; share it, or join with --url"
    except BROKER_ERRORS as error:
        return f"cannot reach the broker: {error}"
    return None


def _is_a_copy(store: Store, broker: BrokerState) -> bool:
    """Have the API leave a mark in its folder. With no API to ask, nothing speaks against this one."""
    word, deadline = secrets.token_hex(8), time.monotonic() + _MARK_SECONDS * broker.has_api()
    broker.ask_for_mark(word)
    while word in broker.marks_asked():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    try:
        store.mark(word).unlink()
    except FileNotFoundError:
        return True
    return False
