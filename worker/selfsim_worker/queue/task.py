"""The one Celery task: make a shard, and deal with each way in which that can go wrong."""

import logging
import socket
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache

import selfsim
from selfsim.results.reports import paths
from selfsim.specs.jobs import JobSpec
from selfsim_storage.errors import NoSuchJob, Stopped, Unreadable
from selfsim_storage.interface import AnyJob, AnyStore
from selfsim_storage.records import Outcome
from selfsim_worker.jobs.runner import Runner, failure
from selfsim_worker.jobs.sources import NotYet, kept_samplers, recorded_spec, runner_of
from selfsim_worker.joining.link import CutOff
from selfsim_worker.queue.broker_state import BROKER_ERRORS
from selfsim_worker.queue.dispatch import Dispatcher

logger = logging.getLogger(__name__)

_HAND_BACK_SECONDS = 0.25  # An idle worker would otherwise take the same shard hundreds of times a second.
_fitting_jobs: deque[str] = deque(maxlen=64)
"""Those whose paths this process has been found to draw."""


class ShardRefused(Exception):
    """This worker cannot do the job. It writes nothing, and another may take the shard."""


class NotNeeded(Exception):
    """The task had nothing to do: its job has ended or must wait, or another task has made its shard."""


class ShardFailed(Exception):
    """An attempt failed in a way that may not recur. The shard stays claimed until it is sent again."""


class JobFailed(Exception):
    """The job has been ended, and keeps its finished shards."""


class ShardTask:
    """One delivery of one shard. What :meth:`run` returns or raises is what Flower shows."""

    def __init__(
        self, dispatcher: Dispatcher[AnyStore], job_id: str, shard: int, task: str = "", worker: str = ""
    ) -> None:
        self._dispatcher, self._store, self._broker = dispatcher, dispatcher.store, dispatcher.broker
        self._id, self._shard, self._task, self._worker = job_id, shard, task, worker
        self._where = f"job={job_id} shard={shard}"

    def run(self) -> str:
        try:
            return self._run(self._job())
        except CutOff as error:
            raise ShardRefused(self._refuse(f"is cut off: {error}")) from None
        except (Stopped, NoSuchJob):
            with self._optional():
                self._broker.release(self._id, self._shard)
            raise NotNeeded("not needed now") from None

    def _job(self) -> AnyJob:
        try:
            job = self._store.job(self._id)
            if type(self._shard) is not int or not 0 <= self._shard < job.record.shards:
                raise NotNeeded("the job has no such shard")
        except NoSuchJob:
            # A deleted job looks the same from here; the reconciler knows which it is.
            reason = f"does not see the job: it is deleted, or {self._store} is not shared"
            raise NotNeeded(self._refuse(reason)) from None
        except (Unreadable, OSError) as error:
            raise ShardRefused(self._refuse(f"cannot read the job: {error}")) from None
        return job

    def _run(self, job: AnyJob) -> str:
        try:
            spec = recorded_spec(job)
        except ValueError as error:
            reason = f"cannot read the spec, and may lack a plug-in or be out of date: {error}"
            raise self._leave(job, reason) from None
        try:
            return self._attempt(job, spec)
        except NotYet:
            job.end_attempt(self._shard, None)
        except (Stopped, NoSuchJob, CutOff, ShardRefused):
            raise
        except Exception as error:
            superseded = isinstance(error, FileNotFoundError) and self._shard in job.shards.finished()
            if job.is_open() and not superseded:
                raise self._failure(job, error) from error
        raise Stopped

    def _attempt(self, job: AnyJob, spec: JobSpec) -> str:
        shard, (earlier, is_made, is_repair) = self._shard, job.begin_attempt(self._shard)
        if len(earlier) >= self._store.settings.max_attempts:
            cause = earlier[-1] or "its process died, perhaps for want of memory or past its time limit"
            raise ValueError(f"gave up after {len(earlier)} attempts: {cause}")
        runner, rows = runner_of(self._store, job, spec), len(job.record.rows(shard))
        if not job.is_set_up():
            runner.set_up()
            with self._optional():
                self._dispatcher.advance(job, shard, is_repair)
        if not is_made and (is_repair or job.id not in _fitting_jobs):
            if not runner.fits(shard, is_repair):
                job.end_attempt(shard, None)
                raise self._leave(job, _would_differ(job))
            _fitting_jobs.append(job.id)
        written = 0 if is_made else runner.make_shard(shard)
        logger.info("%s is done: %d paths, %d bytes written", self._where, rows, written)

        others_out = False
        with self._optional():
            self._broker.release(job.id, shard)
            self._broker.count(self._worker, paths=0 if is_made else rows, bytes_written=written)
            others_out = self._dispatcher.advance(job, shard, is_repair)
        if not others_out and self._finish(runner):
            logger.info("job=%s has succeeded", job.id)
            with self._optional():
                self._broker.count(jobs_succeeded=1)
        elif is_made:
            job.end_attempt(shard, None)
            raise Stopped
        return f"{paths(rows)}, {written:,} bytes"

    def _finish(self, runner: Runner) -> bool:
        """Hold the last shard meanwhile, or the reconciler would send one task after another for it."""
        last = runner.job.record.shards - 1
        with self._optional():
            if not self._broker.hold(self._id, last, self._task):
                return False  # Another task is on its way to do this.
        has_finished = runner.finish()
        with self._optional():
            self._broker.release(self._id, last)
        return has_finished

    def _failure(self, job: AnyJob, error: Exception) -> Exception:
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
            job.end_attempt(self._shard, cause)
        except OSError:
            self._refuse(f"cannot write in the job's folder: {cause}")
        return ShardFailed(f"{self._where}: {cause}")

    def _fail(self, job: AnyJob, outcome: Outcome) -> JobFailed:
        with suppress(NoSuchJob), self._optional():
            if job.conclude(outcome):
                self._broker.count(jobs_failed=1)
        return JobFailed(f"{self._where}: {outcome.error}")

    def _leave(self, job: AnyJob, reason: str) -> ShardRefused:
        """Leave the job to the other workers. Only once none is left to try does that count against it."""
        reason = self._refuse(reason)
        with self._optional():
            if self._broker.pass_over(job.id, self._worker) and job.is_open():
                time.sleep(_HAND_BACK_SECONDS)
                self._dispatcher.hand_back(job, self._shard)
        return ShardRefused(reason)

    def _refuse(self, reason: str) -> str:
        reason = f"the worker on {socket.gethostname()} {reason}"
        _warn_once(f"job={self._id} is not run: {reason}")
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


def _would_differ(job: AnyJob) -> str:
    return (
        "would give other values than the job's first shards have, as after a change of release or of a "
        f"plug-in (the job is of {job.record.selfsim_version}, and the worker of {selfsim.__version__}); "
        "retry the job on the earlier installation, or submit its spec again"
    )


@lru_cache(64)
def _warn_once(message: str) -> None:
    logger.warning("%s", message)
