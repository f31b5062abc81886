"""The rows of the list of jobs. What cannot have changed is not read again, so a long list stays quick."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from selfsim.specs.kinds import SUBMITTED
from selfsim_api.page.rate import recent_rate
from selfsim_api.service import Service
from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.job import Job
from selfsim_storage.records import Status

_MOST_KEPT = 200_000


@dataclass(frozen=True, slots=True)
class Heading:
    """What a job is. It never changes."""

    kind: str
    label: str | None
    outline: str

    @classmethod
    def of(cls, job: Job) -> "Heading":
        record = job.record
        if record.kind in SUBMITTED:
            outline = SUBMITTED[record.kind].report.outline(record.spec)
        else:
            outline = record.title.removeprefix(f"{record.kind} ")
        return cls(record.kind, record.spec.get("label"), outline)


@dataclass(frozen=True, slots=True)
class Row:
    """How far a job has come. Its ``note`` says why it waits, or why it failed."""

    id: str
    heading: Heading
    state: str
    note: str | None
    done: int = 0
    total: int = 0
    created_at: datetime | None = None
    seconds: float | None = None
    rate: float | None = None

    @classmethod
    def of(cls, job: Job, status: Status) -> "Row":
        ended = status.finished_at
        return cls(
            job.id,
            Heading.of(job),
            status.state,
            status.error or status.waiting,
            status.progress.done,
            status.progress.total,
            status.created_at,
            seconds=(ended - status.created_at).total_seconds() if ended else None,
            rate=None if ended or status.waiting else recent_rate(job),
        )

    @property
    def title(self) -> str:
        return (self.heading.label or "").strip() or f"Job {self.id}"

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def seconds_left(self) -> float | None:
        return (self.total - self.done) / self.rate if self.rate else None


class Listing:
    def __init__(self, service: Service) -> None:
        self._service, self._store = service, service.store
        self._words = lru_cache(_MOST_KEPT)(self._read_words)
        self._ended_row = lru_cache(_MOST_KEPT)(lambda id, stamp: self._read_row(id))

    def rows(self, ids: Iterable[str], search: str = "") -> Iterator[Row]:
        """Those of the jobs that have every word of the search in their id or heading."""
        wanted = search.casefold().split()
        for id in ids:
            with suppress(NoSuchJob):
                try:
                    if all(word in self._words(id) for word in wanted):
                        stamp = self._store.outcome_stamp(id)
                        yield self._ended_row(id, stamp) if stamp else self._read_row(id)
                except Unreadable as error:
                    if all(word in id for word in wanted):
                        yield Row(id, Heading("", None, ""), "unreadable", str(error))

    def _read_words(self, id: str) -> str:
        heading = Heading.of(Job(self._store.root, id))
        return f"{id} {heading.kind} {heading.label or ''} {heading.outline}".casefold()

    def _read_row(self, id: str) -> Row:
        job = Job(self._store.root, id)
        return Row.of(job, self._service.status(job, brief=True))
