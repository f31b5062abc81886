"""CSV, with every digit that a number needs to be read back the same."""

import re
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from selfsim.results.arrays import PATH, NamedArrays, Variable, decoded
from selfsim.results.tables import coordinate, path_labels, table_of

_VALUES_AT_ONCE = 2**16
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*")


def as_csv(result: NamedArrays) -> Iterator[bytes]:
    """The result's table; but stored paths have a line each, under a heading of their times."""
    if result.paths is not None and result.paths.dims[1] == "time":
        return _path_lines(result, result.paths)
    return _table_lines(result)


def _table_lines(result: NamedArrays) -> Iterator[bytes]:
    for number, columns in enumerate(table_of(result).blocks):
        if number == 0:
            yield (",".join(map(_text, columns)) + "\n").encode()
        step = max(1, _VALUES_AT_ONCE // len(columns))
        for start in range(0, len(next(iter(columns.values()))), step):
            cells = (_cells(values[start : start + step]) for values in columns.values())
            yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def _path_lines(result: NamedArrays, paths: Variable) -> Iterator[bytes]:
    """A track has a line for each component."""
    labels = path_labels(result)
    components = [[name] for name in _cells(coordinate(result, "component"))] if paths.dims[2:] else [[]]
    yield ",".join(map(_text, [PATH, *labels, *paths.dims[2:]])).encode()
    yield from _rest_of_line(result.coordinate("time"))
    for start, stop in result.blocks():
        numbers = map(str, range(result.first + start, result.first + stop))
        known = zip(
            numbers, *(_cells(decoded(each.read(start, stop))) for each in labels.values()), strict=True
        )
        for cells, row in zip(known, paths.read(start, stop), strict=True):
            for component, values in zip(components, row.reshape(len(row), -1).T, strict=True):
                yield ",".join([*cells, *component]).encode()
                yield from _rest_of_line(values)


def _rest_of_line(values: NDArray[Any]) -> Iterator[bytes]:
    for start in range(0, len(values), _VALUES_AT_ONCE):
        yield f",{_numbers(values[start : start + _VALUES_AT_ONCE])}".encode()
    yield b"\n"


def _numbers(values: NDArray[Any]) -> str:
    return ",".join(map(repr, values.tolist())).replace("nan", "")


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "U":
        return list(map(_text, values.tolist()))
    return _numbers(values).split(",")


def _text(text: str) -> str:
    """A spreadsheet would run text that looks like a formula, so an apostrophe goes before it."""
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text
