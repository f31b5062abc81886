"""Choose the series in a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from selfsim.io.arrays import FEW
from selfsim.io.gaps import Stacked, is_declared
from selfsim.io.messages import Refusal, counted, keyword, listed, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.places import Numbering, Places
from selfsim.io.series import Series, extent
from selfsim.io.tables.axes import axis_warnings, find_axes, is_named_index, is_named_time, numeric_columns
from selfsim.io.tables.cells import Kind, kind_of
from selfsim.io.tables.exports import as_exported, check_not_fields
from selfsim.io.tables.faults import Cells, check_breaks
from selfsim.io.tables.grouping import option_value, stacking_warnings
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.long import LongTable, positions
from selfsim.io.tables.names import look_up, look_up_columns
from selfsim.io.tables.orientation import (
    heading_times,
    is_numbering,
    is_slice,
    lies_in_rows,
    numbers_its_rows,
    slice_labels,
)
from selfsim.io.tables.table import Table
from selfsim.io.times import is_regular, time_warnings
from selfsim.numerics.types import Floats


@dataclass
class _Choice:
    rows: range
    columns: Sequence[int]
    in_rows: bool
    source: str
    timed: bool = False
    warnings: list[str] = field(default_factory=list)
    names: list[str] | None = None


def choose_series(table: Table, options: ReadOptions, where: str = "") -> Series:
    """The series that the options ask for, or the only ones that the table can be meant to hold."""
    check_not_fields(table)
    columns = numeric_columns(table)
    points = columns[1:] if numbers_its_rows(table, columns) else columns
    if (labels := slice_labels(table)) > 1:
        points = [column for column in points if column >= labels]
    if options.series in ("rows", "wrapped") and (options.group or options.time):
        raise Refusal(
            "group= and time= are for series that lie in columns; leave out "
            f"{keyword('series', options.series)}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        if points and table.wrapped:
            return _unwrapped(table, points, options, where)
        if points and lies_in_rows(table, points, options):
            choice = _from_rows(table, points, options)
        elif long := LongTable.find(table, columns, options):
            choice = _from_columns(table, columns, options, long)
            source = f"{choice.source}{where} ({_span(table, choice.rows)})"
            return long.series(list(choice.columns), options, source)
        else:
            choice = _from_columns(table, columns, options)
    warnings = table.warnings + choice.warnings
    if not choice.in_rows and options.missing == "refuse":
        warnings += check_breaks(table, choice.timed)

    first, last = choice.columns[0], choice.columns[-1]
    is_run = isinstance(choice.columns, range) or choice.columns == list(range(first, last + 1))
    block = table.values[
        choice.rows.start : choice.rows.stop, slice(first, last + 1) if is_run else choice.columns
    ]
    cells, values = Cells(table, choice.rows, choice.columns), block if choice.in_rows else block.T
    cells.check_garbled()
    source = f"{choice.source}{where} ({_span(table, choice.rows)})"
    empty_lines = table.breaks if options.missing == "skip" else 0
    if empty_lines or np.isnan(values).any() or is_declared(values, options).any():
        stacked = (
            Stacked.of_rows(block, cells.place, cells.refusal) if choice.in_rows else cells.by_column(block)
        )
        stacked.notes += [f"Passed over {counted(empty_lines, 'run')} of empty lines."] * bool(empty_lines)
        return stacked.series(options, source, choice.names, warnings=tuple(warnings))
    if options.missing != "none":
        cells.check_codes(block, choice.in_rows)
    whole = _whole(values, source, warnings, choice.names)
    if not choice.in_rows:
        lines = Numbering.of(np.arange(values.size), np.tile(cells.lines, len(values)))
        whole = replace(whole, places=lambda: Places(lines, 1, "line {0}"))
    return (as_exported(table, values, whole, source) if choice.in_rows else whole).prepared(options)


def _whole(values: Floats, source: str, warnings: list[str], names: list[str] | None) -> Series:
    count, points = values.shape
    description = f"Read {extent([points], count)} from {source}."
    return Series(
        (count, points),
        lambda start, stop: values[start:stop].copy(),
        description,
        tuple(warnings),
        names=names,
    )


def _span(table: Table, rows: range) -> str:
    first, last = table.line(rows[0]), table.line(rows[-1])
    return f"line {first}" if len(rows) == 1 else f"lines {first} to {last}"


def _unwrapped(table: Table, points: list[int], options: ReadOptions, where: str) -> Series:
    """One series that runs on from row to row. Beside twelve months, other columns are summaries."""
    if options.column is not None:
        raise Refusal("series='wrapped' reads every column; leave out column=")
    months = [column for column in points[:INSPECTED] if kind_of(table.layout.name(column)) is Kind.DATE]
    columns = months if len(months) == 12 else _from_rows(table, points, options).columns
    filled = max((at for at, column in enumerate(columns, 1) if table.last_row[column].strip()), default=1)
    last = table.height - 1
    for rows, across in (range(last), columns), (range(last, table.height), columns[:filled]):
        Cells(table, rows, across).check_garbled()
    cells, width = Cells(table, range(table.height), columns), len(columns)
    values = table.values[:, columns].reshape(1, -1)[:, : last * width + filled]
    axes = find_axes(table, [column for column in numeric_columns(table) if column <= columns[0]])
    warnings = table.warnings + axis_warnings(
        table, {at: part for at, part in axes.items() if at < columns[0]}
    )
    if options.missing == "refuse":
        warnings += check_breaks(table, timed=False)
    source = f"columns {columns[0] + 1} to {columns[-1] + 1}{where}, row after row"
    stacked = Stacked.of_rows(
        values, lambda _, at: cells.place(*divmod(at, width)), lambda _, at: cells.refusal(*divmod(at, width))
    )
    return stacked.series(
        options, f"{source} ({_span(table, range(table.height))})", None, warnings=tuple(warnings)
    )


def _from_rows(table: Table, points: list[int], options: ReadOptions) -> _Choice:
    layout, cells = table.layout, table.layout.first[1]
    # A cell that is not a number ends the labels too, unless it is a name: it may be a bad first value.
    broken = (column for column, cell in enumerate(cells[:INSPECTED]) if kind_of(cell) is Kind.BROKEN)
    start = min(points[0], next(broken, points[0])) if not layout.names else points[0]
    used = (
        at for at in reversed(range(table.width)) if layout.kinds[at] is not Kind.EMPTY or layout.name(at)
    )
    columns = range(start, max(points[-1], next(used)) + 1)
    labelled = Kind.NAME in layout.kinds[:start]
    labels = [label.strip() for label in table.labels] if labelled else []
    choice = _Choice(range(table.height), columns, True, "the rows" if table.height > 1 else "one row")

    if options.column is not None:
        row = look_up(options.column, [labels], table.height, "row")
        choice.rows = range(row, row + 1)
        choice.source = f"row {quoted(labels[row]) if row < len(labels) else row + 1}"
    elif options.series is None and table.height > 1:
        if labelled and not is_numbering(labels) and not is_slice(table):
            raise _several("row", [quoted(label) for label in labels[:9]], labels[0])
        by_headings = layout.names and not is_numbering(layout.names[start : columns.stop])
        if table.height >= FEW and table.values[:, start].any() and not (by_headings or is_slice(table)):
            choice.warnings.append(
                f"Each of the {table.height:,} rows was read as a series of {len(columns):,} points; "
                "if the series lie in columns, pass series='columns'."
            )
    if len(choice.rows) == len(labels) > 1:
        choice.names = labels
    if (times := heading_times(table, points)) is not None:
        choice.warnings += time_warnings(times, "the headings", lambda at: f"column {points[0] + at + 1}")
    return choice


def _from_columns(
    table: Table, columns: list[int], options: ReadOptions, long: LongTable | None = None
) -> _Choice:
    layout, values = table.layout, table.values
    axes = find_axes(table, columns) | dict.fromkeys(long.keys if long else (), "index")
    if options.column is not None:
        chosen = look_up_columns(layout, options.column, "column")
        doubted = [column for column in chosen if axes.pop(column, None)]
        table.warnings += [
            f"Column {layout.title(column)} looks like an index or a time." for column in doubted
        ]
    else:
        chosen = [column for column in columns if column not in axes]
        if options.series is None and table.height > 2 and len(chosen) <= INSPECTED:
            # A station's number, repeated in every row. Unnamed, it may be a part of a split number.
            labels = (column for column in chosen if layout.name(column) or column < max(axes, default=0))
            constant = {column for column in labels if np.all(values[:, column] == values[0, column])}
            chosen = [column for column in chosen if column not in constant] or chosen
        if not chosen:
            chosen = [_last_resort(table, columns)]
            axes.pop(chosen[0], None)
        if len(chosen) > 1 and long and long.grouping:
            example = keyword("column", option_value(table, positions(table, chosen) or chosen[:1]))
            raise Refusal(
                f"several columns hold values: {listed(map(layout.title, chosen))}; pick one, "
                f"or the components of each track, as with {example}"
            )
        if len(chosen) > 1 and options.series is None and not _are_paths(table, chosen):
            raise _several(
                "column", [layout.title(column) for column in chosen[:9]], option_value(table, chosen[:1])
            )
    titles = listed(map(layout.title, chosen), 4)
    source = f"column {titles}" if len(chosen) == 1 else f"columns {titles}"
    timed = bool(axes or table.dates)
    warnings = [] if long else axis_warnings(table, axes)
    if not long and (not timed or any("repeats" in each or "out of order" in each for each in warnings)):
        others = [at for at in columns[:INSPECTED] if at not in chosen and axes.get(at, "index") == "index"]
        warnings += stacking_warnings(table, others)
    names = [layout.name(column) for column in chosen] if len(chosen) > 1 else []
    return _Choice(
        range(table.height), chosen, False, source, timed, warnings, names if names and all(names) else None
    )


def _last_resort(table: Table, columns: list[int]) -> int:
    """If all the numbers are axes, the last is the series, unless that was meant to come after them."""
    layout = table.layout
    for column in range(columns[-1] + 1, table.width):
        if layout.kinds[column] is Kind.NAME or layout.name(column):
            return column
    only_counts = len(columns) == 1 < table.width and is_regular(table.values[:, columns[0]], 1)
    if only_counts or is_named_index(table, columns[-1]) or is_named_time(table, columns[-1]):
        raise Refusal(
            f"there is no series: column {layout.title(columns[-1])} looks like an index or a time; "
            f"to read it all the same, pass column={columns[-1] + 1}"
        )
    return columns[-1]


def _are_paths(table: Table, columns: list[int]) -> bool:
    names = [table.layout.name(column) for column in columns[:INSPECTED]]
    return not table.values[0, columns].any() and (not any(names) or is_numbering(names))


def _several(line: str, titles: list[str], example: str) -> Refusal:
    other = ", or series='rows' if they lie in rows" if line == "column" and titles[0][0].isdigit() else ""
    if len(titles) > 4 and (other or line == "row" or kind_of(titles[0].strip("'")) is Kind.DATE):
        other += ", or as one, row after row, with series='wrapped'"
    return Refusal(
        f"several {line}s hold a series: {listed(titles)}; pick one, as with {keyword('column', example)}, "
        f"or read them all with series='{line}s'{other}"
    )
