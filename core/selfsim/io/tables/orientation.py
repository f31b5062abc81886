"""Whether the series of a table lie in its rows or in its columns."""

import re
from collections.abc import Sequence

import numpy as np

from selfsim.io.arrays import FEW
from selfsim.io.options import ReadOptions
from selfsim.io.tables.axes import is_named_index, is_named_time
from selfsim.io.tables.cells import Kind, is_whole, kind_of, numbers
from selfsim.io.tables.dates import date_readings
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.table import Table
from selfsim.io.times import is_monotone, is_regular, unevenness
from selfsim.numerics.types import Floats


def slice_labels(table: Table) -> int:
    """In our own CSV, the number of headings before the times: ``path``, and such as ``hurst``. Else 0."""
    kinds = [kind_of(name) for name in table.layout.names[:INSPECTED]]
    if table.layout.names[:1] != ["path"] or Kind.NUMBER not in kinds:
        return 0
    count = kinds.index(Kind.NUMBER)
    return count if count == 1 or set(kinds[count:]) == {Kind.NUMBER} else 0


def is_slice(table: Table) -> bool:
    return slice_labels(table) > 0


def numbers_its_rows(table: Table, columns: list[int]) -> bool:
    """Whether the first column of numbers would be a label, were the series in rows."""
    first, cells = columns[0], table.layout.first[1]
    if is_slice(table) or is_named_index(table, first) or is_named_time(table, first):
        return True
    if table.layout.names:
        return table.layout.name(first).casefold() in ("path", "series", "run")
    steps = np.diff(table.values[:, first])
    if len(steps) > 2:
        return is_regular(table.values[:, first])
    return len(steps) > 0 and bool(np.all(steps == 1)) and is_whole(cells[first]) and not is_whole(cells[-1])


def is_numbering(names: Sequence[str]) -> bool:
    """Whether the names only count, as do 0, 1, 2 and V1, V2, V3."""
    parts = [re.fullmatch(r"(\D{0,20})(\d{1,9})\]?", name.strip()) for name in names[:INSPECTED]]
    found = [(part[1], int(part[2]) - index) for index, part in enumerate(parts) if part]
    return len(found) == len(parts) and len(set(found)) == 1 and found[0][1] in (0, 1)


def heading_times(table: Table, points: list[int]) -> Floats | None:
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


def lies_in_rows(table: Table, points: list[int], options: ReadOptions) -> bool:
    if options.series is not None or options.group or options.time:
        return options.series == "rows"
    if is_slice(table):
        return True
    layout, values = table.layout, table.values
    timed = any(is_named_time(table, column) for column in range(points[0])) or bool(table.dates)
    if len(points) == 1 or (timed and table.height > 1):
        return False
    if layout.names and not is_numbering(layout.names[points[0] : points[-1] + 1]):
        return heading_times(table, points) is not None and len(points) >= min(8, table.height)
    if table.height == 1:
        return True
    if options.column is not None and table.height >= FEW:
        return False
    by_rows, by_columns = not values[:, points[0]].any(), not values[0, points].any()
    return by_rows if by_rows != by_columns and len(points) > 2 else len(points) > max(table.height, 7)
