"""The jobs that are removed without being asked for by name: old ones, and uploads for one analysis."""

import logging
import time
from contextlib import suppress

from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.records import now
from selfsim_storage.store import Store

logger = logging.getLogger(__name__)

_UNUSED_SECONDS = 600  # A temporary upload waits for this long, once it is stored, for its analysis.


def remove_expired(store: Store, days: float) -> None:
    """Delete the jobs that ended so many days ago, but for those that an open job reads."""
    for id in store.job_ids():
        with suppress(NoSuchJob, Unreadable):
            outcome = (job := store.job(id)).outcome(brief=True)
            is_old = outcome and (now() - outcome.finished_at).total_seconds() > 86400 * days
            if is_old and not store.readers_of(id):
                job.delete()
                logger.info("job=%s has expired", id)


def make_temporary(store: Store, id: str) -> None:
    """Call it with a reserved id, so that no crash can leave the upload for good."""
    (store.root / "temporary" / id).touch()


def remove_temporary(store: Store) -> None:
    """Delete each temporary upload whose analysis has ended, or never came."""
    for marker in (store.root / "temporary").glob("*"):
        id = marker.name
        if (store.scratch / id).exists():
            continue  # Its file is still being read.
        with suppress(NoSuchJob):
            job, analyses = store.job(id), store.index.entries(store.job_ids())
            is_used = any(entry.source == id for entry in analyses)
            is_due = is_used or job.folder.stat().st_mtime < time.time() - _UNUSED_SECONDS
            if not is_due or store.readers_of(id):
                continue
            job.delete()
        marker.unlink(missing_ok=True)
