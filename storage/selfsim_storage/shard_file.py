"""One shard: a run of paths, or of their results, in an HDF5 file that carries its own checksums.

After the end of the HDF5 file come the tally, an index in JSON, and the index's length and XXH3 digest. The
index gives each array's place and a digest for each MiB of it. So reading needs no HDF5 library, costs
little more than the bytes asked for, and never passes on a byte that has not been checked.
"""

import errno
import itertools
import json
import os
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from xxhash import xxh3_64, xxh3_64_hexdigest, xxh3_64_intdigest

from selfsim.results import upgrade
from selfsim.results.arrays import PATH, Variable, Variables
from selfsim.results.upgrade import FORMAT_VERSION
from selfsim_storage.errors import Damaged, Unreadable
from selfsim_storage.files import is_passing, patiently
from selfsim_storage.records import Dataset
from selfsim_storage.skeleton import byte_count, skeleton
from selfsim_storage.tallies import Tally, pack, unpack

PIECE = 2**20
_FOOTER = struct.Struct("<QQ")

Sink: TypeAlias = Callable[[bytes | memoryview, int], None]
"""Puts some bytes at an offset of a new file."""


class Entry(Dataset, frozen=True):
    """An array in a shard, whose ``xxh3`` is the digest of its bytes."""

    offset: int
    pieces: list[str]


class Index(BaseModel, frozen=True):
    job: str
    shard: int
    entries: dict[str, Entry]
    metadata: list[tuple[int, int, str]]
    """The offset, length and digest of each stretch of HDF5's own bytes."""
    tally: dict[str, Any] = {}
    """Any figures of the tally that stand in the index itself."""
    packed_tally: tuple[int, int, str] | None = None
    """The tally's offset, length and digest."""


class _Hole:
    """Fills one array of a shard from start to end, hashing as it goes."""

    def __init__(self, sink: Sink, dataset: Dataset, offset: int) -> None:
        self._sink, self._dataset, self._offset = sink, dataset, offset
        self._written, self._whole = 0, xxh3_64()
        self._pieces: list[xxh3_64] = []

    def write(self, values: NDArray[Any]) -> None:
        data = np.ascontiguousarray(values, self._dataset.dtype).reshape(-1).view(np.uint8).data
        self._sink(data, self._offset + self._written)
        self._whole.update(data)
        while data:
            if self._written % PIECE == 0:
                self._pieces.append(xxh3_64())
            part = data[: PIECE - self._written % PIECE]
            self._pieces[-1].update(part)
            data, self._written = data[len(part) :], self._written + len(part)

    def entry(self) -> Entry:
        if self._written != byte_count(self._dataset):
            raise RuntimeError(f"{self._written} bytes were made for an array of {self._dataset}")
        return Entry(
            **self._dataset.model_dump(exclude={"xxh3"}),
            xxh3=self._whole.hexdigest(),
            offset=self._offset,
            pieces=[piece.hexdigest() for piece in self._pieces],
        )


def write_shard(
    sink: Sink,
    job: str,
    shard: int,
    rows: range,
    blocks: Iterable[Variables],
    whole: Variables,
    tally: Callable[[], Tally],
) -> int:
    """Fill an empty file, and return its size."""
    blocks = iter(blocks)
    first = next(blocks, {})
    datasets = {name: _dataset(array, shard, len(rows)) for name, array in {**first, **whole}.items()}
    layout = skeleton(datasets, {"format_version": FORMAT_VERSION, "first": rows.start})
    holes = {name: _Hole(sink, datasets[name], layout.offsets[name]) for name in datasets}
    for offset, data in layout.metadata:
        sink(data, offset)
    for block in itertools.chain([first], blocks, [whole]):
        for name, array in block.items():
            holes[name].write(array.whole())
    packed = pack(tally())
    index = Index(
        job=job,
        shard=shard,
        entries={name: hole.entry() for name, hole in holes.items()},
        metadata=[(offset, len(data), xxh3_64_hexdigest(data)) for offset, data in layout.metadata],
        packed_tally=(layout.size, len(packed), xxh3_64_hexdigest(packed)),
    )
    text = index.model_dump_json().encode()
    sink(packed + text + _FOOTER.pack(len(text), xxh3_64_intdigest(text)), layout.size)
    return layout.size + len(packed)


def _dataset(array: Variable, shard: int, rows: int) -> Dataset:
    dtype, shape = array.dtype.newbyteorder("<").str, array.shape
    if array.dims[:1] == (PATH,):
        return Dataset(dtype=dtype, shape=(rows, *shape[1:]), dims=array.dims, shard=None)
    return Dataset(dtype=dtype, shape=shape, dims=array.dims, shard=shard)


class ShardFile:
    """Opened at its first use. Every method raises :class:`Damaged` rather than give what was not written."""

    def __init__(self, path: Path, job: str, shard: int) -> None:
        self._path, self._job, self._shard = path, job, shard
        self._file: BinaryIO | None = None

    @cached_property
    def index(self) -> Index:
        footer = self._bytes_at(-_FOOTER.size, _FOOTER.size)
        length, digest = _FOOTER.unpack(footer) if len(footer) == _FOOTER.size else (0, 0)
        if not 0 < length <= 16 * PIECE:
            raise Damaged(self._shard, "is cut short")
        stored = json.loads(self._checked(-_FOOTER.size - length, length, f"{digest:016x}"))
        index = Index.model_validate(stored | {"entries": upgrade.datasets(stored["entries"])})
        if (index.job, index.shard) != (self._job, self._shard):
            raise Damaged(self._shard, "holds the rows of another")
        return index

    def close(self) -> None:
        if self._file is not None:
            file, self._file = self._file, None
            with suppress(OSError):
                file.close()

    def read(self, name: str, start: int, stop: int) -> Iterator[bytes]:
        """Some of the bytes of an array."""
        entry = self.index.entries[name]
        size = byte_count(entry)
        for piece in range(start // PIECE, -(-stop // PIECE)):
            at = piece * PIECE
            data = self._checked(entry.offset + at, min(PIECE, size - at), entry.pieces[piece])
            yield data[max(start - at, 0) : stop - at]

    def tally(self) -> Tally:
        if self.index.packed_tally is None:
            return {name: np.array(value) for name, value in self.index.tally.items()}
        return unpack(self._checked(*self.index.packed_tally))

    def verify(self) -> None:
        """Check every byte of the file."""
        self.tally()
        for stretch in self.index.metadata:
            self._checked(*stretch)
        for name, entry in self.index.entries.items():
            for _ in self.read(name, 0, byte_count(entry)):
                pass

    def _checked(self, offset: int, count: int, digest: str) -> bytes:
        data = self._bytes_at(offset, count)
        if xxh3_64_hexdigest(data) != digest:
            raise Damaged(self._shard, "does not match its checksum")
        return data

    def _bytes_at(self, offset: int, count: int) -> bytes:
        """A negative offset counts from the end."""
        try:
            return patiently(partial(self._read_once, offset, count))
        except FileNotFoundError:
            raise Damaged(self._shard, "is missing") from None
        except OSError as error:
            if error.errno == errno.EIO:
                raise Damaged(self._shard, "is on a bad part of the disk") from None
            if is_passing(error):
                raise
            raise Unreadable(
                f"shard {self._shard} of job {self._job} cannot be read: {error.strerror}"
            ) from None

    def _read_once(self, offset: int, count: int) -> bytes:
        try:
            self._file = self._file or self._path.open("rb")
            self._file.seek(offset if offset >= 0 else max(0, self._file.seek(0, os.SEEK_END) + offset))
            return self._file.read(count)
        except OSError:
            self.close()  # Only opening it again mends a stale handle.
            raise
