"""The summary of the shards that a job has finished so far."""

import threading
import time
from contextlib import suppress
from typing import Any

from selfsim.specs.kinds import SUBMITTED
from selfsim_storage.errors import Conflict, Damaged, NoSuchJob
from selfsim_storage.job import Job
from selfsim_storage.store import Store
from selfsim_worker.jobs.runner import Runner
from selfsim_worker.jobs.sources import recorded_spec, runner_of

_MOST_JOBS = 16
_MOST_GROUPS = 1000  # More would take seconds to sum up, and the memory of a worker.
_LARGEST_TALLIES = 2**24
_LONGEST_TURN = 0.5  # Seconds. Shards that are left over wait for the next request.


class _Follower:
    """Merges each shard of one job once, and takes at most a twentieth of the time to do it."""

    def __init__(self, job: Job, runner: Runner) -> None:
        self._job, self._runner, self._reducer = job, runner, runner.computation.reducers()
        self._merged: set[int] = set()
        self._lock, self._due = threading.Lock(), 0.0
        self.summary: dict[str, Any] | None = None

    def catch_up(self) -> None:
        with self._lock:
            began, before = time.monotonic(), len(self._merged)
            is_open = self._job.is_open()
            if began < self._due and is_open:
                return
            for shard in sorted(self._job.shards.finished() - self._merged):
                with suppress(Damaged):
                    self._reducer.merge(self._job.shards.tally(shard))
                    self._merged.add(shard)
                if time.monotonic() - began > _LONGEST_TURN:
                    break
            if len(self._merged) > before:
                self.summary = self._runner.totals(self._reducer).summary
                self._due = time.monotonic() + min(20 * (time.monotonic() - began), 2)


class Progress:
    """Follows the jobs that were last asked about."""

    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._followers: dict[str, _Follower | None] = {}

    def summary(self, job: Job) -> dict[str, Any] | None:
        """For a job that has not succeeded; None if it has no figures yet, or its kind shows none."""
        kind = SUBMITTED.get(job.record.kind)
        if kind is None or not kind.computation.shows_progress or not job.is_set_up():
            return None
        try:
            if follower := self._follower(job):
                follower.catch_up()
        except (ValueError, Conflict, NoSuchJob):  # The job, or its source, is on its way out.
            return None
        return follower.summary if follower else None

    def _follower(self, job: Job) -> _Follower | None:
        with self._lock:
            if job.id not in self._followers:
                runner = runner_of(self._store, job, recorded_spec(job))
                self._followers[job.id] = _Follower(job, runner) if _is_light(runner) else None
            self._followers[job.id] = follower = self._followers.pop(job.id)  # the latest last
            if len(self._followers) > _MOST_JOBS:
                del self._followers[next(iter(self._followers))]
            return follower


def _is_light(runner: Runner) -> bool:
    source = runner.computation.source
    groups = source.groups or 1
    tallies = groups * runner.computation.tally_bytes(source.paths // groups)
    return groups <= _MOST_GROUPS and tallies <= _LARGEST_TALLIES
