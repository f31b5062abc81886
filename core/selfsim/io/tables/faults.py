"""What is wrong with the chosen cells of a table, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from selfsim.io.gaps import Stacked
from selfsim.io.messages import Refusal, quoted
from selfsim.io.missing import NEVER_FILLED, SKIP, code_refusal, find_code
from selfsim.io.tables.cells import Kind, is_number, kind_of, number
from selfsim.io.tables.table import Table
from selfsim.numerics.types import Floats, Indices


@dataclass(frozen=True)
class Cells:
    """The block of a table that lies in these rows and columns."""

    table: Table
    rows: range | Indices
    columns: Sequence[int]

    def place(self, row: int, column: int) -> str:
        return self._place(self.rows[row], self.columns[column])

    def _place(self, row: int, column: int) -> str:
        which = f", column {self.table.layout.title(column)}" if self.table.width > 1 else ""
        return f"line {self.table.line(row)}{which}"

    def refusal(self, row: int, column: int) -> Refusal:
        """For a cell that has no value."""
        text = self.table.bad_cells.get((self.rows[row], self.columns[column]))
        held = (
            "has no value"
            if text is None
            else f"holds {quoted(text.strip())}"
            if text.strip()
            else "is empty"
        )
        return Refusal(f"{self.place(row, column)}: the cell {held}; {NEVER_FILLED}, so mend it, or {SKIP}")

    def by_column(self, block: Floats) -> Stacked:
        stacked = Stacked.of_rows(block.T, lambda a, b: self.place(b, a), lambda a, b: self.refusal(b, a))
        stacked.lines = np.tile(self.lines, block.shape[1])
        return stacked

    @property
    def lines(self) -> Indices:
        return np.array([self.table.line(row) for row in self.rows])

    def check_garbled(self) -> None:
        """Refuse the first cell that holds neither a value nor a mark for a missing one."""
        columns = self.columns if isinstance(self.columns, range) else set(self.columns)
        for (row, column), text in sorted(self.table.garbled.items()):
            if column in columns and row in self.rows:
                raise Refusal(f"{self._place(row, column)}: {_fault(self.table, text, self.table.line(row))}")

    def check_codes(self, block: Floats, in_rows: bool) -> None:
        """Refuse what looks like a code for a missing value, or like a total."""
        if code := find_code(block if in_rows else block.T):
            row, column = code if in_rows else code[::-1]
            raise code_refusal(self.place(row, column), block[row, column])
        if not in_rows and _ends_with_total(block[:, 0]):
            raise Refusal(
                f"{self.place(-1, 0)}: {block[-1, 0]:.10g} is the sum of the values above it; leave it out "
                f"with lines=':{self.table.line(self.rows[-2])}', or pass missing='none' if it is a value"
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
        f"so {SKIP}, or missing='none' if it is only spacing"
    )


def _fault(table: Table, text: str, line: int) -> str:
    choose = "mend it, or choose a stretch without it with lines='FIRST:LAST'"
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
