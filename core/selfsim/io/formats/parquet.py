"""Parquet files. pandas reads them, once their size is known to be safe."""

import os
from typing import BinaryIO

from selfsim.io.messages import check_unpacked
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.frames import frame_series
from selfsim.io.writers.npy import RECORDED


def read_parquet(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    import pandas  # Imported here, as they are slow to load.
    import pyarrow.parquet

    metadata, size = pyarrow.parquet.read_metadata(file), 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        counts = (max(group.column(at).num_values, group.num_rows) for at in range(group.num_columns))
        held = sum(count * max(8, each.length) for count, each in zip(counts, metadata.schema, strict=True))
        size += max(held, group.total_byte_size)
    check_unpacked("the unpacked table", size, file.seek(0, os.SEEK_END), max_bytes)
    # Labels stay in their dictionary, so that a long one which repeats is not copied for each row.
    texts = [each.path for each in metadata.schema if each.physical_type == "BYTE_ARRAY"]
    frame, stored = pandas.read_parquet(file, read_dictionary=texts), metadata.metadata or {}
    recorded = {name: stored[name.encode()].decode() for name in RECORDED if name.encode() in stored}
    return frame_series(frame, options, max_bytes, recorded if b"format_version" in stored else {})
