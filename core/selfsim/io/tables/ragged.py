"""A series in each row, where the rows differ in length and so make no table."""

from collections.abc import Iterable, Sequence

import numpy as np

from selfsim.io.gaps import Stacked
from selfsim.io.messages import Refusal, check_size, quoted
from selfsim.io.missing import NEVER_FILLED, SKIP
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import Kind, Row, is_blank, kind_of, marks_missing, numbers
from selfsim.io.tables.decimals import find_decimal
from selfsim.io.tables.names import look_up

_LOOKED_AT = 8


def are_ragged(head: Sequence[Row], options: ReadOptions) -> bool:
    """Whether the first rows are long runs of numbers of many lengths, each perhaps after a label."""
    rows = [cells for _, cells in head if type(cells) is list and not is_blank(cells)]
    widths = list(map(len, rows))
    if options.series not in (None, "rows") or options.group or options.time or len(set(widths)) < 2:
        return False
    commonest = max(map(widths.count, set(widths)))
    if options.series is None and (
        len(set(widths)) < 3 or commonest > 0.8 * len(rows) or np.median(widths) < 8
    ):
        return False
    return (
        all(Kind.NAME not in map(kind_of, cells[1:_LOOKED_AT]) for cells in rows) and options.header != "yes"
    )


def read_ragged(
    head: Sequence[Row], rows: Iterable[Row], options: ReadOptions, max_bytes: int | None, separator: str = ""
) -> Series:
    """``rows`` start with the ``head``."""
    head = [row for row in head if type(row[1]) is list and not is_blank(row[1])]
    start = int(all(kind_of(cells[0]) is Kind.NAME for _, cells in head))
    decimal, doubts = (
        (options.decimal, []) if options.decimal else find_decimal(head, range(start, 200), separator == ";")
    )
    parts, lines, labels, size = [], [], [], 0
    for line, cells in rows:
        if type(cells) is list and not is_blank(cells):
            check_size("the table", size := size + 8 * len(cells), max_bytes)
            parts.append(numbers(cells[start:], decimal))
            lines.append(line)
            labels.append(cells[0].strip()[:200])
            for at in np.flatnonzero(np.isnan(parts[-1])) + start:
                if not marks_missing(cells[at][:100]):
                    raise Refusal(
                        f"line {line}, column {at + 1}: {quoted(cells[at])} is not a finite number; mend it"
                    )
    if options.column is not None:
        row = look_up(options.column, [labels] * start, len(parts), "row")
        parts, lines, labels = [parts[row]], [lines[row]], [labels[row]]
    lengths = np.array(list(map(len, parts)))

    def place(point: int, _: int) -> str:
        row = int(np.searchsorted(np.cumsum(lengths), point, "right"))
        return f"line {lines[row]}, column {point - lengths[:row].sum() + start + 1}"

    def refusal(point: int, _: int) -> Refusal:
        return Refusal(f"{place(point, 0)}: the cell has no value; {NEVER_FILLED}, so mend it, or {SKIP}")

    source = f"the rows (lines {lines[0]} to {lines[-1]})" if len(lines) > 1 else f"line {lines[0]}"
    stacked = Stacked(np.concatenate(parts)[:, None], lengths, place, refusal)
    return stacked.series(options, source, labels if start else None, warnings=tuple(doubts))
