"""A job's shards, each by its number or all as one set of datasets. Only this knows where their bytes lie."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from xxhash import xxh3_64

from selfsim.results import upgrade
from selfsim.results.arrays import Variable, Variables
from selfsim_storage.errors import Damaged
from selfsim_storage.files import publishing, start_writeback, write_at
from selfsim_storage.interface import AnyShards
from selfsim_storage.records import Dataset, Record
from selfsim_storage.shard_file import PIECE, ShardFile, write_shard
from selfsim_storage.skeleton import byte_count
from selfsim_storage.tallies import Tally


class Shards(AnyShards):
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

    def missing(self, start: int) -> Iterator[int]:
        return (shard for shard in range(start, self._record.shards) if shard not in self)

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
        def sink(data: bytes | memoryview, offset: int) -> None:
            write_at(descriptor, data, offset)
            if len(data) > PIECE // 4:
                start_writeback(descriptor, 0, offset + len(data))

        with self._storing(shard) as (descriptor, _):
            return write_shard(sink, self._job, shard, self._record.rows(shard), blocks, whole, tally)

    def receive(self, shard: int, pieces: Iterable[bytes]) -> None:
        """Store the file of a shard that was made elsewhere, if it is whole and holds this shard's rows."""
        with self._storing(shard) as (descriptor, path):
            size = 0
            for piece in pieces:
                write_at(descriptor, piece, size)
                start_writeback(descriptor, size, len(piece))  # They stay in the cache for the check.
                size += len(piece)
            try:
                with closing(ShardFile(path, self._job, shard)) as file:
                    file.verify()
            except Damaged:
                path.stat()  # If the file has been cleared away meanwhile, that is the error.
                raise
            rows = {entry.shape[:1] for entry in file.index.entries.values() if entry.shard is None}
            if rows - {(len(self._record.rows(shard)),)}:
                raise Damaged(shard, "has the wrong number of rows")
            start_writeback(descriptor, 0, size)

    @contextmanager
    def _storing(self, shard: int) -> Iterator[tuple[int, Path]]:
        """Of two copies of a shard the first stays. The totals follow the shards, so their last one does."""
        is_totals = shard == self._record.totals_shard
        with publishing(self._path(shard), self._scratch, replace=is_totals) as file:
            yield file
        self.clear_scratch(shard)

    def clear_scratch(self, shard: int) -> None:
        """Remove a shard's count of attempts, and what killed attempts left behind."""
        with suppress(FileNotFoundError):
            count = self._scratch / f"{file_name(shard)}.attempts"
            # The folder has a file for each running task, so it is listed only after an earlier attempt.
            is_first = count.stat().st_size == 1
            for leftover in [count] if is_first else self._scratch.glob(f"{file_name(shard)}.*"):
                leftover.unlink(missing_ok=True)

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

    def tallies(self, start: int = 0) -> Iterator[Tally]:
        return map(self.tally, range(start, self._record.shards))

    def datasets(self, with_totals: bool = False) -> dict[str, Dataset]:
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
        if dataset.shard is not None:
            with self._open(dataset.shard) as file:
                yield from file.read(name, start, stop)
            return
        span = self._record.shard_paths * (byte_count(dataset) // dataset.shape[0])
        for shard in range(start // span, -(-stop // span)):
            with self._open(shard) as file:
                yield from file.read(name, max(start - shard * span, 0), min(stop - shard * span, span))

    def _path(self, shard: int) -> Path:
        return self._folder / file_name(shard)

    def _open(self, shard: int) -> "closing[ShardFile]":
        return closing(ShardFile(self._path(shard), self._job, shard))


def file_name(shard: int) -> str:
    return f"{shard:08d}.h5"
