"""JSON as pandas, R, JavaScript and web services write it: lists, records or columns."""

import json
import os
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, BinaryIO

from selfsim.io.formats.decoding import decoded
from selfsim.io.messages import SAVE_AS, Refusal, check_size, choose, listed, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import Row, cell_of
from selfsim.io.tables.rows import series_of_records, series_of_rows

_MEMORY_FACTOR = 8  # Python's objects take about this many times the size of their text.
_MOST_COLUMNS = 10_000


def read_json(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """One document, or one on each line. Messages call item N of a list line N."""
    check_size("the values of the JSON", _MEMORY_FACTOR * file.seek(0, os.SEEK_END), max_bytes)
    file.seek(0)
    with decoded(file, options.encoding) as text:
        value = _parsed(text.read())
    for key in options.dataset.strip("/").split("/") if options.dataset else ():
        value = value[choose("key", "dataset", list(value) if isinstance(value, dict) else [], key)]
    while isinstance(value, dict) and (inner := _wrapped(value)) is not value:
        value = inner
    if isinstance(value, list) and value and all(isinstance(item, list) for item in value):
        return series_of_rows(
            lambda lines: (row for row in _numbered(value) if row[0] in lines), options, max_bytes
        )
    headings, rows = _table(value)
    if not 0 < len(headings) <= _MOST_COLUMNS:
        raise Refusal(f"the JSON holds no table or list of numbers; {SAVE_AS}")
    return series_of_records(headings, lambda: _numbered(rows), options, max_bytes)


def _parsed(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.splitlines() if line.strip()]
    except json.JSONDecodeError as error:
        raise Refusal(
            f"the JSON is damaged or cut short, at character {error.pos + 1:,} of a value"
        ) from None


def _wrapped(value: dict[str, Any]) -> Any:
    """What an object holds beside its remarks, or the object itself if it is a table."""
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return value
    deep = [key for key, item in value.items() if _is_nested(item) and key != "schema"]
    if len(deep) > 1:
        raise Refusal(f"the JSON has several tables: {listed(map(quoted, deep))}; pick one with dataset=")
    return value[deep[0]] if deep else value


def _is_nested(item: Any) -> bool:
    first = (
        next(iter(item.values() if isinstance(item, dict) else item), None)
        if isinstance(item, list | dict)
        else None
    )
    return isinstance(first, list | dict)


def _table(value: Any) -> tuple[list[str], Any]:
    """The headings and the rows."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        keys = list(dict.fromkeys(key for record in value for key in record))
        return keys, ([record.get(key) for key in keys] for record in value)
    if isinstance(value, list):
        return ["value"], ([item] for item in value)
    if not isinstance(value, dict):
        return [], ()
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return list(map(str, value["columns"])), value["data"]
    columns = {key: item for key, item in value.items() if isinstance(item, list | dict)}
    if not columns:  # A pandas Series, by its index
        return ["index", "value"], value.items()
    by_index = [item for item in columns.values() if isinstance(item, dict)]
    if len(by_index) == len(columns):  # A DataFrame, by column and index
        index = dict.fromkeys(key for item in by_index for key in item)
        return list(columns), ([item.get(key) for item in by_index] for key in index)
    lists = {key: item for key, item in columns.items() if isinstance(item, list)}
    return list(lists), zip_longest(*lists.values())


def _numbered(rows: Any) -> Iterator[Row]:
    return enumerate(([cell_of(item) for item in row] for row in rows), 1)
