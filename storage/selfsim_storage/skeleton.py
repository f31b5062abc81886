"""An HDF5 file with holes where its arrays go.

HDF5 lays out the file in memory, and never touches the disk: we fill the holes with plain writes, or
with shards as a download goes by. So a result needs no second copy, a full disk is an ordinary OSError,
and the library's one lock is held for a millisecond or two.
"""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from selfsim_storage.records import Dataset

# How netCDF marks a dimension that has no values. It lets /path and its like take no space.
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10d}"


def byte_count(dataset: Dataset) -> int:
    return math.prod(dataset.shape) * np.dtype(dataset.dtype).itemsize


@dataclass(frozen=True)
class Skeleton:
    """``offsets`` places each array; ``metadata`` holds every other byte, as (offset, bytes) in order."""

    size: int
    offsets: dict[str, int]
    metadata: list[tuple[int, bytes]]


def skeleton(
    datasets: Mapping[str, Dataset], attributes: Mapping[str, Any], checksum_rows: int | None = None
) -> Skeleton:
    """Lay out a file. The same arguments give the same bytes.

    A whole result, which has ``checksum_rows``, also gets checksums and dimension scales.
    """
    sparse = _SparseFile()
    with h5py.File(sparse, "w") as file:
        file.attrs.update(attributes)
        for name, dataset in datasets.items():
            _allocate(file, name, dataset)
        if checksum_rows is not None:
            _describe(file, datasets, checksum_rows)
        offsets = {name: int(file[name].id.get_offset()) for name in datasets}
    metadata, position = [], 0
    holes = sorted((offsets[name], byte_count(dataset)) for name, dataset in datasets.items())
    size = max(sparse.size, *map(sum, holes), 0)
    for offset, count in [*holes, (size, 0)]:
        if offset > position:
            metadata.append((position, sparse.bytes_at(position, offset - position)))
        position = offset + count
    return Skeleton(size, offsets, metadata)


def _allocate(file: Any, name: str, dataset: Dataset) -> None:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    properties.set_obj_track_times(False)
    # Not through create_dataset, which ignores these properties for a single number.
    kind, space = (
        h5py.h5t.py_create(np.dtype(dataset.dtype), logical=True),
        h5py.h5s.create_simple(dataset.shape),
    )
    h5py.h5d.create(file.id, name.encode(), kind, space, dcpl=properties)


def _describe(file: Any, datasets: Mapping[str, Dataset], checksum_rows: int) -> None:
    """A dataset with the name of its one dimension gives that dimension's values."""
    sizes = {dim: size for each in datasets.values() for dim, size in zip(each.dims, each.shape, strict=True)}
    for dim, size in sizes.items():
        if dim in datasets:
            file[dim].make_scale(dim)
        else:
            file.create_dataset(dim, (size,), "f4", track_times=False).make_scale(
                _BARE_DIMENSION.format(size)
            )
    for name, dataset in datasets.items():
        for dimension, dim in zip(file[name].dims, dataset.dims, strict=True) if name not in sizes else ():
            dimension.attach_scale(file[dim])
    for name, dataset in datasets.items():
        file[name].attrs["xxh3"] = dataset.xxh3
        file[name].attrs["xxh3_rows"] = checksum_rows if dataset.shard is None else (*dataset.shape, 1)[0]


class _SparseFile(io.RawIOBase):
    """A file that keeps only what is written to it."""

    def __init__(self) -> None:
        self._writes: list[tuple[int, bytes]] = []
        self._position = self.size = 0

    def bytes_at(self, start: int, count: int) -> bytes:
        result = bytearray(count)
        for offset, data in self._writes:
            low, high = max(offset, start), min(offset + len(data), start + count)
            if low < high:
                result[low - start : high - start] = data[low - offset : high - offset]
        return bytes(result)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = len(buffer)
        memoryview(buffer).cast("B")[:] = self.bytes_at(self._position, count)
        self._position += count
        return count

    def write(self, data: Any) -> int:
        self._writes.append((self._position, bytes(data)))
        self._position += len(data)
        self.size = max(self.size, self._position)
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size
