"""Refuse a table whose chosen cells are not all values, naming the first that is not."""

from collections.abc import Sequence

import numpy as np

from selfsim.arrays import Floats
from selfsim.io.messages import Refusal, quoted
from selfsim.io.missing import NEVER_FILLED, code_refusal, find_code
from selfsim.io.options import ReadOptions
from selfsim.io.tables.cells import Kind, is_number, kind_of, number
from selfsim.io.tables.table import Table


def check_values(
    table: Table, block: Floats, rows: range, columns: Sequence[int], in_rows: bool, options: ReadOptions
) -> None:
    """Check the block of the table that lies in these rows and columns."""

    def place(row: int, column: int) -> str:
        which = f", column {table.layout.title(columns[column])}" if table.width > 1 else ""
        return f"line {table.line(rows[row])}{which}"

    if (bad := np.isnan(block)).any():
        row, column = divmod(int(bad.argmax()), len(columns))
        text = table.bad_cells.get((rows[row], columns[column]))
        raise Refusal(f"{place(row, column)}: {_fault(table, text, table.line(rows[row]))}")
    if options.missing == "refuse" and (code := find_code(block if in_rows else block.T)):
        row, column = code if in_rows else code[::-1]
        raise code_refusal(place(row, column), block[row, column])
    if options.missing == "refuse" and not in_rows and _ends_with_total(block[:, 0]):
        raise Refusal(
            f"{place(len(rows) - 1, 0)}: {block[-1, 0]:.10g} is the sum of the values above it; leave it out "
            f"with lines=':{table.line(rows[-2])}', or pass missing='none' if it is a value"
        )


def _ends_with_total(values: Floats) -> bool:
    rest, last = values[:-1], values[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        return len(rest) >= 8 and abs(last) > 3 * np.abs(rest).max() and abs(rest.sum() / last - 1) < 1e-4


def check_breaks(table: Table, timed: bool) -> list[str]:
    """Refuse an empty line among the values if it may stand for one; a time column shows whether it does."""
    if table.first_break is None or table.first_break[0] >= table.height or timed:
        return []
    # Some programs end every line twice.
    if table.breaks >= table.height - 1 > 2 and table.line(table.height - 1) - table.line(0) == 2 * (
        table.height - 1
    ):
        return []
    line, cells = table.first_break[1]
    if len(cells) <= 1 and sum(kind is not Kind.EMPTY for kind in table.layout.kinds) > 1:
        return [f"Line {line} is empty and was skipped; the values around it were taken as one series."]
    raise Refusal(
        f"line {line} is empty, which may stand for a missing value; {NEVER_FILLED}, "
        "so mend it, or pass missing='none' if it is only spacing"
    )


def _fault(table: Table, text: str | None, line: int) -> str:
    choose = "mend it, or choose a stretch without it with lines='FIRST:LAST'"
    if text is None or not text.strip():
        return f"the cell {'is not a number' if text is None else 'is empty'}; {NEVER_FILLED}, so {choose}"
    shown = quoted(text.strip())
    if is_number(text) and np.isnan(number(text, table.decimal)):
        return f"{shown} is not a number with a decimal {table.decimal}; mend it, or check decimal="
    if kind_of(text) is Kind.NAME and line > table.line(0):
        choose += f" (lines='{line}:' if a table starts there)"
    if line == table.line(0) and not table.layout.names:
        choose += ", or pass header='yes' if it is a heading"
    if not text.isascii():
        choose += ", or name the encoding="
    return f"{shown} is not a finite number; {NEVER_FILLED}, so {choose}"
