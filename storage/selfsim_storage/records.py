"""The small JSON files in a job's folder. They hold plain data, so any later release can read them."""

from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

import selfsim
from selfsim.results.upgrade import FORMAT_VERSION

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]


def now() -> datetime:
    return datetime.now(UTC)


class Record(BaseModel, frozen=True):
    """``job.json``: what was asked, and how it is cut into shards. It never changes."""

    format_version: int = FORMAT_VERSION
    selfsim_version: str = selfsim.__version__
    created_at: datetime = Field(default_factory=now)
    spec: dict[str, Any]
    title: str
    """The spec in a few words."""
    caption: str = ""
    """The same for its picture, with a source job's name in place of its id."""
    paths: int
    columns: int
    """The number of values in each path that the job stores or analyses."""
    axes: dict[str, int] | None
    """The name and the length of each axis of a path, if the job stores its paths."""
    components: tuple[str, ...] = ()
    """Their names, where it stores paths whose components differ in kind."""
    shard_paths: int
    bytes: int
    shard_seconds: float = 0
    """The nominal time for the longest shard, set-up included."""

    @property
    def kind(self) -> str:
        return str(self.spec["kind"])

    @property
    def holds_paths(self) -> bool:
        return self.axes is not None

    @property
    def source(self) -> str | None:
        """The id of the job whose paths this one analyses."""
        id: str | None = self.spec.get("source", {}).get("job")
        return id

    @property
    def can_be_remade(self) -> bool:
        """Whether its shards follow from its spec."""
        return self.kind != "upload"

    @property
    def shards(self) -> int:
        return -(-self.paths // self.shard_paths)

    @property
    def totals_shard(self) -> int:
        """The number of the extra shard that holds figures of all the paths, if the job has any."""
        return self.shards

    def rows(self, shard: int) -> range:
        """The paths of one shard."""
        return range(shard * self.shard_paths, min((shard + 1) * self.shard_paths, self.paths))


class Setup(BaseModel, frozen=True):
    """``setup.json``: what the first task works out once for all the shards."""

    started_at: datetime = Field(default_factory=now)
    accuracy: dict[str, Any] | None = None
    shared: dict[str, Any] = {}
    omitted: tuple[str, ...] = ()
    """Datasets and tallies whose names start so are left out, since the job's first shards lack them."""
    witness: tuple[float, ...] = ()
    """Some values of the first paths, by which a worker can tell whether it would draw the same."""


class Dataset(BaseModel, frozen=True):
    """One array of a result. Its checksum is the XXH3 of its shards' XXH3 digests, in hexadecimal."""

    dtype: str
    shape: tuple[int, ...]
    xxh3: str = ""
    dims: tuple[str, ...]
    shard: int | None
    """The shard that holds all of it, or None if each shard holds its own rows."""


class Outcome(BaseModel, frozen=True):
    """``outcome.json``: how the job ended. A job without one is queued or running."""

    state: State
    finished_at: datetime = Field(default_factory=now)
    error: str | None = None
    bad_input: bool = False
    """Whether it failed on the values that it was given, as opposed to a fault of the service."""
    finding: dict[str, Any] | None = None
    """The error as data, if an analysis found it in those values."""
    damaged_shard: int | None = None
    """The shard for want of which a job that had succeeded has failed."""
    summary: dict[str, Any] | None = None
    datasets: dict[str, Dataset] = {}


class Progress(BaseModel):
    """Counts paths."""

    done: int
    total: int


class AccuracyStatus(BaseModel):
    """How far the law of the simulated paths is from that of the process."""

    exact: bool
    error: float
    note: str


class Status(BaseModel):
    """A job as users see it."""

    id: str
    state: State
    spec: dict[str, Any]
    progress: Progress
    accuracy: AccuracyStatus | None
    summary: dict[str, Any] | None
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    owner: str | None
    axes: dict[str, int] | None
    bad_input: bool
    finding: dict[str, Any] | None
    waiting: str | None
    """What holds up a job that has not ended, if anything but its turn."""
