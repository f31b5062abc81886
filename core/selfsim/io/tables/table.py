"""Gather the rows of a text file or a sheet into columns of numbers, noting all that was not a number."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from selfsim.io.messages import Refusal, check_size, counted, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.tables.cells import Comment, Decimal, Kind, Row, is_blank, is_number, marks_missing, numbers
from selfsim.io.tables.dates import date_readings
from selfsim.io.tables.decimals import find_decimal
from selfsim.io.tables.headings import find_layout
from selfsim.io.tables.ids import Ids
from selfsim.io.tables.layout import INSPECTED, Layout, is_rule
from selfsim.io.tables.names import look_up_columns, names_an_id
from selfsim.numerics.types import Floats

_HEAD_ROWS, _HEAD_CELLS = 2000, 20_000
_BATCH_CELLS = 50_000
_FOOTER_ROWS = 100
_KEPT_TEXTS = 10_000
_MOST_ID_COLUMNS = 6
_SUMMARY = re.compile(
    r"^\W{0,3}(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|"
    r"mean|average|avg|mittelwert|median|std|stdev)\W{0,3}$",
    re.IGNORECASE | re.MULTILINE,
)


class Table:
    """The body of a table. Cells that are not numbers are NaN until we know which columns matter."""

    def __init__(
        self, layout: Layout, decimal: Decimal, separator: str, max_bytes: int | None, options: ReadOptions
    ) -> None:
        self.layout, self.decimal, self.separator, self.max_bytes = layout, decimal, separator, max_bytes
        self.wrapped = options.series == "wrapped"
        self.width = len(layout.kinds)
        self.last_row: list[str] = []
        self.height = 0
        self.warnings = list(layout.warnings)
        # The text of the first bad cell of each column in each batch, by row and column.
        self.bad_cells: dict[tuple[int, int], str] = {}
        # Likewise for those that are not even a mark for a missing value.
        self.garbled: dict[tuple[int, int], str] = {}
        # The first cell of the first rows, for series that lie in rows.
        self.labels: list[str] = []
        # The rows that follow an empty line, and the first such line.
        self.breaks = 0
        self.first_break: tuple[int, Row] | None = None
        # The first line of a sheet that has numbers apart from the table.
        self.side_note = 0
        inspected = list(enumerate(layout.kinds[:INSPECTED]))
        dated = [column for column, kind in inspected if kind is Kind.DATE]
        asked = [column for column in look_up_columns(layout, options.time, "time") if column in dated]
        self._dates = {column: array("d") for column in asked or dated[:2]}
        # The columns of text that may tell series apart.
        grouping = look_up_columns(layout, options.group, "group")
        texts = [column for column, kind in inspected if kind is Kind.NAME][:_MOST_ID_COLUMNS]
        self.ids = {
            column: Ids(bool(grouping) or names_an_id(layout, column)) for column in grouping or texts
        }
        self._label = next((column for column, kind in inspected if kind is not Kind.EMPTY), 0)
        # These grow in place, where a list of blocks would be copied once more at the end.
        self._values = array("d")
        self._run_starts, self._run_lines = array("q"), array("q")

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values).reshape(self.height, self.width)

    @property
    def dates(self) -> dict[int, Floats]:
        """For the first columns of dates, their readings in each order of day, month and year."""
        return {column: np.frombuffer(seconds).reshape(-1, 3).T for column, seconds in self._dates.items()}

    def line(self, row: int) -> int:
        """The line of the file that holds this row."""
        run = bisect_right(self._run_starts, row) - 1
        return self._run_lines[run] + row - self._run_starts[run]

    def extend(self, lines: list[int], rows: list[list[str]]) -> None:
        """Convert a batch of rows."""
        if not rows:
            return
        check_size("the table", 8 * self.width * (self.height + len(rows)), self.max_bytes)
        if set(map(len, rows)) != {self.width}:
            rows = [self._fitted(line, cells) for line, cells in zip(lines, rows, strict=True)]
        block = self._converted(rows)
        labels = [cells[self._label] for cells in rows]
        if self.layout.kinds[self._label] is not Kind.NAME or self.height + len(rows) > 16:
            self._refuse_summary(lines, labels)
        self.labels += labels[: _KEPT_TEXTS - len(self.labels)]
        self.ids = {
            column: ids for column, ids in self.ids.items() if ids.add(cells[column] for cells in rows)
        }
        for column, seconds in self._dates.items():
            seconds.frombytes(date_readings([cells[column] for cells in rows]).T.tobytes())
        starts = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
        self._run_starts.extend((self.height + starts).tolist())
        self._run_lines.extend(lines[start] for start in starts)
        self._values.frombytes(block.tobytes())
        self.height += len(rows)
        self.last_row = rows[-1]

    def _converted(self, rows: list[list[str]]) -> Floats:
        block = np.full((len(rows), self.width), np.nan)
        if self.width > INSPECTED:
            for values, cells in zip(block, rows, strict=True):
                values[:INSPECTED] = numbers(cells[:INSPECTED], self.decimal)
                values[INSPECTED:] = numbers(cells[INSPECTED:], self.decimal)
        else:
            for column, kind in enumerate(self.layout.kinds):
                if kind in (Kind.NUMBER, Kind.EMPTY):
                    block[:, column] = numbers([cells[column] for cells in rows], self.decimal)
        bad = np.isnan(block)
        for number, column in enumerate(np.flatnonzero(bad.any(axis=0)).tolist()):
            places = np.flatnonzero(bad[:, column]).tolist()
            if number < INSPECTED and (len(self.bad_cells) < _KEPT_TEXTS or self.width <= INSPECTED):
                self.bad_cells[self.height + places[0], column] = rows[places[0]][column][:100]
            if (
                row := next((at for at in places if not marks_missing(rows[at][column][:100])), None)
            ) is not None:
                self.garbled[self.height + row, column] = rows[row][column][:100]
        return block

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """The row at the table's width. It may lack trailing cells, or end with a remark."""
        extra = any(map(is_number, cells[self.width :]))
        # Sheets often have working beside the table. In text, an extra cell may be half of a number.
        if extra and not self.separator and not cells[self.width]:
            self.side_note = self.side_note or line
            extra = False
        # Between spaces an empty cell leaves no trace, so the cells after it would shift.
        lacking = self.separator == " " and self.width > 2 and Kind.NUMBER in self.layout.kinds[len(cells) :]
        short = lacking or 2 * len(cells) < self.width > INSPECTED
        if extra or (short and not self.wrapped):
            wrap = ", or pass series='wrapped' if one series runs from line to line" if short else ""
            raise Refusal(
                f"line {line} has {counted(len(cells), 'cell')} where the table has {self.width:,}: "
                f"{quoted(' '.join(cells[:20]))}; mend it, or check separator= and lines={wrap}"
            )
        return cells[: self.width] + [""] * (self.width - len(cells))

    def _refuse_summary(self, lines: list[int], labels: list[str]) -> None:
        if re.search(r"[^\W\deET]", text := "\n".join(labels)) and _SUMMARY.search(text):
            for line, label in zip(lines, labels, strict=True):
                if _SUMMARY.fullmatch(label):
                    raise Refusal(
                        f"line {line}: {quoted(label)} marks a summary among the values; "
                        f"remove it, or read the lines before it with lines=':{line - 1}'"
                    )


def read_table(
    head: list[Row],
    rows: Iterator[Row],
    options: ReadOptions,
    max_bytes: int | None,
    separator: str,
    top: Sequence[Row],
) -> Table:
    """Read the :func:`first_rows` and all the rest, in batches.

    ``top`` is the first rows of a file of which only later lines are read. It may hold their headings.
    """
    layout = find_layout(head, options, separator == " ")
    if top and not layout.headings and options.header is None:
        with suppress(Refusal):
            above = find_layout(list(top), options, separator == " ")
            if above.kinds[: len(layout.kinds)] == layout.kinds and is_blank(
                above.names[len(layout.kinds) :]
            ):
                layout.headings = [row for row in above.headings if row[0] < layout.first[0]]
    head = [row for row in head if row[0] >= layout.first[0]]
    decimal, doubts = options.decimal, list[str]()
    if decimal is None:
        columns = [column for column, kind in enumerate(layout.kinds[:_HEAD_ROWS]) if kind is Kind.NUMBER]
        decimal, doubts = find_decimal(
            [row for row in head if type(row[1]) is list], columns, separator == ";"
        )
    table = Table(layout, decimal, separator, max_bytes, options)
    table.warnings += doubts
    _fill(table, chain(head, rows))
    if table.side_note:
        table.warnings.append(f"Numbers beside the table, as in line {table.side_note}, were left out.")
    return table


def first_rows(rows: Iterator[Row]) -> list[Row]:
    """The first rows. Of a run of comments or of empty lines, only the last is kept."""
    head: list[Row] = []
    cells = 0
    for row in rows:
        if head and type(row[1]) is type(head[-1][1]) is Comment and not cells:
            head.pop()
        elif is_blank(row[1]) and (not cells or is_blank(head[-1][1])):
            continue
        head.append(row)
        cells += len(row[1]) if type(row[1]) is list else 0
        if (
            len(head) >= _HEAD_ROWS
            or (cells >= _HEAD_CELLS and len(head) >= 20)
            or cells >= 200 * _HEAD_CELLS
        ):
            break
    return head


def _fill(table: Table, rows: Iterator[Row]) -> None:
    lines: list[int] = []
    batch: list[list[str]] = []
    # The last rows are held back, as they may be a footer.
    held = max(1, min(_FOOTER_ROWS, _BATCH_CELLS // table.width))
    size = held + max(1, _BATCH_CELLS // table.width)
    blank: Row | None = None
    struck_out: list[int] = []
    for line, cells in rows:
        if type(cells) is Comment:
            if not struck_out and len(cells) == table.width and table.layout.has_key(cells):
                struck_out.append(line)
        elif not cells or (not cells[0].strip() and is_blank(cells)):
            blank = blank or (line, cells)
        else:
            if blank:
                table.breaks += 1
                table.first_break = table.first_break or (table.height + len(batch), blank)
                blank = None
            lines.append(line)
            batch.append(cells)
            if len(batch) >= size:
                table.extend(lines[:-held], batch[:-held])
                del lines[:-held], batch[:-held]
    end = len(batch)
    while end and table.height + end > 1 and _is_footer(table.layout, batch[end - 1]):
        end -= 1
    table.extend(lines[:end], batch[:end])
    if end < len(batch):
        shown = quoted(" ".join(batch[end][:20]).strip())
        table.warnings.append(f"Line {lines[end]}, {shown}, and all below it was skipped as a footer.")
    table.warnings += [f"Line {line} looks like values, but was skipped as a comment." for line in struck_out]


def _is_footer(layout: Layout, cells: list[str]) -> bool:
    """Whether a last row is a note or a total, rather than values with something wrong in them."""
    filled = [cell for cell in cells[:INSPECTED] if cell.strip()]
    if any(_SUMMARY.fullmatch(cell[:100]) for cell in filled[:2]):
        return True
    if is_rule(cells) and len("".join(filled)) > 3:
        return True
    if layout.has_key(cells):
        # As in "300 rows", split at the space.
        return len(cells) != len(layout.kinds) and layout.value_kinds(cells)[1:2] == [Kind.NAME]
    key = layout.kind_at(cells, layout.key)
    values = layout.value_kinds(cells)
    if key is Kind.BROKEN or values.count(Kind.NUMBER) > 8:
        return False
    if layout.is_labelled:
        # After a label, anything but a number is a bad value. A note has more words than a label.
        words = len(" ".join(filled).split())
        return Kind.NUMBER not in values and words > len(" ".join(layout.first[1][: layout.key]).split()) + 1
    return key is not Kind.EMPTY or Kind.NUMBER not in values
