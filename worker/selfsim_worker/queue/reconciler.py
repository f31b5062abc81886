"""Keeps the queue true to storage: whatever is neither done, queued nor held by a worker is sent again."""

import logging
import threading
import time
from collections import deque
from contextlib import suppress

from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.job import Job
from selfsim_storage.records import Outcome
from selfsim_storage.store import Store
from selfsim_worker.queue.broker_state import BROKER_ERRORS, MissingRights
from selfsim_worker.queue.broker_users import BrokerUsers
from selfsim_worker.queue.dispatch import Dispatcher

logger = logging.getLogger(__name__)

_ROUNDS_BETWEEN_CHECKS = 30  # Of the broker's rights, and of the markers of open jobs.
_NOT_STARTED = "workers lose or refuse shards before they start them; see the workers' logs"


class Reconciler:
    """A thread of the API. Several may run at once, since a shard is claimed before it is sent."""

    def __init__(self, dispatcher: Dispatcher[Store]) -> None:
        self._dispatcher, self._store, self._broker = dispatcher, dispatcher.store, dispatcher.broker
        self._period = self._store.settings.lease_seconds / 10
        self._news: deque[str] = deque()
        self._wake, self._stopping = threading.Event(), False
        self._open: set[str] = set()
        self._unseen_since: dict[str, float] = {}
        self._complaint = ""
        self._on_trial: tuple[Job, int] | None = None
        self._rounds, self._troubled_until = 0, 0.0
        self._standstill: str | None = None
        self.broker_users = BrokerUsers(self._store)
        self.processes = 1
        """Those of all the workers, at the last count."""

    @property
    def problem(self) -> str | None:
        """What keeps jobs from running, other than a lack of workers. Reading it never waits."""
        return self._standstill or (_NOT_STARTED if time.monotonic() < self._troubled_until else None)

    @property
    def obstacle(self) -> str | None:
        """Why open jobs wait, if not for their turn."""
        return self.problem or (None if self.processes else "no worker is running")

    def start(self) -> None:
        threading.Thread(target=self._run, name="reconciler", daemon=True).start()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def notify(self, job: Job) -> None:
        """Start a job now rather than in the next round. Never waits for the broker."""
        self._news.append(job.id)
        self._wake.set()

    def _run(self) -> None:
        due = 0.0
        while not self._stopping:
            self._wake.wait(due - time.monotonic())
            self._wake.clear()
            began = time.monotonic()
            try:
                if began >= due:
                    self.round()
                if news := [self._news.popleft() for _ in range(len(self._news))]:
                    self._dispatch_jobs(news, set())
            except Exception as error:  # Whatever is wrong may mend, and only this thread can then go on.
                self._complain(error)
            if began >= due:  # However many jobs wait, rounds take a fifth of the time at most.
                due = time.monotonic() + max(self._period, min(4 * (time.monotonic() - began), 5))

    def _complain(self, error: Exception) -> None:
        is_brokers = isinstance(error, (*BROKER_ERRORS, MissingRights))
        if str(error) != self._complaint:
            logger.warning("cannot dispatch: %s", error, exc_info=not is_brokers)
        self._complaint = str(error)
        # Health shows this with no token, so it names no address and no path.
        cause = "the broker cannot be reached" if is_brokers else "shards cannot be sent"
        self._standstill = str(error) if isinstance(error, MissingRights) else f"{cause}; see the API's log"

    def _restore(self) -> None:
        """Find the open jobs that lack a marker, as after a backup, or a folder that was away for a while."""
        marked = self._store.open_jobs() if self._rounds else {}
        for id in self._store.job_ids():
            with suppress(NoSuchJob, Unreadable, OSError):
                if id not in marked and (job := self._store.job(id)).is_open():
                    job.restore()

    def round(self) -> None:
        """Look at every open job once."""
        if self._rounds % _ROUNDS_BETWEEN_CHECKS == 0:
            self._broker.check_rights()
            self._restore()
        self._rounds += 1
        self._store.sweep()
        self.broker_users.follow_tokens()
        self.processes = self._broker.note_api()
        for word in self._broker.marks_asked():
            with suppress(OSError):
                self._store.mark(word).touch()
                self._broker.note_mark(word)
        ids = list(self._store.open_jobs())
        self._broker.forget(self._open.difference(ids))
        self._open = set(ids)
        self._dispatch_jobs(ids, self._lost_tasks(ids) if ids else set())
        self._complaint, self._standstill = "", None

    def _lost_tasks(self, ids: list[str]) -> set[str]:
        """A task is out of sight between the queue and its worker's next renewal, so it gets a grace."""
        claimed = {task for claims in self._broker.claims(*ids) for task in claims.values()}
        now = time.monotonic()
        self._unseen_since = {
            task: self._unseen_since.get(task, now) for task in claimed - self._broker.live_tasks()
        }
        return {task for task, since in self._unseen_since.items() if now - since > 3 * self._period}

    def _dispatch_jobs(self, ids: list[str], lost: set[str]) -> None:
        for id, claims in zip(ids, self._broker.claims(*ids), strict=True):
            try:
                self._dispatch_job(self._store.job(id), claims, lost)
            except NoSuchJob:
                self._store.forget(id)
            except (Unreadable, OSError) as error:
                logger.warning("job=%s cannot be dispatched: %s", id, error)

    def _dispatch_job(self, job: Job, claims: dict[int, str], lost: set[str]) -> None:
        if not job.is_open():
            job.tidy()
            return
        for shard in [shard for shard, task in claims.items() if task in lost]:
            if not self._may_resend(job, shard):
                continue
            if self._gives_up(job, shard):
                return
            logger.warning("job=%s shard=%d did not finish, and is sent again", job.id, shard)
            self._broker.release(job.id, shard)
            self._broker.count(shard_retries=1)
            del claims[shard]
        self._dispatcher.fill(job, claims)

    def _gives_up(self, job: Job, shard: int) -> bool:
        """Count a lost sending. Tasks count their own attempts, so this ends a job where none starts."""
        losses, refusal = self._broker.note_loss(job.id, shard)
        not_started = losses - len(job.attempts(shard))
        if not_started >= 2:
            self._troubled_until = time.monotonic() + 30 * self._period
        if not_started < 2 * self._store.settings.max_attempts:
            return False
        cause = refusal or "see the workers' logs"
        error = f"shard {shard} was sent {losses} times, and no worker started it: {cause:.800}"
        if job.conclude(Outcome(state="failed", error=error)):
            self._broker.count(jobs_failed=1)
        self._broker.forget([job.id])
        return True

    def _may_resend(self, job: Job, shard: int) -> bool:
        """A worker's death counts against all its shards, so those seen at two deaths take turns."""
        if job.attempts(shard).count("") < 2:
            return True
        if self._on_trial:
            other, its_shard = self._on_trial
            is_out = other.is_open() and its_shard in self._broker.claims(other.id)[0]
            if is_out and (other.id, its_shard) != (job.id, shard):
                return False
        self._on_trial = job, shard
        return True
