"""All that a worker sees of storage. A data folder implements it, and so does the API, over HTTP."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.results.arrays import Variable, Variables
from selfsim_storage.errors import Damaged
from selfsim_storage.records import Dataset, Outcome, Record, Setup
from selfsim_storage.settings import Settings
from selfsim_storage.skeleton import byte_count
from selfsim_storage.tallies import Tally


class AnyShards(ABC):
    """Whatever reads raises :class:`Damaged` rather than give what was not written."""

    @abstractmethod
    def finished(self) -> set[int]: ...

    @abstractmethod
    def missing(self, start: int) -> Iterator[int]:
        """Those from ``start`` on that are not finished. The first few cost little, however large the job."""

    @abstractmethod
    def write(
        self,
        shard: int,
        blocks: Iterable[Variables],
        whole: Mapping[str, Variable] = {},
        tally: Callable[[], Tally] = dict,
    ) -> int:
        """Store a shard, whole or not at all, clear its count of attempts, and return its size.

        Each block has the next rows of the same datasets. ``whole`` arrays lie in this shard alone, and are
        checked and remade with it. ``tally`` is called after the last block.
        """

    @abstractmethod
    def tallies(self, start: int = 0) -> Iterator[Tally]:
        """That of each shard from ``start`` on, in order."""

    @abstractmethod
    def datasets(self, with_totals: bool = False) -> dict[str, Dataset]:
        """Those of the whole result, with their checksums."""

    @abstractmethod
    def read_bytes(self, name: str, dataset: Dataset, start: int, stop: int) -> Iterator[bytes]:
        """Some of the bytes of a dataset, across shards."""

    def read(self, name: str, dataset: Dataset, start: int, stop: int) -> NDArray[Any]:
        """A range of a dataset's first axis, or its one value. The other shards need not be there."""
        array = np.empty(dataset.shape and (stop - start, *dataset.shape[1:]), dataset.dtype)
        target, filled = array.reshape(-1).view(np.uint8).data, 0
        offset = start * (byte_count(dataset) // (*dataset.shape, 1)[0])
        for data in self.read_bytes(name, dataset, offset, offset + array.nbytes):
            target[filled : filled + len(data)] = data
            filled += len(data)
        assert filled == array.nbytes
        return array


class Attempt(NamedTuple):
    """What a task learns as it starts on a shard."""

    earlier: list[str]
    """How each earlier attempt ended: its error, or "" if it never got to say."""
    is_made: bool
    is_repair: bool
    """Whether the job has succeeded before."""


class AnyJob(ABC):
    """Once the job has ended or been deleted, any method may raise ``Stopped`` or ``NoSuchJob``."""

    id: str

    @property
    @abstractmethod
    def record(self) -> Record: ...

    @property
    @abstractmethod
    def shards(self) -> AnyShards: ...

    @abstractmethod
    def setup(self) -> Setup | None: ...

    @abstractmethod
    def is_set_up(self) -> bool: ...

    @abstractmethod
    def outcome(self) -> Outcome | None: ...

    @abstractmethod
    def earlier_success(self) -> Outcome | None:
        """The outcome that the job had before a shard was found damaged, until it succeeds again."""

    @abstractmethod
    def is_open(self) -> bool:
        """Whether the job still wants work."""

    @abstractmethod
    def source(self) -> "AnyJob | None":
        """The job whose paths this one analyses. It may have been deleted."""

    @abstractmethod
    def save_setup(self, setup: Setup) -> Setup:
        """Store the set-up unless another task has, and return the one that counts."""

    @abstractmethod
    def begin_attempt(self, shard: int) -> Attempt:
        """Count the start of an attempt at a shard."""

    @abstractmethod
    def end_attempt(self, shard: int, error: str | None) -> None:
        """Say how the latest attempt failed or, with no error, clear the shard's count."""

    @abstractmethod
    def conclude(self, outcome: Outcome) -> bool:
        """End the job, and say whether this call did: the first outcome stands."""

    @abstractmethod
    def discard(self, damage: Damaged) -> None:
        """Have a damaged shard made again. A job that cannot be run fails until it heals."""

    @abstractmethod
    def heal(self) -> bool:
        """Let a job that had succeeded do so again if its shards are back. Says whether this call did."""


class AnyStore(ABC):
    id: str
    """It names the queues."""
    settings: Settings

    @abstractmethod
    def job(self, id: str) -> AnyJob: ...
