"""NumPy's .npy files."""

import math
import os
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from selfsim.io.arrays import StoredArray, array_series
from selfsim.io.messages import Refusal
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series

_MAX_HEADER = 10_000


def read_npy(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """Read the header now, and the values as they are asked for. The file must stay open."""
    if npy_format.read_magic(file) == (1, 0):
        shape, fortran, dtype = npy_format.read_array_header_1_0(file)
    else:
        # NumPy would read all of a long header before refusing it.
        if int.from_bytes(file.read(4), "little") > _MAX_HEADER:
            raise TooLarge(f"the .npy file's header is over the limit of {_MAX_HEADER:,} bytes")
        file.seek(-4, os.SEEK_CUR)
        shape, fortran, dtype = npy_format.read_array_header_2_0(file)
    offset = file.tell()

    def fetch(index: tuple[int | slice, ...]) -> Any:
        # Mapped afresh each time, so that pages already read do not add up in this process's memory.
        return np.memmap(file, dtype, "r", offset, shape, "F" if fortran else "C")[index]

    array = StoredArray("the array", shape, dtype, fetch)
    array.check(max_bytes)
    held, needed = file.seek(0, os.SEEK_END) - offset, math.prod(shape) * dtype.itemsize
    if held != needed:
        fault = "is cut short" if held < needed else "holds more than one array, or is damaged"
        raise Refusal(f"the .npy file {fault}: it has {held:,} bytes of values, and should have {needed:,}")
    return array_series(array, options)
