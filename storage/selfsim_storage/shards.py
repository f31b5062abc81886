"""A job's shards, each by its number or all as one set of datasets. Only this knows where their bytes lie."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64

from selfsim.results import upgrade
from selfsim.results.arrays import Variable, Variables
from selfsim_storage.errors import Damaged
from selfsim_storage.files import publishing
from selfsim_storage.records import Dataset, Record
from selfsim_storage.shard_file import ShardFile, write_shard
from selfsim_storage.skeleton import byte_count
from selfsim_storage.tallies import Tally


class Shards:
    """Whatever reads raises :class:`Damaged` rather than give what was not written."""

    def __init__(self, job: str, record: Record, folder: Path, scratch: Path) -> None:
        self._job, self._record, self._folder, self._scratch = job, record, folder, scratch

    def __contains__(self, shard: int) -> bool:
        return self._path(shard).exists()

    def finished(self) -> set[int]:
        try:
            stems = [entry.name.removesuffix(".h5") for entry in os.scandir(self._folder)]
        except FileNotFoundError:
            return set()
        return {int(stem) for stem in stems if stem.isdecimal() and int(stem) < self._record.shards}

    def are_all_finished(self) -> bool:
        return len(self.finished()) == self._record.shards

    def stored_at(self, shard: int) -> float:
        """In seconds since the epoch."""
        return self._path(shard).stat().st_mtime

    def write(
        self,
        shard: int,
        blocks: Iterable[Variables],
        whole: Mapping[str, Variable] = {},
        tally: Callable[[], Tally] = dict,
    ) -> int:
        """Store a shard, whole or not at all, and return its size.

        Each block has the next rows of the same datasets. ``whole`` arrays lie in this shard alone, and are
        checked and remade with it. ``tally`` is called after the last block.
        """
        with publishing(self._path(shard), self._scratch) as descriptor:
            return write_shard(descriptor, self._job, shard, self._record.rows(shard), blocks, whole, tally)

    def remove(self, shard: int) -> None:
        self._path(shard).unlink(missing_ok=True)

    def damage(self, shard: int) -> Damaged | None:
        """Check every byte of one."""
        try:
            with self._open(shard) as file:
                file.verify()
        except Damaged as damage:
            return damage
        return None

    def tally(self, shard: int) -> Tally:
        with self._open(shard) as file:
            return upgrade.tally(file.tally())

    def datasets(self, with_totals: bool = False) -> dict[str, Dataset]:
        """Those of the whole result, with their checksums."""
        entries: dict[str, Dataset] = {}
        digests = defaultdict[str, xxh3_64](xxh3_64)
        for shard in range(self._record.shards + with_totals):
            with self._open(shard) as file:
                entries |= file.index.entries
                for name, entry in file.index.entries.items():
                    digests[name].update(entry.xxh3.encode())
        return {
            name: Dataset(
                dtype=entry.dtype,
                shape=(self._record.paths, *entry.shape[1:]) if entry.shard is None else entry.shape,
                xxh3=digests[name].hexdigest(),
                dims=entry.dims,
                shard=entry.shard,
            )
            for name, entry in entries.items()
        }

    def read_bytes(self, name: str, dataset: Dataset, start: int, stop: int) -> Iterator[bytes]:
        """Some of the bytes of a dataset, across shards."""
        if dataset.shard is not None:
            with self._open(dataset.shard) as file:
                yield from file.read(name, start, stop)
            return
        span = self._record.shard_paths * (byte_count(dataset) // dataset.shape[0])
        for shard in range(start // span, -(-stop // span)):
            with self._open(shard) as file:
                yield from file.read(name, max(start - shard * span, 0), min(stop - shard * span, span))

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

    def _path(self, shard: int) -> Path:
        return self._folder / file_name(shard)

    def _open(self, shard: int) -> "closing[ShardFile]":
        return closing(ShardFile(self._path(shard), self._job, shard))


def file_name(shard: int) -> str:
    return f"{shard:08d}.h5"
