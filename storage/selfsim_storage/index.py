"""What never changes about each job, read once, so that a question about all of them stays quick."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.job import Job

_MOST_KEPT = 200_000


class Entry(NamedTuple):
    id: str
    owner: str | None
    label: str | None = None
    source: str | None = None
    spec_bytes: int = 0
    bytes: int = 0
    """What it counts for in its owner's quota: its whole result, however much is there yet, and its spec."""

    @classmethod
    def of(cls, job: Job) -> "Entry":
        record, spec_bytes = job.record, (job.folder / "job.json").stat().st_size
        label = record.spec.get("label")
        return cls(job.id, job.owner(), label, record.source, spec_bytes, record.bytes + spec_bytes)


class Index:
    def __init__(self, root: Path) -> None:
        self._root, self._entry = root, lru_cache(_MOST_KEPT)(lambda id: Entry.of(Job(root, id)))

    def entries(self, ids: Iterable[str]) -> Iterator[Entry]:
        """A job whose record cannot be read still has its owner."""
        for id in ids:
            with suppress(NoSuchJob, FileNotFoundError):
                try:
                    yield self._entry(id)
                except Unreadable:
                    yield Entry(id, Job(self._root, id).owner())
