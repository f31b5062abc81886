"""One job's folder, and the changes of state that it allows.

Each change of state is made under the job's lock. Tasks write through the folder ``tmp``, which exists
only while the job is open, and they make no folders: so nothing that a late task writes can bring back
a cancelled or deleted job.
"""

import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel
from pydantic_core import from_json

from selfsim.results import upgrade
from selfsim.results.upgrade import FORMAT_VERSION, Json
from selfsim_storage import repair
from selfsim_storage.errors import Damaged, NoSuchJob, Stopped, Unreadable
from selfsim_storage.files import is_disk_full, locked, patiently, publish, sync_folder
from selfsim_storage.interface import AnyJob, Attempt
from selfsim_storage.records import Outcome, Progress, Record, Setup, Status
from selfsim_storage.shards import Shards, file_name

Content = TypeVar("Content", bound=BaseModel)

_SPARE_BYTES = 4096
_EARLIER = "succeeded.json"
_HEAD_BYTES, _BULKY = 2**16, ("summary", "datasets", "shared", "witness")


class Job(AnyJob):
    """A handle on a job's folder. It keeps nothing but the record, so it is never out of date."""

    def __init__(self, root: Path, id: str, folder: Path | None = None) -> None:
        self.root, self.id = root, id
        self.folder = folder or root / "jobs" / id
        self.scratch = self.folder / "tmp"

    # Reading

    @cached_property
    def record(self) -> Record:
        record = self._read("job.json", Record, upgrade.record)
        if record is None:
            raise NoSuchJob(f"there is no job {self.id}")
        return record

    @cached_property
    def shards(self) -> Shards:
        return Shards(self.id, self.record, self.folder / "shards", self.scratch)

    def owner(self) -> str | None:
        """The name of the token that made the job; None for the service's own."""
        try:
            return patiently((self.folder / "owner").read_bytes).decode(errors="replace")
        except FileNotFoundError:
            return None

    def setup(self, brief: bool = False) -> Setup | None:
        record = self.record
        return self._read(
            "setup.json", Setup, lambda stored: upgrade.setup(stored, record.spec, record.columns), brief
        )

    def outcome(self, brief: bool = False) -> Outcome | None:
        return self._read("outcome.json", Outcome, upgrade.outcome, brief)

    def earlier_success(self) -> Outcome | None:
        return self._read(_EARLIER, Outcome, upgrade.outcome)

    def is_being_repaired(self) -> bool:
        return (self.folder / _EARLIER).exists()

    def exists(self) -> bool:
        return self.folder.exists()

    def is_open(self) -> bool:
        return not (self.folder / "outcome.json").exists() and self.exists()

    def opened_at(self) -> float | None:
        """When an open job was submitted or last retried, in seconds since the epoch."""
        with suppress(FileNotFoundError):
            return self.marker.stat().st_mtime
        return None

    def source(self) -> "Job | None":
        return None if self.record.source is None else Job(self.root, self.record.source)

    def is_set_up(self) -> bool:
        return (self.folder / "setup.json").exists()

    def finished_paths(self) -> int:
        return sum(len(self.record.rows(shard)) for shard in self.shards.finished())

    def status(self, brief: bool = False) -> Status:
        """A ``brief`` one has no summary, and costs the same whatever the result."""
        record, outcome, setup = self.record, self.outcome(brief), self.setup(brief)
        state = outcome.state if outcome else "running" if setup else "queued"
        done = record.paths if state == "succeeded" else self.finished_paths()
        return Status.model_validate(
            {
                "id": self.id,
                "state": state,
                "spec": record.spec,
                "progress": Progress(done=done, total=record.paths),
                "accuracy": setup and setup.accuracy,
                "summary": outcome and outcome.summary,
                "error": outcome and outcome.error,
                "created_at": record.created_at,
                "started_at": setup and setup.started_at,
                "finished_at": outcome and outcome.finished_at,
                "owner": self.owner(),
                "axes": record.axes,
                "waiting": None,
                "bad_input": outcome is not None and outcome.bad_input,
                "finding": outcome and outcome.finding,
            }
        )

    def _read(
        self, name: str, kind: type[Content], upgraded: Callable[[Json], Json], brief: bool = False
    ) -> Content | None:
        path = self.folder / name
        try:
            content = patiently(lambda: _head(path) if brief else json.loads(path.read_bytes()))
            if (version := content.get("format_version", 1)) > FORMAT_VERSION:
                raise Unreadable(
                    f"job {self.id} has format version {version}, and this selfsim reads up to "
                    f"{FORMAT_VERSION}; upgrade it"
                )
            return kind.model_validate(upgraded(content))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError, AttributeError, KeyError):
            raise Unreadable(f"{name} of job {self.id} is damaged; restore it, or delete the job") from None

    # What tasks write

    def save_setup(self, setup: Setup) -> Setup:
        with self._locked():
            publish(self.folder / "setup.json", setup.model_dump_json(), self.scratch, replace=False)
        return self.setup() or setup

    def attempts(self, shard: int) -> list[str]:
        """How each earlier attempt at a shard ended: its error, or "" if it never got to say."""
        try:
            return self._attempts_path(shard).read_text().split("\n")[1:]
        except FileNotFoundError:
            return []

    def begin_attempt(self, shard: int) -> Attempt:
        if not self.is_open():
            raise Stopped
        earlier = self.attempts(shard)
        self._note(shard, "\n")
        return Attempt(earlier, shard in self.shards, self.is_being_repaired())

    def end_attempt(self, shard: int, error: str | None) -> None:
        if error is None:
            self.shards.clear_scratch(shard)
        else:
            self._note(shard, " ".join(error.split()))

    def _note(self, shard: int, text: str) -> None:
        with self._attempts_path(shard).open("a") as file:
            file.write(text)

    def _attempts_path(self, shard: int) -> Path:
        return self.scratch / f"{file_name(shard)}.attempts"

    # Changes of state

    def lay_out(self) -> None:
        """Make what an open job needs. The spare file lets it record a failure on a full disk."""
        self.scratch.mkdir(exist_ok=True)
        (self.folder / "shards").mkdir(exist_ok=True)
        (self.folder / "lock").touch()
        if not (self.scratch / "spare").exists():
            (self.scratch / "spare").write_bytes(b" " * _SPARE_BYTES)

    @property
    def marker(self) -> Path:
        """Exists while the job is open, so that open jobs are found without reading every folder."""
        return self.root / "open" / f"{self.id}.{self.record.bytes}"

    def conclude(self, outcome: Outcome) -> bool:
        with self._locked():
            if outcome.state == "succeeded" and not self.shards.are_all_finished():
                return False  # A damaged one has just been dropped.
            first = self.is_open()
            if first:
                self._write_outcome(outcome)
                if outcome.state == "succeeded":
                    (self.folder / _EARLIER).unlink(missing_ok=True)
        self.tidy()
        return first

    def discard(self, damage: Damaged) -> None:
        repair.discard(self, damage)

    def heal(self) -> bool:
        return repair.heal(self)

    def drop_shard(self, shard: int) -> None:
        with self._locked():
            self.shards.remove(shard)

    def overrule(self, outcome: Outcome) -> None:
        """Replace the outcome of a job that cannot be run again."""
        with self._locked():
            self._keep_success()
            self._write_outcome(outcome)
        self.tidy()

    def _keep_success(self) -> None:
        if (outcome := self.outcome()) and outcome.state == "succeeded":
            publish(self.folder / _EARLIER, outcome.model_dump_json(), self.folder)

    def reinstate(self) -> None:
        """Give the job its earlier success back."""
        with self._locked(), suppress(FileNotFoundError):
            (self.folder / _EARLIER).replace(self.folder / "outcome.json")
            sync_folder(self.folder)
        self.tidy()

    def _write_outcome(self, outcome: Outcome) -> None:
        text, target = outcome.model_dump_json(), self.folder / "outcome.json"
        try:
            self.scratch.mkdir(exist_ok=True)
            publish(target, text, self.scratch)
        except OSError as error:
            if not is_disk_full(error) or len(text.encode()) > _SPARE_BYTES:
                raise
            with (self.scratch / "spare").open("r+b") as spare:
                spare.write(text.encode().ljust(_SPARE_BYTES))
                spare.flush()
                os.fsync(spare.fileno())
            (self.scratch / "spare").replace(target)

    def tidy(self) -> None:
        """If the job has ended, remove what only an open job has."""
        with self._locked():
            if self.is_open():
                return
            closed = self.folder / "closed"
            shutil.rmtree(closed, ignore_errors=True)
            with suppress(FileNotFoundError):
                self.scratch.rename(closed)  # In one step, so that no task can publish from it any more.
            shutil.rmtree(closed, ignore_errors=True)
            self.marker.unlink(missing_ok=True)

    def reopen(self) -> None:
        """Have the missing shards made, with a fresh count of attempts."""
        with self._locked():
            self._keep_success()
            self._make_ready()
            (self.folder / "outcome.json").unlink(missing_ok=True)
            sync_folder(self.folder)

    def restore(self) -> None:
        """Give an open job back what a power cut or a backup may have left out."""
        with self._locked():
            if self.is_open():
                self._make_ready()

    def _make_ready(self) -> None:
        self.marker.touch()
        sync_folder(self.marker.parent)
        self.lay_out()

    def delete(self) -> None:
        """Remove the job in one step, even one whose record cannot be read."""
        trash = self.root / "trash" / f"{self.id}.{secrets.token_hex(4)}"
        with self._locked():
            for key in self.folder.glob("key.*"):
                (self.root / "keys" / key.suffix[1:]).unlink(missing_ok=True)
            self.folder.rename(trash)
        sync_folder(self.folder.parent)
        for marker in (self.root / "open").glob(f"{self.id}.*"):
            marker.unlink(missing_ok=True)
        shutil.rmtree(trash, ignore_errors=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(FileNotFoundError):
                stack.enter_context(locked(self.folder / "lock"))
            if not self.exists():
                raise NoSuchJob(f"there is no job {self.id}")
            yield


def _head(path: Path) -> Json:
    """The small fields of a JSON file, which come before the bulky ones."""
    with path.open("rb") as file:
        fields = from_json(file.read(_HEAD_BYTES), allow_partial=True)
    return {name: value for name, value in fields.items() if name not in _BULKY}
