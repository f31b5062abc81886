"""Series that lie in the rows of a table, or one that runs on from row to row."""

import re
from collections.abc import Sequence

import numpy as np

from selfsim.io.arrays import FEW, crosswise, may_lie_crosswise
from selfsim.io.clock import Clock, Timeline
from selfsim.io.messages import Refusal, keyword, listed, quoted
from selfsim.io.names import ID, TIME, look_up
from selfsim.io.options import ReadOptions
from selfsim.io.stacked import Stacked
from selfsim.io.tables.axes import find_axes, is_index
from selfsim.io.tables.cells import INSPECTED, Kind, cell_of, kind_of, numbers
from selfsim.io.tables.table import Table
from selfsim.io.times import are_whole, dates, is_monotone, is_regular


def is_numbering(names: Sequence[str]) -> bool:
    """Whether the names only count, as do 0, 1, 2 and V1, V2, V3."""
    parts = [re.fullmatch(r"(\D{0,20})(\d{1,9})\]?", name.strip()) for name in names[:INSPECTED]]
    found = [(part[1], int(part[2]) - index) for index, part in enumerate(parts) if part]
    return len(found) == len(parts) and len(set(found)) == 1 and found[0][1] in (0, 1)


def _points(table: Table) -> range:
    """The columns that would hold the points of a row, and no label."""
    first, values = table.numeric[0], table.values
    headed = (at for at, kind in enumerate(table.kinds) if kind is not Kind.NAME and table.name(at))
    end = max(table.numeric[-1], max(headed, default=0))
    kinds = [kind_of(table.name(at)) for at in range(first, min(end + 1, INSPECTED))]
    if Kind.NAME in kinds and kinds[-1] in (Kind.NUMBER, Kind.DATE):  # Labels, and then the times
        return range(first + len(kinds) - kinds[::-1].index(Kind.NAME), end + 1)
    if table.names:
        is_label = is_index(table, first) or table.is_named(first, TIME, ID) or table.name(first) == "run"
    else:
        counts = len(values) > 1 and np.all(np.diff(values[:, first]) == 1) and not are_whole(values[:, end])
        is_label = is_regular(values[:, first]) if len(values) > 3 else bool(counts)
    return range(first + is_label, end + 1)


def _heading_clock(table: Table, points: range) -> Clock | None:
    names = [table.name(at) for at in points]
    kinds = set(map(kind_of, names[:INSPECTED]))
    if kinds == {Kind.DATE} and re.search(r"\d", names[0]):  # Bare months head a table of years.
        return Clock(dates(names), "the headings", "dates")
    if kinds == {Kind.NUMBER} and (is_monotone(times := numbers(names, table.decimal)) or is_regular(times)):
        return Clock(times, "the headings", "numbers")
    return None


def lies_in_rows(table: Table, options: ReadOptions) -> bool:
    points, values = _points(table), table.values
    if options.series is not None or options.group or options.time or table.is_ragged:
        return bool(points) and (options.series == "rows" or table.is_ragged)
    is_timed = any(table.is_named(at, TIME) for at in range(points.start)) or Kind.DATE in table.kinds
    if sum(at in points for at in table.numeric) < 2 or (is_timed and len(values) > 1):
        return False
    if table.names and not is_numbering(table.names[points.start : points.stop]):
        return len(points) >= min(8, len(values)) and _heading_clock(table, points) is not None
    if len(values) == 1 or (options.column is not None and len(values) >= FEW):
        return len(values) == 1
    by_rows, by_columns = not values[:, points.start].any(), not values[0, points].any()  # Paths start at 0.
    return by_rows if by_rows != by_columns and len(points) > 2 else len(points) > max(len(values), 7)


def from_rows(table: Table, options: ReadOptions) -> Stacked:
    points, rows = _points(table), range(len(table.lines))
    part = "the rows" if len(rows) > 1 else "one row"
    labelled = [at for at in table.of_kind(Kind.NAME) if at < points.start]
    labels = [cell_of(cell)[:200] for at in labelled[:1] for cell in table.cells(at)]
    values, clock = table.values[:, points.start : points.stop], _heading_clock(table, points)
    if options.column is not None:
        row = look_up(options.column, [labels], len(rows), "row")
        rows, part = rows[row : row + 1], f"row {quoted(labels[row]) if labels else row + 1}"
    elif options.series is None and len(rows) > 1 and not table.is_ragged:
        if labels and not is_numbering(labels):
            raise several("row", list(map(quoted, labels[:9])), keyword("column", labels[0]))
        is_told = clock and not is_numbering(table.names[points.start : points.stop])
        if values[:, 0].any() and not is_told and may_lie_crosswise(values[:256, :256], *values.shape):
            raise crosswise("the table", *values.shape)
    return Stacked.of_rows(
        values[rows.start : rows.stop],
        table.origin(lambda at, _: (rows.start + at[0], points.start + at[1]), in_rows=True),
        table.source(part, rows[0], rows[-1]),
        clock.timeline(clock.order(), lambda at: f"column {points[at] + 1}") if clock else Timeline(),
        names=labels if len(rows) == len(labels) > 1 else None,
        is_padded=table.is_ragged,
    )


def unwrapped(table: Table, options: ReadOptions) -> Stacked:
    """Beside twelve months, other columns are summaries."""
    months = [at for at in table.numeric[:INSPECTED] if kind_of(table.name(at)) is Kind.DATE]
    columns = np.array(months if len(months) == 12 else _points(table))
    if options.column is not None or not len(columns):
        raise Refusal("series='wrapped' reads every column but the times; leave out column=, or series=")
    axis = min(find_axes(table), default=columns[0])
    times = table.values[:, axis] if axis < columns[0] else np.arange(float(len(table.lines)))
    clock, width = Clock(times, table.titles([axis]), "numbers"), len(columns)
    line = clock.timeline(clock.order(), table.line)
    return Stacked.of_rows(
        table.values[line.order][:, columns].reshape(1, -1),
        table.origin(lambda at, _: (line.order[at[1] // width], columns[at[1] % width]), in_rows=True),
        table.source(f"columns {columns[0] + 1} to {columns[-1] + 1}, row after row"),
        Timeline(notes=line.notes, warnings=line.warnings),
    )


def several(line: str, titles: list[str], example: str) -> Refusal:
    other = ", or series='rows' if they lie in rows" if line == "column" and titles[0][0].isdigit() else ""
    if len(titles) > 4 and (other or line == "row" or kind_of(titles[0].strip("'")) is Kind.DATE):
        other += ", or as one, row after row, with series='wrapped'"
    return Refusal(
        f"several {line}s hold a series: {listed(titles)}; pick one, as with {example}, "
        f"or read them all with series='{line}s'{other}"
    )
