"""The one Celery task: make a shard, and deal with each way in which that can go wrong."""

import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from selfsim.specs.jobs import JobSpec
from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.job import Job
from selfsim_storage.records import Outcome
from selfsim_worker.jobs.runner import Stopped, failure
from selfsim_worker.jobs.sources import NotYet, kept_samplers, recorded_spec, runner_of
from selfsim_worker.queue.broker_state import BROKER_ERRORS
from selfsim_worker.queue.dispatch import Dispatcher

logger = logging.getLogger(__name__)


class ShardRefused(Exception):
    """This worker cannot read the job. It writes nothing, and another may take the shard."""


class NotNeeded(Exception):
    """The task had nothing to do: its job has ended or must wait, or another task has made its shard."""


class ShardFailed(Exception):
    """An attempt failed in a way that may not recur. The shard stays claimed until it is sent again."""


class JobFailed(Exception):
    """The job has been ended, and keeps its finished shards."""


class ShardTask:
    """One delivery of one shard. What :meth:`run` returns or raises is what Flower shows."""

    def __init__(self, dispatcher: Dispatcher, job_id: str, shard: int) -> None:
        self._dispatcher, self._store, self._broker = dispatcher, dispatcher.store, dispatcher.broker
        self._id, self._shard = job_id, shard
        self._where = f"job={job_id} shard={shard}"

    def run(self) -> str:
        try:
            job = self._store.job(self._id)
            spec = recorded_spec(job)
        except NoSuchJob:
            # A deleted job looks the same from here; the reconciler knows which it is.
            reason = f"does not see the job: it is deleted, or {self._store.root} is not shared"
            raise NotNeeded(self._refuse(reason)) from None
        except (Unreadable, OSError) as error:
            raise ShardRefused(self._refuse(f"cannot read the job: {error}")) from None
        except ValueError as error:
            reason = f"cannot read the spec, and may lack a plug-in or be out of date: {error}"
            raise ShardRefused(self._refuse(reason)) from None
        try:
            if job.is_open():
                return self._attempt(job, spec)
        except NotYet:
            job.forget_attempts(self._shard)
        except (Stopped, NoSuchJob, NotNeeded):
            pass
        except Exception as error:
            superseded = isinstance(error, FileNotFoundError) and self._shard in job.shards
            if job.is_open() and not superseded:
                raise self._failure(job, error) from error
        with self._optional():
            self._broker.release(self._id, self._shard)
        raise NotNeeded("not needed now")

    def _attempt(self, job: Job, spec: JobSpec) -> str:
        shard, earlier = self._shard, job.attempts(self._shard)
        if len(earlier) >= self._store.settings.max_attempts:
            cause = earlier[-1] or "its process died, perhaps for want of memory or past its time limit"
            raise ValueError(f"gave up after {len(earlier)} attempts: {cause}")
        job.note_attempt(shard)
        runner, was_set_up, rows = (
            runner_of(self._store, job, spec),
            job.is_set_up(),
            len(job.record.rows(shard)),
        )
        runner.set_up()
        if not was_set_up:
            with self._optional():
                self._dispatcher.advance(job, shard)
        is_made = shard in job.shards
        written = 0 if is_made else runner.make_shard(shard)
        logger.info("%s is done: %d paths, %d bytes written", self._where, rows, written)

        others_out = False
        with self._optional():
            self._broker.release(job.id, shard)
            others_out = self._dispatcher.advance(job, shard)
            self._broker.count(paths=0 if is_made else rows, bytes_written=written)
        if has_finished := not others_out and runner.finish():
            logger.info("job=%s has succeeded", job.id)
            with self._optional():
                self._broker.count(jobs_succeeded=1)
        job.forget_attempts(shard)
        if is_made and not has_finished:
            raise NotNeeded
        return f"{rows:,} paths, {written:,} bytes"

    def _failure(self, job: Job, error: Exception) -> Exception:
        """End the job, or leave the shard to another attempt."""
        with self._optional():
            self._broker.count(shard_failures=1)
        if outcome := failure(job, self._shard, error):
            return self._fail(job, outcome)
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, MemoryError):
            kept_samplers(self._store.settings.max_memory_bytes).clear()
            cause = "it ran out of memory; use fewer steps, or fewer worker processes on each machine"
        try:
            job.note_attempt(self._shard, cause)
        except OSError:
            self._refuse(f"cannot write in the job's folder: {cause}")
        return ShardFailed(f"{self._where}: {cause}")

    def _fail(self, job: Job, outcome: Outcome) -> JobFailed:
        with suppress(NoSuchJob), self._optional():
            if job.conclude(outcome):
                self._broker.count(jobs_failed=1)
        return JobFailed(f"{self._where}: {outcome.error}")

    def _refuse(self, reason: str) -> str:
        reason = f"the worker on {socket.gethostname()} {reason}"
        logger.warning("%s is not run: %s", self._where, reason)
        with self._optional():
            self._broker.refuse(self._id, reason)
        return reason

    @contextmanager
    def _optional(self) -> Iterator[None]:
        """For talk with the broker, which the reconciler makes good if it fails."""
        try:
            yield
        except BROKER_ERRORS as error:
            logger.warning("%s cannot reach the broker: %s", self._where, error)
