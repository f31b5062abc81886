"""Parquet files, as rows of cells. Messages call row N of the table line N."""

import json
import math
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.sweep import Sweep
from selfsim.grids.space import FieldGrid
from selfsim.io.arrays import StoredArray, array_series, track_series
from selfsim.io.messages import HOLDS_FIELDS, SAVE_AS, Refusal, check_size, check_unpacked
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import Row, cell_of
from selfsim.io.tables.rows import series_of_records

_BATCH_CELLS = 50_000


def read_parquet(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """Columns of lists, structures or raw bytes are passed over."""
    import pyarrow.parquet  # Imported here, as it is slow to load.
    from pyarrow import types

    # Labels stay in their dictionary, so that a long one which repeats is not copied for each row.
    metadata = pyarrow.parquet.read_metadata(file)
    texts = [each.path for each in metadata.schema if each.physical_type == "BYTE_ARRAY"]
    table = pyarrow.parquet.ParquetFile(file, metadata=metadata, read_dictionary=texts)
    names = [
        field.name
        for field in table.schema_arrow
        if not (types.is_nested(field.type) or isinstance(field.type, pyarrow.BaseExtensionType))
    ]
    if not names:
        raise Refusal(f"the Parquet file has no column of plain values; {SAVE_AS}")
    size = file.seek(0, os.SEEK_END)
    unpacked = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    check_unpacked("the unpacked file", max(unpacked, metadata.num_rows * len(names) // 8), size, max_bytes)
    check_size("the table", 8 * metadata.num_rows * len(names), max_bytes)

    is_whole = not (options.group or options.time or options.lines) and options.column in (None, "value")
    if is_whole and (own := _own_paths(table, options.model_copy(update={"column": None}))):
        return own

    def rows() -> Iterator[Row]:
        done = 0
        for batch in table.iter_batches(1 + _BATCH_CELLS // len(names), columns=names, use_threads=False):
            yield from enumerate(map(list, zip(*map(_cells, batch.columns), strict=True)), done + 1)
            done += batch.num_rows

    headings = ["" if name.startswith("__index_level_") else name for name in names]
    return series_of_records(headings, rows, options, max_bytes)


def _own_paths(table: Any, options: ReadOptions) -> Series | None:
    """A simulation that selfsim wrote, as from its HDF5 file. None if its rows are no longer as they were."""
    schema = table.schema_arrow
    recorded = {name.decode(errors="replace"): text for name, text in (schema.metadata or {}).items()}
    spec = json.loads(recorded["spec"]) if {"format_version", "spec"} <= recorded.keys() else None
    if not isinstance(spec, dict) or spec.get("kind") != "simulate":
        return None
    if FieldGrid.recorded(0, spec):
        raise Refusal(HOLDS_FIELDS)
    axes = ["path", "time", *["component"] * ("component" in schema.names)]
    if not {*axes, "value"} <= set(schema.names):
        return None

    def column(name: str) -> NDArray[Any]:
        return np.asarray(table.read([name], use_threads=False)[name])

    shape = tuple(len(np.unique(column(name))) for name in axes)
    count = spec["paths"] * (Sweep(spec["vary"]).count if spec.get("vary") else 1)
    if shape[0] != count or math.prod(shape) != table.metadata.num_rows:
        return None
    for axis, name in enumerate(axes):
        places = np.moveaxis(column(name).reshape(shape), axis, -1)
        if not np.all(places == np.unique(places)):
            return None
    values = column("value").reshape(shape)
    array = StoredArray("column 'value'", shape, values.dtype, values.__getitem__)
    array.check(None, most_axes=3)
    series = track_series(array, options) if len(shape) == 3 else array_series(array, options, spec)
    return series.as_drawn(spec, lambda name: recorded.get(name, "null"))


def _cells(column: Any) -> list[str]:
    import pyarrow
    from pyarrow import types

    if types.is_dictionary(column.type):
        places = column.indices.to_pylist()
        labels = {place: cell_of(column.dictionary[place].as_py()) for place in set(places) - {None}}
        return [labels.get(place, "") for place in places]
    if types.is_timestamp(column.type):  # Without its zone, which Python may not know.
        column = column.cast(pyarrow.timestamp("us"), safe=False)
    elif types.is_decimal(column.type) or types.is_floating(column.type):
        column = column.cast(pyarrow.float64(), safe=False)
    return list(map(cell_of, column.to_pylist()))
