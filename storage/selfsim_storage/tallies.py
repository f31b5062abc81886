"""A shard's tally as bytes: named arrays, from which the job's summary is put together."""

import json
import math
import zlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Tally: TypeAlias = Mapping[str, NDArray[Any]]


def pack(tally: Tally) -> bytes:
    """One line of JSON with each array's name, dtype and shape, then their bytes; all compressed by zlib."""
    heading = json.dumps([(name, array.dtype.str, array.shape) for name, array in tally.items()])
    return zlib.compress(b"".join([heading.encode(), b"\n", *(each.tobytes() for each in tally.values())]), 1)


def unpack(packed: bytes) -> Tally:
    heading, _, data = zlib.decompress(packed).partition(b"\n")
    tally, offset = {}, 0
    for name, dtype, shape in json.loads(heading):
        tally[name] = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape)
        offset += tally[name].nbytes
    return tally
