"""The thread that removes expired jobs and temporary uploads. It may be slow, and delays no job."""

import logging
import threading
import time

from selfsim_storage.expiry import remove_expired, remove_temporary
from selfsim_storage.store import Store

logger = logging.getLogger(__name__)


def start_housekeeping(store: Store) -> threading.Event:
    """It runs until the event is set."""

    def run() -> None:
        days, due, complaint = store.settings.keep_days, 0.0, ""
        while not stopping.wait(store.settings.lease_seconds / 10):
            try:
                remove_temporary(store)
                if days and time.monotonic() > due:
                    remove_expired(store, days)
                    due = time.monotonic() + min(86400 * days / 10, 3600)
            except OSError as error:
                if str(error) != complaint:
                    logger.warning("cannot remove old jobs: %s", complaint := str(error))

    stopping = threading.Event()
    threading.Thread(target=run, name="housekeeping", daemon=True).start()
    return stopping
