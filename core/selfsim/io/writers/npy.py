"""NumPy's own format, which needs no pickle."""

import io
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from selfsim.results.arrays import NamedArrays
from selfsim.results.tables import table_of

_BYTES_AT_ONCE = 2**20
RECORDED = ("spec", "accuracy", "components")
NPY_RECORD = b"\nselfsim "
"""After the values, where NumPy does not look, this leads the record of how the paths were drawn."""


def as_npy(result: NamedArrays) -> Iterator[bytes]:
    """Stored paths as the array that ``simulate`` gives; any other table as records with named fields."""
    if (paths := result.paths) is not None:
        yield _header(paths.dtype, paths.shape)
        for start, stop in result.blocks():
            data = np.ascontiguousarray(paths.read(start, stop)).reshape(-1).view(np.uint8)
            yield from (
                data[at : at + _BYTES_AT_ONCE].tobytes() for at in range(0, len(data), _BYTES_AT_ONCE)
            )
        if "spec" in result.attributes:
            yield NPY_RECORD + json.dumps({name: result.attributes[name] for name in RECORDED}).encode()
        return
    table = table_of(result)
    for number, columns in enumerate(table.blocks):
        records = np.empty(
            len(next(iter(columns.values()))), [(k, each.dtype) for k, each in columns.items()]
        )
        for name, values in columns.items():
            records[name] = values
        if number == 0:
            yield _header(records.dtype, (table.rows,))
        yield records.tobytes()


def _header(dtype: np.dtype[Any], shape: tuple[int, ...]) -> bytes:
    header, formats = io.BytesIO(), np.lib.format
    layout = {"descr": formats.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    is_short = len(repr(layout)) < 60_000  # Version 1 has two bytes for the length.
    (formats.write_array_header_1_0 if is_short else formats.write_array_header_2_0)(header, layout)
    return header.getvalue()
