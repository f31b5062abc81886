"""NumPy's .npy and .npz files."""

import json
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from selfsim.io.arrays import StoredArray, array_series, own_series
from selfsim.io.formats.packed import member_names, unpack_member
from selfsim.io.labelled import timed_series
from selfsim.io.messages import Refusal, choose, quoted
from selfsim.io.names import TIMES, without_times
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series
from selfsim.io.writers.npy import NPY_RECORD

_MAX_HEADER = 10_000
_MAX_ARRAYS = 1000


def read_npy(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """Read the header now, and the values as they are asked for. The file must stay open."""
    array, recorded = _stored(file, "the array", max_bytes)
    return own_series(array, recorded, options) if recorded else array_series(array, options)


def _stored(file: BinaryIO, name: str, max_bytes: int | None) -> tuple[StoredArray, Any]:
    """The array, and what selfsim recorded after it, if anything."""
    shape, fortran, dtype = _header(file)
    offset = file.tell()

    def fetch(index: tuple[slice, ...]) -> Any:
        # Mapped afresh each time, so that pages already read do not add up in this process's memory.
        return np.memmap(file, dtype, "r", offset, shape, "F" if fortran else "C")[index]

    array = StoredArray(name, shape, dtype, fetch)
    array.check(max_bytes)
    held, needed = file.seek(0, os.SEEK_END) - offset, math.prod(shape) * dtype.itemsize
    file.seek(offset + min(held, needed))
    if held > needed and file.read(len(NPY_RECORD)) == NPY_RECORD:
        return array, json.load(file)
    if held != needed:
        fault = "is cut short" if held < needed else "holds more than one array, or is damaged"
        raise Refusal(f"the .npy file {fault}: it has {held:,} bytes of values, and should have {needed:,}")
    return array, None


def is_npz(file: BinaryIO) -> bool:
    names = member_names(file)
    return bool(names) and all(name.endswith(".npy") for name in names)


@contextmanager
def open_npz(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Iterator[Series]:
    """The array that the options name, or the only one that could be a series."""
    names = [name.removesuffix(".npy") for name in member_names(file)]
    timed = [name for name in names if TIMES.fullmatch(name)][:1]
    with zipfile.ZipFile(file) as archive:
        timed = [name for name in timed if _holds(archive, name, "fiu")]
        if options.dataset is None and 1 < len(names) <= _MAX_ARRAYS:
            # Objects, records and complex numbers cannot be read, but they may be what the user means.
            names = without_times([name for name in names if _holds(archive, name, "fiuOVc")]) or names
    name = choose("array", "dataset", names, options.dataset)
    with ExitStack() as held:

        def load(name: str) -> tuple[StoredArray, Any]:
            copy = held.enter_context(unpack_member(file, f"{name}.npy", max_bytes))
            return _stored(copy, f"array {quoted(name)}", max_bytes)

        (array, recorded), times = load(name), next((load(each)[0] for each in timed if each != name), None)
        yield own_series(array, recorded, options) if recorded else timed_series(array, times, options)


def _holds(archive: zipfile.ZipFile, name: str, kinds: str) -> bool:
    """Whether the array has several values, of one of NumPy's kinds."""
    if archive.getinfo(f"{name}.npy").compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return True
    with archive.open(f"{name}.npy") as member:
        shape, _, dtype = _header(member)
    return dtype.kind in kinds and math.prod(shape) > 1


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    if npy_format.read_magic(file) == (1, 0):
        return npy_format.read_array_header_1_0(file)
    # NumPy would read all of a long header before refusing it.
    if int.from_bytes(file.read(4), "little") > _MAX_HEADER:
        raise TooLarge(f"the .npy file's header is over the limit of {_MAX_HEADER:,} bytes")
    file.seek(-4, os.SEEK_CUR)
    return npy_format.read_array_header_2_0(file)
