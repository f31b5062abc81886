"""One job, as the API shows it to a worker."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import httpx

from selfsim_storage.errors import Damaged, Stopped
from selfsim_storage.interface import AnyJob, Attempt
from selfsim_storage.records import Outcome, Record, Setup
from selfsim_worker.joining.protocol import Cause, View
from selfsim_worker.joining.shards import RemoteShards

_LOOK_SECONDS = 5  # Between two questions whether the job is still open. The API refuses a late shard anyway.


class RemoteJob(AnyJob):
    """A handle for one task. ``known`` is the record and the set-up, which never change."""

    def __init__(
        self, id: str, ask: Callable[..., httpx.Response], known: tuple[Record, Setup] | None = None
    ) -> None:
        self.id, self._send, self._open_until = id, ask, time.monotonic() + _LOOK_SECONDS
        self._record, self._setup = known or (self._view.record, self._view.setup)

    def _ask(self, *request: Any, **query: Any) -> httpx.Response:
        answer = self._send(*request, **query)
        self._open_until = time.monotonic() + _LOOK_SECONDS
        return answer

    @cached_property
    def _view(self) -> View:
        return View.model_validate_json(self._ask("GET", "").content)

    @property
    def record(self) -> Record:
        return self._record

    @cached_property
    def shards(self) -> RemoteShards:
        return RemoteShards(self.id, self._record, self._ask)

    def setup(self) -> Setup | None:
        return self._setup

    def is_set_up(self) -> bool:
        return self._setup is not None

    def outcome(self) -> Outcome | None:
        return self._view.outcome

    def earlier_success(self) -> Outcome | None:
        return self._view.earlier_success

    def is_open(self) -> bool:
        if time.monotonic() > self._open_until:
            with suppress(Stopped):
                self._ask("GET", "/missing", start=self._record.shards)
        return time.monotonic() <= self._open_until

    def source(self) -> "RemoteJob | None":
        """The API shows it only as the source of this job, while this one is open."""
        id = self._record.source
        return None if id is None else RemoteJob(id, partial(self._send, source=True))

    def save_setup(self, setup: Setup) -> Setup:
        self._setup = Setup.model_validate_json(self._ask("PUT", "/setup", setup).content)
        return self._setup

    def begin_attempt(self, shard: int) -> Attempt:
        return Attempt(*self._ask("POST", "/attempts", shard=shard).json())

    def end_attempt(self, shard: int, error: str | None) -> None:
        self._ask("PUT", "/attempts", Cause(text=error), shard=shard)

    def conclude(self, outcome: Outcome) -> bool:
        with suppress(Stopped):
            return bool(self._ask("PUT", "/outcome", outcome).json())
        return False

    def discard(self, damage: Damaged) -> None:
        self._ask("POST", "/damage", shard=damage.shard)

    def heal(self) -> bool:
        return False  # The API tries before it shows a source.
