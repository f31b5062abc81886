"""Choose the series in a table, and refuse it if one of their values is missing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from selfsim.arrays import Floats
from selfsim.io.arrays import FEW
from selfsim.io.messages import Refusal, extent, keyword, listed, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.axes import (
    axis_warnings,
    find_axes,
    is_named_index,
    is_named_time,
    numeric_columns,
)
from selfsim.io.tables.cells import Kind, is_whole, kind_of, numbers
from selfsim.io.tables.dates import date_readings
from selfsim.io.tables.faults import check_breaks, check_values
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.table import Table
from selfsim.io.times import is_monotone, is_regular, time_warnings, unevenness


@dataclass
class _Choice:
    rows: range
    columns: Sequence[int]
    in_rows: bool
    source: str
    timed: bool = False
    warnings: list[str] = field(default_factory=list)


def choose_series(table: Table, options: ReadOptions, where: str = "") -> Series:
    """The series that the options ask for, or the only ones that the table can be meant to hold."""
    columns = numeric_columns(table)
    points = columns[1:] if _numbers_its_rows(table, columns) else columns
    with np.errstate(over="ignore", invalid="ignore"):
        if points and table.wrapped:
            return _unwrapped(table, points, options, where)
        if points and _lies_in_rows(table, points, options):
            choice = _from_rows(table, points, options)
        else:
            choice = _from_columns(table, columns, options)
    warnings = table.warnings + choice.warnings
    if not choice.in_rows and options.missing == "refuse":
        warnings += check_breaks(table, choice.timed)

    first, last = choice.columns[0], choice.columns[-1]
    across = slice(first, last + 1) if last - first + 1 == len(choice.columns) else choice.columns
    block = table.values[choice.rows.start : choice.rows.stop, across]
    check_values(table, block, choice.rows, choice.columns, choice.in_rows, options)
    values = block if choice.in_rows else block.T

    lines = table.line(choice.rows[0]), table.line(choice.rows[-1])
    span = f"line {lines[0]}" if len(choice.rows) == 1 else f"lines {lines[0]} to {lines[1]}"
    shape = (values.shape[0], values.shape[1])
    description = f"Read {extent(shape)} from {choice.source}{where} ({span})."
    return Series(shape, lambda start, stop: values[start:stop].copy(), description, tuple(warnings))


def _unwrapped(table: Table, points: list[int], options: ReadOptions, where: str) -> Series:
    """One series that runs on from row to row. Beside twelve months, other columns are summaries."""
    if options.column is not None:
        raise Refusal("series='wrapped' reads every column; leave out column=")
    months = [column for column in points[:INSPECTED] if kind_of(table.layout.name(column)) is Kind.DATE]
    columns = months if len(months) == 12 else _from_rows(table, points, options).columns
    filled = max((at for at, column in enumerate(columns, 1) if table.last_row[column].strip()), default=1)
    last = table.height - 1
    blocks = []
    for rows, across in (range(last), columns), (range(last, table.height), columns[:filled]):
        blocks.append(table.values[rows.start : rows.stop, across])
        check_values(table, blocks[-1], rows, across, True, options)
    values = np.concatenate(blocks, axis=None)[None]
    shape = (1, values.size)
    axes = find_axes(table, [column for column in numeric_columns(table) if column <= columns[0]])
    warnings = table.warnings + axis_warnings(
        table, {at: part for at, part in axes.items() if at < columns[0]}
    )
    if options.missing == "refuse":
        warnings += check_breaks(table, timed=False)
    source = f"columns {columns[0] + 1} to {columns[-1] + 1}{where}, row after row"
    description = f"Read {extent(shape)} from {source} (lines {table.line(0)} to {table.line(last)})."
    return Series(shape, lambda start, stop: values[start:stop].copy(), description, tuple(warnings))


def _is_slice(table: Table) -> bool:
    """Whether this is our own CSV: the heading ``path``, then the times."""
    names = table.layout.names
    return len(names) > 1 and names[0] == "path" and kind_of(names[1]) is Kind.NUMBER


def _numbers_its_rows(table: Table, columns: list[int]) -> bool:
    """Whether the first column of numbers would be a label, were the series in rows."""
    first, cells = columns[0], table.layout.first[1]
    if _is_slice(table) or is_named_index(table, first) or is_named_time(table, first):
        return True
    if table.layout.names:
        return table.layout.name(first).casefold() in ("path", "series", "run")
    steps = np.diff(table.values[:, first])
    if len(steps) > 2:
        return is_regular(table.values[:, first])
    return len(steps) > 0 and bool(np.all(steps == 1)) and is_whole(cells[first]) and not is_whole(cells[-1])


def _is_numbering(names: Sequence[str]) -> bool:
    """Whether the names only count, as do 0, 1, 2 and V1, V2, V3."""
    parts = [re.fullmatch(r"(\D{0,20})(\d{1,9})\]?", name.strip()) for name in names[:INSPECTED]]
    found = [(part[1], int(part[2]) - index) for index, part in enumerate(parts) if part]
    return len(found) == len(parts) and len(set(found)) == 1 and found[0][1] in (0, 1)


def _heading_times(table: Table, points: list[int]) -> Floats | None:
    """The times in the headings, if that is what they are."""
    names = table.layout.names[points[0] : points[-1] + 1]
    kinds = {kind_of(name) for name in names[:INSPECTED]}
    if Kind.NAME in kinds or not names:
        return None
    if Kind.DATE in kinds:
        # Bare months head the columns of a table of years, whose rows are not series.
        return min(date_readings(names), key=unevenness) if re.search(r"\d", names[0]) else None
    times = numbers(names, table.decimal)
    return times if is_monotone(times) or is_regular(times) else None


def _lies_in_rows(table: Table, points: list[int], options: ReadOptions) -> bool:
    if options.series is not None:
        return options.series == "rows"
    if _is_slice(table):
        return True
    layout, values = table.layout, table.values
    timed = any(is_named_time(table, column) for column in range(points[0])) or bool(table.dates)
    if len(points) == 1 or (timed and table.height > 1):
        return False
    if layout.names and not _is_numbering(layout.names[points[0] : points[-1] + 1]):
        return _heading_times(table, points) is not None and len(points) >= min(8, table.height)
    if table.height == 1:
        return True
    if options.column is not None and table.height >= FEW:
        return False
    by_rows, by_columns = not values[:, points[0]].any(), not values[0, points].any()
    return by_rows if by_rows != by_columns and len(points) > 2 else len(points) > max(table.height, 7)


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
        row = _look_up(options.column, [labels], table.height, "row")
        choice.rows = range(row, row + 1)
        choice.source = f"row {quoted(labels[row]) if row < len(labels) else row + 1}"
    elif options.series is None and table.height > 1:
        if labelled and not _is_numbering(labels):
            raise _several("row", [quoted(label) for label in labels[:9]], labels[0])
        by_headings = layout.names and not _is_numbering(layout.names[start : columns.stop])
        if table.height >= FEW and table.values[:, start].any() and not (by_headings or _is_slice(table)):
            choice.warnings.append(
                f"Each of the {table.height:,} rows was read as a series of {len(columns):,} points; "
                "if the series lie in columns, pass series='columns'."
            )
    if (times := _heading_times(table, points)) is not None:
        choice.warnings += time_warnings(times, "the headings", lambda at: f"column {points[0] + at + 1}")
    return choice


def _from_columns(table: Table, columns: list[int], options: ReadOptions) -> _Choice:
    layout, values = table.layout, table.values
    axes = find_axes(table, columns)
    if options.column is not None:
        chosen = [_look_up(options.column, [names for _, names in layout.headings], table.width, "column")]
        if axes.pop(chosen[0], None):
            table.warnings.append(f"Column {layout.title(chosen[0])} looks like an index or a time.")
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
        if len(chosen) > 1 and options.series is None and not _are_paths(table, chosen):
            example = layout.name(chosen[0]) if layout.title(chosen[0])[0] in "'\"" else str(chosen[0] + 1)
            raise _several("column", [layout.title(column) for column in chosen[:9]], example)
    titles = listed(map(layout.title, chosen), 4)
    source = f"column {titles}" if len(chosen) == 1 else f"columns {titles}"
    timed = bool(axes or table.dates)
    warnings = axis_warnings(table, axes) if timed else _stacking_warnings(table)
    return _Choice(range(table.height), chosen, False, source, timed, warnings)


def _stacking_warnings(table: Table) -> list[str]:
    """With no time to show it, only the labels tell that several series lie one below another."""
    labels = dict.fromkeys(label.strip() for label in table.labels)
    if not table.layout.is_labelled or not 1 < len(labels) <= len(table.labels) / 8:
        return []
    return [
        f"Rows labelled {listed(map(quoted, labels), 4)} were read as one series; "
        "if they are several, pick one with lines='FIRST:LAST'."
    ]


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
    return not table.values[0, columns].any() and (not any(names) or _is_numbering(names))


def _several(line: str, titles: list[str], example: str) -> Refusal:
    other = ", or series='rows' if they lie in rows" if line == "column" and titles[0][0].isdigit() else ""
    if len(titles) > 4 and (other or line == "row" or kind_of(titles[0].strip("'")) is Kind.DATE):
        other += ", or as one, row after row, with series='wrapped'"
    return Refusal(
        f"several {line}s hold a series: {listed(titles)}; pick one, as with {keyword('column', example)}, "
        f"or read them all with series='{line}s'{other}"
    )


def _look_up(wanted: str, headings: list[list[str]], count: int, line: str) -> int:
    """The index for a name, or failing that for a number from 1."""
    number = int(wanted) if wanted.isdecimal() else 0
    in_range = 1 <= number <= count
    # Where pandas has headed the columns 0, 1, 2, a number still counts from 1, as it does in messages.
    for tidy in () if in_range else (str.strip, lambda name: " ".join(name.casefold().split())):
        for names in headings:
            found = [index for index, name in enumerate(names[:count]) if tidy(name) == tidy(wanted)]
            if len(found) > 1:
                numbered = listed(str(index + 1) for index in found)
                raise Refusal(f"{line}s {numbered} are all named {quoted(wanted)}; give column= the number")
            if found:
                return found[0]
    if in_range:
        return number - 1
    known = listed(quoted(name.strip()) for name in (headings[0] if headings else []) if name.strip())
    raise Refusal(
        f"there is no {line} {quoted(wanted)}; column= takes a number from 1 to {count:,}"
        + (f" or one of {known}" if known else "")
    )
