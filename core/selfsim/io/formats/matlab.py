"""MATLAB's files before version 7.3, which is HDF5. SciPy reads them, once their size is known to be safe."""

import math
import os
import struct
import zlib
from typing import BinaryIO

from selfsim.io.arrays import StoredArray
from selfsim.io.labelled import timed_series
from selfsim.io.messages import Refusal, check_size, check_unpacked, choose, quoted
from selfsim.io.names import TIMES, without_times
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series

SIGNATURE = (
    rb"MATLAB 5\.0 MAT|[\0\x0a\x14\x1e\x28\x32]\0\0\0.{3}\0.{3}\0[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]\w*\0"
)
"""Version 4 has none, but starts with a matrix's type, rows, columns, whether it is complex, and name."""

_NUMBERS = ("double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))
_HEADER, _COMPRESSED, _PIECE = 128, 15, 2**14


def read_matlab(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """The variable that the options name, or the only array of numbers."""
    from scipy.io import loadmat, whosmat  # Imported here, as most files do not need it.

    _check_unpacked_size(file, max_bytes)
    variables = {name: (shape, kind) for name, shape, kind in whosmat(file)}
    # A struct or a cell cannot be read, but it may be what the user means.
    sizes = {name: math.prod(shape) if kind in _NUMBERS else 2 for name, (shape, kind) in variables.items()}
    arrays = [
        name for name, (_, kind) in variables.items() if sizes[name] > 1 and kind not in ("char", "logical")
    ]
    names = list(variables) if options.dataset or not arrays else without_times(arrays)
    name = choose("variable", "dataset", names, options.dataset)
    shape, kind = variables[name]
    if kind not in _NUMBERS:
        raise Refusal(
            f"variable {quoted(name)} is of class {quoted(kind)}; save the series as a plain matrix"
        )

    def load(name: str) -> StoredArray:
        check_size(f"the values of {quoted(name)}", 8 * sizes[name], max_bytes)
        return StoredArray.of(f"variable {quoted(name)}", loadmat(file, variable_names=[name])[name])

    (array := load(name)).check(max_bytes)
    timed = (each for each in arrays if each != name and TIMES.fullmatch(each) and sizes[each] in shape)
    times = next((load(each) for each in timed if variables[each][1] in _NUMBERS), None)
    return timed_series(array, times, options)


def _check_unpacked_size(file: BinaryIO, max_bytes: int | None) -> None:
    """SciPy would inflate whatever a variable declares, so count the bytes first."""
    header, size, unpacked = file.read(_HEADER), file.seek(0, os.SEEK_END), 0
    place = file.seek(_HEADER if header.startswith(b"MATLAB") else size)
    while place < size:
        kind, length = struct.unpack("<II" if header.endswith(b"IM") else ">II", file.read(8))
        if (place := place + 8 + length) > size:
            raise EOFError
        inflater = zlib.decompressobj()
        while kind == _COMPRESSED and (piece := file.read(min(_PIECE, place - file.tell()))):
            check_unpacked(
                "the unpacked file", unpacked := unpacked + len(inflater.decompress(piece)), size, max_bytes
            )
        file.seek(place)
    file.seek(0)
