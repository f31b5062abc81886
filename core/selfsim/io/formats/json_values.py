"""JSON as pandas, R, JavaScript and web services write it: lists, records or columns."""

import json
import os
from typing import Any, BinaryIO

from selfsim.io.formats.text import decoded
from selfsim.io.messages import SAVE_AS, Refusal, check_size, choose, listed, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import Kind, cell_of, kind_of
from selfsim.io.tables.frames import frame_series
from selfsim.io.tables.rows import table_of_list
from selfsim.io.tables.selection import choose_series

_MEMORY_FACTOR = 8  # Python's objects take about this many times the size of their text.


def read_json(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """One document, or one on each line."""
    check_size("the values of the JSON", _MEMORY_FACTOR * file.seek(0, os.SEEK_END), max_bytes)
    file.seek(0)
    with decoded(file, options.encoding) as text:
        value = _parsed(text.read())
    for key in options.dataset.strip("/").split("/") if options.dataset else ():
        value = value[choose("key", "dataset", list(value) if isinstance(value, dict) else [], key)]
    while isinstance(value, dict) and (inner := _wrapped(value)) is not value:
        value = inner
    if isinstance(value, list) and value and all(isinstance(item, list) for item in value):
        rows = [(line, list(map(cell_of, row))) for line, row in enumerate(value, 1)]
        return choose_series(table_of_list(rows, options, max_bytes), options)
    return frame_series(_frame(value, max_bytes), options, max_bytes)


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
    inside = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    return isinstance(next(iter(inside), None), list | dict)


def _frame(value: Any, max_bytes: int | None) -> Any:
    import pandas  # Imported here, as it is slow to load.

    if (
        isinstance(value, dict)
        and isinstance(value.get("columns"), list)
        and isinstance(value.get("data"), list)
    ):
        return pandas.DataFrame(value["data"], value.get("index"), list(map(str, value["columns"])))
    if not isinstance(value, list | dict) or not value:
        raise Refusal(f"the JSON holds no table or list of numbers; {SAVE_AS}")
    items = value.items() if isinstance(value, dict) else enumerate(value)
    if not (parts := {key: item for key, item in items if isinstance(item, list | dict)}):
        return pandas.Series(value, name="value").to_frame()
    keys = {key for part in parts.values() for key in (part if isinstance(part, dict) else range(len(part)))}
    check_size("the table", 8 * len(parts) * len(keys), max_bytes)
    if isinstance(value, list):
        return pandas.DataFrame([item if isinstance(item, dict) else {} for item in value])
    outer, inner = kind_of(str(next(iter(parts)))), kind_of(str(next(iter(keys), "")))
    if outer is Kind.DATE is not inner or (outer is Kind.NUMBER and inner is Kind.NAME):
        return pandas.DataFrame.from_dict(parts, orient="index")
    if isinstance(value.get("index"), list) and isinstance(value.get("data"), list):  # A Series, split
        return pandas.DataFrame({value.get("name") or "value": value["data"]}, value["index"])
    return pandas.DataFrame({key: pandas.Series(part) for key, part in parts.items()})
