"""Sending shards to the queue, a bounded window of each job at a time."""

import uuid
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any, Generic, TypeVar

from selfsim_storage.interface import AnyJob, AnyStore
from selfsim_storage.job import Job
from selfsim_worker.queue.broker_state import BrokerState, queues_of
from selfsim_worker.queue.celery_app import TASK, make_app

S = TypeVar("S", bound=AnyStore, covariant=True)

_LONGEST_TASK_SECONDS = 86_000
_MOST_SUCCESSORS = 16  # So that no task is kept from its own work. The reconciler sends the rest.
_SMALL_SECONDS = 10  # The most nominal work in a job that goes to the queue for small ones.


class Dispatcher(Generic[S]):
    """Used by the reconciler, which starts and mends jobs, and by each task, which sends its successor."""

    def __init__(self, store: S, app: Any = None) -> None:
        self.store, self.broker, self.app = store, BrokerState(store), app or make_app(store.settings)

    def window(self, job: AnyJob) -> int:
        """Two shards for each worker process keep them all busy. The first runs alone until it has set up."""
        return 2 * max(1, self.broker.processes()) if job.is_set_up() else 1

    def fill(self, job: Job, claimed: Collection[int]) -> None:
        """Send the earliest shards that are neither finished nor claimed."""
        room = self.window(job) - len(claimed)
        if room <= 0 or ((source := job.source()) and source.is_open()):
            return
        finished, shards = job.shards.finished(), job.record.shards
        if finished and not job.is_being_repaired():  # After a retry, or with a broker that came back empty.
            self.broker.move_frontier(job.id, max(finished))
        if len(finished) == shards and not claimed:
            self._send(job, [shards - 1], 1)  # Its task died before it could finish the job.
        else:
            self._send(job, (k for k in range(shards) if k not in finished and k not in claimed), room)

    def advance(self, job: AnyJob, after: int, is_repair: bool) -> bool:
        """Refill the window from the frontier, at a cost that grows neither with the job nor the cluster.

        Says whether any shard is still out.
        """
        claimed, last = self.broker.frontier(job.id)
        room = max(0, min(self.window(job) - claimed, _MOST_SUCCESSORS))
        start = max(after, last) + 1  # No shard from there on is finished, but in a repair.
        ahead = job.shards.missing(start) if is_repair else range(start, job.record.shards)
        # If other tasks claim these first, the next task sees the room. To go on would be to race them all.
        return self._send(job, islice(ahead, room), room) > 0 or claimed > 0

    def hand_back(self, job: AnyJob, shard: int) -> None:
        """Put a shard in the queue again, for another worker."""
        self.broker.release(job.id, shard)
        self._send(job, [shard], 1)

    def _send(self, job: AnyJob, shards: Iterable[int], most: int) -> int:
        sent = 0
        for shard in shards if most > 0 else ():
            task = str(uuid.uuid4())
            if self.broker.claim(job.id, shard, task):
                self._publish(job, shard, task)
                sent += 1
                if sent == most:
                    break
        return sent

    def _publish(self, job: AnyJob, shard: int, task: str) -> None:
        record, rows = job.record, job.record.rows(shard)
        label = record.spec.get("label")
        limit = min(self.store.settings.hang_seconds + 50 * record.shard_seconds, _LONGEST_TASK_SECONDS)
        queues = queues_of(self.store)
        self.app.send_task(
            TASK,
            (job.id, shard),
            task_id=task,
            queue=queues.small if record.shards * record.shard_seconds <= _SMALL_SECONDS else queues.large,
            time_limit=limit,
            # What Flower shows. Its metrics have a series for each name, so names must be few.
            shadow=f"{record.kind} {record.spec.get('process', {}).get('name', '')}".strip(),
            argsrepr=f"job {job.id}, shard {shard} of {record.shards}, paths {rows[0]} to {rows[-1]}",
            kwargsrepr=record.title + (f", label {label!r}" if label else ""),
        )
