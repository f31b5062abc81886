"""Rows of paths as .npy, CSV or JSON, encoded a block at a time. Text round-trips every bit."""

import io
import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Blocks = Iterable[NDArray[Any]]

MEDIA_TYPES = {"npy": "application/octet-stream", "csv": "text/csv", "json": "application/json"}
_VALUES_AT_ONCE = 2**16


def as_npy(blocks: Blocks, rows: range) -> Iterator[bytes]:
    for number, block in enumerate(blocks):
        if number == 0:
            header = io.BytesIO()
            layout = {
                "descr": block.dtype.str,
                "fortran_order": False,
                "shape": (len(rows), *block.shape[1:]),
            }
            np.lib.format.write_array_header_1_0(header, layout)
            yield header.getvalue()
        values = block.reshape(-1)
        for start in range(0, len(values), _VALUES_AT_ONCE):
            yield values[start : start + _VALUES_AT_ONCE].tobytes()


def as_csv(blocks: Blocks, rows: range, times: NDArray[Any]) -> Iterator[bytes]:
    """A line for each path, or for each component of a track."""
    for number, row in zip(rows, (row for block in blocks for row in block), strict=True):
        if number == rows.start:
            yield b"path," + b"component," * (row.ndim - 1)
            yield from _numbers(times)
        for place in np.ndindex(row.shape[1:]):
            yield b"\n" + b"".join(b"%d," % index for index in (number, *place))
            yield from _numbers(row[:, *place], missing="")
    yield b"\n"


def as_json(blocks: Blocks, rows: range, times: NDArray[Any]) -> Iterator[bytes]:
    yield b'{"start":%d,"times":[' % rows.start
    yield from _numbers(times)
    for number, row in enumerate(row for block in blocks for row in block):
        yield b"],[" if number else b'],"paths":[['
        yield from _numbers(row)
    yield b"]]}"


def batched(pieces: Iterable[bytes], size: int = 2**20) -> Iterator[bytes]:
    """Join small pieces, since each one that is sent costs a change of thread."""
    batch = bytearray()
    for piece in pieces:
        batch += piece
        if len(batch) >= size:
            yield bytes(batch)
            batch.clear()
    yield bytes(batch)


def _numbers(values: NDArray[Any], missing: str = "null") -> Iterator[bytes]:
    """A series of an upload may have gaps, or end before the longest does."""
    step = max(1, _VALUES_AT_ONCE * len(values) // values.size)
    for start in range(0, len(values), step):
        text = json.dumps(values[start : start + step].tolist(), separators=(",", ":"))[1:-1]
        text = text.replace("NaN", missing)
        yield f",{text}".encode() if start else text.encode()
