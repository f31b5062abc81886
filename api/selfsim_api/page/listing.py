"""The rows of the list of jobs. What cannot have changed is not read again, so a long list stays quick."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from selfsim.specs.kinds import SUBMITTED
from selfsim_api.page.rate import recent_rate
from selfsim_api.page.repeating import Repeat
from selfsim_api.service import Service
from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.job import Job
from selfsim_storage.records import Status
from selfsim_worker.jobs.sources import recorded_spec

_MOST_KEPT = 200_000
_SHORTEST_ID = 6  # A shorter word would be found in many an id by chance.


@dataclass(frozen=True, slots=True)
class Heading:
    """What a job is. It never changes."""

    kind: str
    label: str | None
    outline: str
    owner: str | None = None

    @classmethod
    def of(cls, job: Job) -> "Heading":
        record = job.record
        if record.kind in SUBMITTED:
            outline = SUBMITTED[record.kind].report.outline(record.spec)
        else:
            outline = record.title.removeprefix(f"{record.kind} ")
        return cls(record.kind, record.spec.get("label"), outline, job.owner())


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
        self.repeat = lru_cache(100)(self._read_repeat)

    def matching(self, ids: Iterable[str], search: str) -> list[str]:
        """First the jobs with that very label, then those with it in their label, then with all its words."""
        if not (phrase := _plain(search)):
            return list(ids)
        # A number matches only a whole number: 7 is in neither 17 nor 0.7.
        whole, *words = (
            re.compile(
                r"(?<![\d.])" * each[0].isdigit() + re.escape(each) + r"(?!\.?\d)" * each[-1].isdigit()
            )
            for each in (phrase, *phrase.split())
        )
        in_ids = [word if len(word) >= _SHORTEST_ID else " " for word in phrase.split()]
        ranks = {}
        for id in ids:
            with suppress(NoSuchJob):
                label, heading = self._words(id)
                if whole.search(label):
                    ranks[id] = int(label != phrase)
                elif all(
                    word.search(heading) or part in id for word, part in zip(words, in_ids, strict=True)
                ):
                    ranks[id] = 2
                elif phrase in label or id.startswith(phrase):
                    ranks[id] = 3
        return sorted(ranks, key=ranks.__getitem__)

    def rows(self, ids: Iterable[str]) -> Iterator[Row]:
        for id in ids:
            with suppress(NoSuchJob):
                try:
                    stamp = self._store.outcome_stamp(id)
                    yield self._ended_row(id, stamp) if stamp else self._read_row(id)
                except Unreadable as error:
                    yield Row(id, Heading("", None, ""), "unreadable", str(error))

    def _read_words(self, id: str) -> tuple[str, str]:
        """The label, and all that the list shows."""
        try:
            heading = Heading.of(Job(self._store.root, id))
        except Unreadable:
            return "", ""
        label = heading.label or ""
        return _plain(label), _plain(f"{heading.kind} {label} {heading.outline} {heading.owner or ''}")

    def _read_repeat(self, id: str) -> Repeat | None:
        """None for an upload, and for a job whose plug-in is gone."""
        job = Job(self._store.root, id)
        with suppress(ValueError):
            return Repeat.of(recorded_spec(job)) if job.record.kind in SUBMITTED else None
        return None

    def _read_row(self, id: str) -> Row:
        job = Job(self._store.root, id)
        return Row.of(job, self._service.status(job, brief=True))


def _plain(text: str) -> str:
    """The same for 1,024 x 64 and 1024x64."""
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", " ".join(text.casefold().split()))
    return re.sub(r"(?<=\d) x (?=\d)", "x", text)
