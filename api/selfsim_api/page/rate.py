"""How fast a job runs, told from the times of its latest shards."""

import heapq
import time
from contextlib import suppress

from selfsim_storage.job import Job

_WINDOW_SECONDS = 30
_FEWEST_SHARDS, _MOST_SHARDS = 4, 200


def recent_rate(job: Job) -> float | None:
    """Paths a second, or None if no shard has been finished since the job was last started."""
    stored, setup, opened = [], job.setup(), job.opened_at()
    if setup is None or opened is None:
        return None
    began = max(setup.started_at.timestamp(), opened)
    for shard in heapq.nlargest(_MOST_SHARDS, job.shards.finished()):
        with suppress(FileNotFoundError):
            stored.append((job.shards.stored_at(shard), len(job.record.rows(shard))))
    paths, now = 0, time.time()
    for number, (moment, rows) in enumerate(sorted(stored, reverse=True)):
        is_old = number >= _FEWEST_SHARDS and moment < now - _WINDOW_SECONDS
        if moment < began or is_old or number == _MOST_SHARDS - 1:
            began = max(began, moment)
            break
        paths += rows
    return paths / (now - began) if paths and now > began else None
