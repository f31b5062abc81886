"""The data folder: the one place where the truth about jobs is kept."""

import json
import os
import re
import secrets
import shutil
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from selfsim.results.upgrade import FORMAT_VERSION
from selfsim_storage.errors import Busy, NoRoom, NoSuchJob, Unreadable
from selfsim_storage.files import locked, patiently, publish, sync_folder
from selfsim_storage.index import Entry, Index
from selfsim_storage.interface import AnyStore
from selfsim_storage.job import Job
from selfsim_storage.records import Record
from selfsim_storage.settings import Settings, size
from selfsim_storage.tokens import Tokens, digest_of

JOB_ID = re.compile(r"[0-9a-f]{16}")
_FOLDER_VERSION = 1  # Jobs have versions of their own.
_STALE_SECONDS = 3600
_PRIVATE = 0o700
_DISPENSABLE = ("keys", "temporary", "tmp", "trash")


class Store(AnyStore):
    """An existing data folder. Opening one writes nothing."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.root = settings, settings.data.expanduser().absolute()
        self.scratch, self.tokens, self.index = (
            self.root / "tmp",
            Tokens(self.root, settings),
            Index(self.root),
        )
        try:
            identity = json.loads(patiently((self.root / "selfsim.json").read_bytes))
            self.id, version = str(identity["id"]), int(identity["format_version"])
        except (OSError, ValueError, KeyError, TypeError):
            raise Unreadable(f"{self.root} is not a data folder: it has no readable selfsim.json") from None
        if version > FORMAT_VERSION:
            raise Unreadable(
                f"{self.root} has format version {version}, and this selfsim reads up to {FORMAT_VERSION}; "
                "upgrade it"
            )

    def __str__(self) -> str:
        return str(self.root)

    @classmethod
    def create(cls, settings: Settings) -> "Store":
        """Open the data folder, making it first if need be, and close what it holds to other accounts.

        A folder that exists keeps its own mode, since it may hold more than ours.
        """
        root = settings.data.expanduser()
        root.mkdir(_PRIVATE, parents=True, exist_ok=True)
        if not (root / "selfsim.json").exists():
            identity = json.dumps({"format_version": _FOLDER_VERSION, "id": secrets.token_hex(4)})
            with locked(root / "admission.lock"):
                publish(root / "selfsim.json", identity, root, replace=False)
        store = cls(settings)
        for name in ("jobs", "open", "flower", "tokens", *_DISPENSABLE):
            (root / name).mkdir(_PRIVATE, exist_ok=True)
            with suppress(PermissionError):  # It is another account's, or the disk has no modes.
                (root / name).chmod(_PRIVATE)
        return store

    def job(self, id: str) -> Job:
        """The job with this id. Nothing but a well-formed id ever becomes part of a path."""
        if not JOB_ID.fullmatch(id) or not patiently((self.root / "jobs" / id).is_dir):
            raise NoSuchJob(f"there is no job {id[:40]!a}")
        return Job(self.root, id)

    def job_ids(self) -> list[str]:
        """Every job, the newest first."""
        return sorted(filter(JOB_ID.fullmatch, _names(self.root / "jobs")), reverse=True)

    def open_jobs(self) -> dict[str, int]:
        """The ids of the queued and running jobs, the oldest first, each with the size of its result."""
        markers = (name.partition(".") for name in sorted(_names(self.root / "open")))
        return {id: int(count) for id, _, count in markers if JOB_ID.fullmatch(id) and count.isdecimal()}

    def readers_of(self, id: str) -> list[Entry]:
        """The open jobs that have this one as their source."""
        return [entry for entry in self.index.entries(self.open_jobs()) if entry.source == id]

    def usage(self) -> Counter[str | None]:
        """The bytes that count against each owner's quota."""
        used = Counter[str | None]()
        for entry in self.index.entries(self.job_ids()):
            used[entry.owner] += entry.bytes
        return used

    def paths_to_come(self, ids: Iterable[str]) -> int:
        """The paths that these jobs have yet to do."""
        count = 0
        for id in ids:
            with suppress(NoSuchJob, Unreadable):
                job = self.job(id)
                count += job.record.paths - job.finished_paths()
        return count

    def outcome_stamp(self, id: str) -> tuple[int, int] | None:
        """Changes whenever a listed job's outcome does, and costs far less to read; None if it has none."""
        try:
            found = os.stat(f"{self.root}/jobs/{id}/outcome.json")  # noqa: PTH116 (a Path takes thrice as long)
        except FileNotFoundError:
            return None
        return found.st_ino, found.st_mtime_ns

    def reserve(self, owner: str | None) -> str:
        """The id for a new job of this owner. Ids sort by time."""
        id = f"{time.time_ns() // 10**6:011x}{secrets.randbits(20):05x}"
        (folder := self.scratch / id).mkdir()
        if owner is not None:
            publish(folder / "owner", owner, folder)
        return id

    @contextmanager
    def draft(self, record: Record, id: str) -> Iterator[Job]:
        """The job of a reserved id. Nobody can see it until :meth:`admit` has it."""
        job = Job(self.root, id, self.scratch / id)
        try:
            job.lay_out()
            publish(job.folder / "job.json", record.model_dump_json(), job.scratch)
            yield job
        finally:
            shutil.rmtree(job.folder, ignore_errors=True)

    def abandon(self, id: str) -> None:
        """Remove a job whose maker was stopped, whether or not it had been admitted."""
        shutil.rmtree(self.scratch / id, ignore_errors=True)
        with suppress(NoSuchJob):
            self.job(id).delete()

    def submit(
        self, record: Record, key: str | None = None, request: str = "", owner: str | None = None
    ) -> Job:
        """Put a job on disk if there is room for it. A key that has made a job gives that job again."""
        with self.draft(record, self.reserve(owner)) as draft, locked(self.root / "admission.lock"):
            if key is not None and (earlier := self.recall(key, request, owner)):
                return earlier
            self._check_queue()
            self._check_quota(draft)
            self.check_room(record.bytes)
            if key is not None:
                path = self._key_path(key, owner)
                (draft.folder / f"key.{path.name}").touch()  # so that the key goes with the job
                publish(path, f"{draft.id} {digest_of(request)}", self.scratch)
            draft.marker.touch()
            job = self._reveal(draft)
        sync_folder(job.root / "open")
        return job

    def admit(self, draft: Job) -> Job:
        """Make a finished draft visible, whole, if its owner's quota allows."""
        with locked(self.root / "admission.lock"):
            self._check_quota(draft)
            return self._reveal(draft)

    def _reveal(self, draft: Job) -> Job:
        job = Job(self.root, draft.id)
        draft.folder.rename(job.folder)
        sync_folder(job.folder.parent)
        return job

    def recall(self, key: str, request: str, owner: str | None) -> Job | None:
        """The job that an idempotency key has made, unless it has been deleted."""
        try:
            id, digest = self._key_path(key, owner).read_text().split()
            job = self.job(id)
        except (FileNotFoundError, NoSuchJob):
            return None
        if digest != digest_of(request):
            raise ValueError(f"this Idempotency-Key made job {id} from a different request; use a new key")
        return job

    def _key_path(self, key: str, owner: str | None) -> Path:
        """Each owner has keys of their own. No header holds a line break."""
        return self.root / "keys" / digest_of(key if owner is None else f"{owner}\n{key}")

    def retry(self, job: Job) -> None:
        """Reopen a failed or cancelled job, if there is room for the rest of it."""
        with locked(self.root / "admission.lock"):
            self._check_queue()
            self.check_room(_bytes_to_come(job))
            job.reopen()

    def _check_queue(self) -> None:
        if (waiting := len(self.open_jobs())) >= self.settings.max_waiting_jobs:
            raise Busy(f"{waiting:,} jobs are waiting; {self.settings.limit('max_waiting_jobs')}")

    def _check_quota(self, draft: Job) -> None:
        entry = Entry.of(draft)
        holder = None if entry.owner is None else self.tokens.named(entry.owner)
        if entry.owner is None or holder is None or holder.quota is None:
            return
        if (used := self.usage()[entry.owner]) + entry.bytes > holder.quota:
            raise NoRoom(
                f"the job needs {size(entry.bytes)}; the quota of {entry.owner} is {size(holder.quota)}, "
                f"of which other jobs take {size(used)}. Delete some, or ask an admin for more"
            )

    def check_room(self, count: int) -> None:
        """Refuse this many bytes if the disk cannot hold them beside what open jobs will write."""
        waiting = self.open_jobs()
        free = shutil.disk_usage(self.root).free
        if count + sum(waiting.values()) + self.settings.min_free_bytes <= free:
            return
        promised = 0
        for id in waiting:
            with suppress(NoSuchJob, Unreadable):
                promised += _bytes_to_come(self.job(id))
        if count + promised + self.settings.min_free_bytes > free:
            raise NoRoom(
                f"the job needs {size(count)}; the disk has {size(free)} free, of which accepted jobs need "
                f"{size(promised)} and {size(self.settings.min_free_bytes)} stays free "
                "(SELFSIM_MIN_FREE_BYTES)"
            )

    def forget(self, id: str) -> None:
        """Drop the marker of a job that a crash kept from being admitted, or from being fully deleted."""
        with locked(self.root / "admission.lock"):
            if not (self.root / "jobs" / id).exists():
                for marker in (self.root / "open").glob(f"{id}.*"):
                    marker.unlink(missing_ok=True)

    def sweep(self, age: float = _STALE_SECONDS) -> None:
        """Remove what interrupted deletions, submissions and uploads left behind."""
        if not (self.root / "selfsim.json").exists():
            return  # The disk is not mounted.
        for name in _DISPENSABLE:
            (self.root / name).mkdir(exist_ok=True)
        for entry in [*(self.root / "trash").iterdir(), *self.scratch.iterdir()]:
            with suppress(OSError):
                if entry.parent != self.scratch or entry.stat().st_mtime < time.time() - age:
                    shutil.rmtree(entry) if entry.is_dir() else entry.unlink()

    def mark(self, word: str) -> Path:
        """A file that the API makes on request, so that another process can tell this folder from a copy."""
        return self.scratch / f"mark.{digest_of(word)}"

    def is_full(self) -> bool:
        """Whether even the smallest job would be refused."""
        return shutil.disk_usage(self.root).free <= self.settings.min_free_bytes

    def is_writable(self) -> bool:
        folders = (self.root / name for name in ("jobs", "open", "tmp"))
        return (self.root / "selfsim.json").exists() and all(os.access(each, os.W_OK) for each in folders)


def _bytes_to_come(job: Job) -> int:
    return job.record.bytes * (job.record.paths - job.finished_paths()) // job.record.paths


def _names(folder: Path) -> list[str]:
    return [entry.name for entry in os.scandir(folder)]
