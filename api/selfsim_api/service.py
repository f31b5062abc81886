"""What the routes share."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from selfsim_api.access import TheAccess
from selfsim_storage.errors import Conflict, Damaged, Unreadable
from selfsim_storage.job import Job
from selfsim_storage.records import Status
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.progress import Progress
from selfsim_worker.queue.dispatch import Dispatcher
from selfsim_worker.queue.reconciler import Reconciler

T = TypeVar("T")


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.store = settings, Store.create(settings)
        dispatcher = Dispatcher(self.store)
        self.broker, self.reconciler = dispatcher.broker, Reconciler(dispatcher)
        self._progress = Progress(self.store)

    def status(self, job: Job, brief: bool = False) -> Status:
        """Adds why an open job waits and, unless ``brief``, any summary of its finished shards."""
        status = job.status(brief)
        if not brief and status.summary is None:
            status.summary = self._progress.summary(job)
        if status.finished_at is None:
            is_behind = (source := job.source()) is not None and source.is_open()
            status.waiting = self.reconciler.obstacle or (
                "its source job has not ended" if is_behind else None
            )
        return status

    def read(self, job: Job, read: Callable[[], T]) -> T:
        """Read from a job's shards, having any damaged one made again on the way."""
        seen = set()
        while True:
            try:
                return read()
            except Damaged as damage:
                if damage.shard in seen:
                    raise Conflict(f"{damage}, even after it was made again; check the disk") from None
                seen.add(damage.shard)
                self._repair(job, damage)

    def _repair(self, job: Job, damage: Damaged) -> None:
        """Discard a shard, and wait a little for its replacement."""
        had_ended = not job.is_open()
        job.discard(damage)
        self.reconciler.notify(job)
        deadline = time.monotonic() + 2 * self.settings.lease_seconds
        while job.is_open() and (had_ended or damage.shard not in job.shards):
            if time.monotonic() > deadline:
                raise Conflict(f"{damage}, and is being made again from the seed; ask again shortly")
            time.sleep(0.05)
            job.heal()
        if (outcome := job.outcome()) and outcome.state != "succeeded":
            raise Conflict(outcome.error or f"{damage}; retry the job")


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


def _job(id: str, access: TheAccess) -> Job:
    job = access.job(id)
    with suppress(Unreadable):  # A job that cannot be read can still be deleted.
        job.heal()
    return job


TheJob = Annotated[Job, Depends(_job)]
