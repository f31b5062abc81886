"""What we keep in the broker beside Celery's queue. All of it can be lost: it is rebuilt from storage."""

import json
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import redis
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.exceptions import NoPermissionError
from redis.retry import Retry

from selfsim_storage.interface import AnyStore
from selfsim_worker.queue.broker_url import parse_broker_url

BROKER_ERRORS = (redis.RedisError, KombuError)
BROKER_TIMEOUT = 2.0
_KEEP_SECONDS = 7 * 86400


def connect(url: str) -> Any:
    """A client that fails fast when the broker is dead or frozen. One retry mends a stale connection."""
    return redis.Redis(
        **parse_broker_url(url).redis_keywords(),
        decode_responses=True,
        socket_timeout=BROKER_TIMEOUT,
        socket_connect_timeout=BROKER_TIMEOUT,
        retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    )


class MissingRights(ValueError):
    """The broker answers, but will not let its user do all that Celery needs."""


def check_rights(client: Any) -> None:
    """A user without channels can queue tasks, and then every worker drops them."""
    try:
        # Celery has keys of its own, whose names do not start as ours do.
        client.exists("_kombu.binding.check")
        with client.pubsub() as channels:
            channels.psubscribe(f"/{client.get_connection_kwargs()['db']}.celery.pidbox")
            channels.get_message(timeout=BROKER_TIMEOUT)
    except NoPermissionError:
        raise MissingRights("the broker's user lacks rights; its ACL needs ~* &* +@all -@dangerous") from None


class Queues(NamedTuple):
    """Workers take from these in turn, so a small job waits for no crowd of large ones, and none starves."""

    large: str
    small: str


def queues_of(store: AnyStore) -> Queues:
    """Each data folder has its own, so a worker never gets the tasks of another."""
    return Queues(f"selfsim-{store.id}", f"selfsim-{store.id}-small")


@dataclass(frozen=True)
class Lease:
    """A worker's word, renewed while it lives, on its size and on the tasks that it holds."""

    processes: int
    tasks: list[str]


class BrokerState:
    """Claims (which task was sent for a shard), leases (which worker holds it), and counters."""

    def __init__(self, store: AnyStore) -> None:
        self._redis = connect(store.settings.secret("broker_url"))
        self._queues, self._lease_ms = queues_of(store), int(1000 * store.settings.lease_seconds)
        self._processes = (0, -float("inf"))

    def _key(self, *parts: str) -> str:
        return ":".join((self._queues.large, *parts))

    def check_rights(self) -> None:
        check_rights(self._redis)

    def claim(self, job: str, shard: int, task: str) -> bool:
        """Record the task that is about to be sent, unless the shard has one."""
        key = self._key("claims", job)
        pipeline = self._redis.pipeline().hsetnx(key, shard, task).expire(key, _KEEP_SECONDS)
        return bool(self._moving_frontier(pipeline, job, shard).execute()[0])

    def hold(self, job: str, shard: int, task: str) -> bool:
        """The same for a task that is running already. The frontier stays."""
        return bool(self._redis.hsetnx(self._key("claims", job), shard, task))

    def release(self, job: str, shard: int) -> None:
        self._redis.hdel(self._key("claims", job), shard)

    def move_frontier(self, job: str, shard: int) -> None:
        self._moving_frontier(self._redis.pipeline(), job, shard).execute()

    def _moving_frontier(self, pipeline: Any, job: str, shard: int) -> Any:
        key = self._key("frontier", job)
        return pipeline.zadd(key, {"shard": shard}, gt=True).expire(key, _KEEP_SECONDS)

    def frontier(self, job: str) -> tuple[int, int]:
        """The number of shards that are claimed now, and the last one that has ever been."""
        pipeline = self._redis.pipeline().hlen(self._key("claims", job))
        count, last = pipeline.zscore(self._key("frontier", job), "shard").execute()
        return count, -1 if last is None else int(last)

    def claims(self, *jobs: str) -> list[dict[int, str]]:
        """For each job, the task of each claimed shard."""
        pipeline = self._redis.pipeline(transaction=False)
        for job in jobs:
            pipeline.hgetall(self._key("claims", job))
        return [{int(shard): task for shard, task in found.items()} for found in pipeline.execute()]

    def forget(self, jobs: Iterable[str]) -> None:
        if keys := [
            self._key(kind, job) for job in jobs for kind in ("claims", "frontier", "losses", "unable")
        ]:
            self._redis.delete(*keys)

    def refuse(self, job: str, reason: str) -> None:
        """Note why a worker could not start on a job, and so could not say it in storage."""
        key = self._key("losses", job)
        self._redis.pipeline().hset(key, "reason", reason).expire(key, _KEEP_SECONDS).execute()

    def pass_over(self, job: str, worker: str) -> bool:
        """Note that a worker cannot do a job, and say whether any other is left to try."""
        key = self._key("unable", job)
        pipeline = self._redis.pipeline().sadd(key, worker).expire(key, _KEEP_SECONDS)
        return bool(pipeline.sdiff(self._key("workers"), key).execute()[-1])

    def note_loss(self, job: str, shard: int) -> tuple[int, str | None]:
        """Count a sending that came to nothing. Returns the shard's count, and the job's latest refusal."""
        key = self._key("losses", job)
        pipeline = self._redis.pipeline().hincrby(key, shard).hget(key, "reason").expire(key, _KEEP_SECONDS)
        count, reason, _ = pipeline.execute()
        return count, reason

    def renew(self, worker: str, lease: Lease) -> None:
        pipeline = self._redis.pipeline().sadd(self._key("workers"), worker)
        pipeline.set(self._key("lease", worker), json.dumps(vars(lease)), px=self._lease_ms).execute()

    def resign(self, worker: str) -> None:
        self._redis.delete(self._key("lease", worker))

    def leases(self) -> list[Lease]:
        """One for each living worker."""
        names = list(self._redis.smembers(self._key("workers")))
        found = self._redis.mget([self._key("lease", name) for name in names]) if names else []
        if gone := [name for name, lease in zip(names, found, strict=True) if lease is None]:
            self._redis.srem(self._key("workers"), *gone)
        return [Lease(**json.loads(lease)) for lease in found if lease is not None]

    def note_api(self) -> int:
        """Count the worker processes, and leave that figure for the tasks."""
        self._processes = (sum(lease.processes for lease in self.leases()), time.monotonic())
        self._redis.set(self._key("api"), self._processes[0], px=6 * self._lease_ms)
        return self._processes[0]

    def ask_for_mark(self, word: str) -> None:
        self._redis.pipeline().sadd(self._key("marks"), word).expire(self._key("marks"), 60).execute()

    def marks_asked(self) -> set[str]:
        return set(self._redis.smembers(self._key("marks")))

    def note_mark(self, word: str) -> None:
        self._redis.srem(self._key("marks"), word)

    def has_api(self) -> bool:
        """Whether an API has tended this data folder of late."""
        return bool(self._redis.exists(self._key("api")))

    def has_worker_on(self, host: str) -> bool:
        names = (name for name in self._redis.smembers(self._key("workers")) if name.endswith(f"@{host}"))
        return any(self._redis.exists(self._key("lease", name)) for name in names)

    def processes(self) -> int:
        """The number of worker processes, as the API last counted it; with no API, as it was of late."""
        if time.monotonic() - self._processes[1] > self._lease_ms / 10_000:
            counted = int(self._redis.get(self._key("api")) or 0)
            self._processes = (counted or sum(each.processes for each in self.leases()), time.monotonic())
        return self._processes[0]

    def live_tasks(self) -> set[str]:
        """The tasks that wait in the queue, or that a living worker holds."""
        messages = (message for queue in self._queues for message in self._redis.lrange(queue, 0, -1))
        queued = {json.loads(message)["headers"]["id"] for message in messages}
        return queued.union(*(lease.tasks for lease in self.leases()))

    def queue_length(self) -> int:
        return sum(self._redis.llen(queue) for queue in self._queues)

    def count(self, **amounts: int) -> None:
        pipeline = self._redis.pipeline(transaction=False)
        for name, amount in amounts.items():
            pipeline.hincrby(self._key("counters"), name, amount)
        pipeline.execute()

    def counters(self) -> dict[str, int]:
        return {name: int(value) for name, value in self._redis.hgetall(self._key("counters")).items()}
