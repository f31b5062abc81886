"""From a typed table, as pandas gives for Parquet and JSON, to its series."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from selfsim.io.messages import Refusal, check_size
from selfsim.io.names import TIME
from selfsim.io.options import ReadOptions, line_range
from selfsim.io.series import Series
from selfsim.io.stacked import Origin, Stacked
from selfsim.io.tables.cells import Kind, cell_of, kind_of, numbers
from selfsim.io.tables.decimals import find_decimal
from selfsim.io.tables.layout import column_kind
from selfsim.io.tables.selection import choose_series
from selfsim.io.tables.table import Table
from selfsim.numerics.types import Floats


def frame_series(
    frame: Any, options: ReadOptions, max_bytes: int | None, recorded: Mapping[str, str] = {}
) -> Series:
    """``recorded`` has the attributes of a file that selfsim wrote."""
    chosen = line_range(options.lines)
    if (frame := frame.iloc[chosen.start - 1 : chosen.stop - 1]).empty:
        raise Refusal("the table has no rows")
    names, columns = map(list, zip(*_columns(frame), strict=True))
    check_size("the table", 8 * len(frame) * len(columns), max_bytes)
    lines, values = np.arange(len(frame)) + chosen.start, np.empty((len(frame), len(columns)), order="F")
    first = [cell_of(each.iloc[0]) for each in columns]
    cells = [each.to_numpy() if isinstance(each.dtype, np.dtype) else each.array for each in columns]
    table = Table([names], [], values, lines, cells.__getitem__, first, "row")
    for at, column in enumerate(columns):
        kind, values[:, at] = _converted(column, table, options)
        table.kinds.append(kind)

    lists = [at for at, column in enumerate(columns) if isinstance(_first(column), list | np.ndarray)]
    asked = table.look_up(options.column, "column") if lists else []
    lists = [at for at in lists if (at in asked if asked else not table.is_named(at, TIME))]
    if not lists:
        return choose_series(table, options, recorded)
    if len(lists) > 1 and not asked:
        raise Refusal(
            f"{table.titles(lists)} hold a series in each row; pick one, "
            f"or the components of each track, as with {table.option('column', lists[:1])}"
        )
    return _from_lists(table, asked or lists).series(options)


def _columns(frame: Any) -> Any:
    """Each name and column. Structures and short lists are spread over several, and the index comes last."""
    import pandas

    for name, column in frame.items():
        is_record = isinstance(first := _first(column), dict)
        if is_record or (_size(first) and all(_size(each) <= 3 for each in column.to_numpy())):
            parts: list[Any] = [each if _size(each) else {} if is_record else [] for each in column]
            yield from ((f"{name}.{inner}", part) for inner, part in _columns(pandas.DataFrame(parts)))
        else:
            yield str(name), column
    if not isinstance(frame.index, pandas.RangeIndex) or frame.index.name:
        for level, name in enumerate(frame.index.names):
            index = frame.index.get_level_values(level).to_series()
            yield str(name or ("time" if index.dtype.kind == "m" else "(index)")), index


def _first(column: Any) -> Any:
    return next(iter(column.dropna().iloc[:1]), None) if column.dtype == object else None


def _size(cell: Any) -> int:
    return len(cell) if isinstance(cell, list | dict | np.ndarray) else 0


def _converted(column: Any, table: Table, options: ReadOptions) -> tuple[Kind, Floats | float]:
    if column.dtype.kind in "fiu":
        return Kind.NUMBER, column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "m":
        return Kind.NUMBER, column.dt.total_seconds().to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "M" or column.dtype.name.startswith("period"):
        return Kind.DATE, np.inf
    if _size(_first(column)):
        return Kind.NAME, np.inf
    some = [cell_of(cell) for cell in column.iloc[:: 1 + len(column) // 200].dropna()]
    if (kind := column_kind(list(map(kind_of, some)))) is not Kind.NUMBER:
        return kind, np.nan if kind is Kind.EMPTY else np.inf
    decimal, doubts = find_decimal([(1, [cell]) for cell in some], [kind], options.decimal)
    table.warnings += doubts
    cells = [cell_of(cell) for cell in column.astype(object).where(column.notna(), None)]
    return kind, numbers(cells, decimal)


def _from_lists(table: Table, columns: list[int]) -> Stacked:
    """Each row holds a series, or in several columns the components of a track."""
    sizes = np.array([list(map(_size, table.cells(at))) for at in columns])
    if len(unlike := np.flatnonzero(np.ptp(sizes, axis=0))):
        raise Refusal(f"{table.line(unlike[0])}: the lists in {table.titles(columns)} differ in length")
    try:
        joined = [np.concatenate([each for each in table.cells(at) if _size(each)]) for at in columns]
        values = np.column_stack([each.tolist() if each.dtype == object else each for each in joined])
        values, starts = values.astype(float), sizes[0].cumsum() - sizes[0]
    except (TypeError, ValueError):
        raise Refusal(f"the lists in {table.titles(columns)} hold more than numbers; check column=") from None

    def locate(points: Any, component: int) -> tuple[Any, Any]:
        rows = starts.searchsorted(points, "right") - 1
        return table.lines[rows], points - starts[rows]

    origin = Origin(locate, "row {0}, point {1:,}", lambda row, point: f"row {row}, point {point + 1:,}")
    source = table.source(f"the lists in {table.titles(columns)}")
    return Stacked(values, sizes[0], origin, source, notes=table.passed_over(columns))
