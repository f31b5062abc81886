"""From the rows of a text file or a sheet to a table, without its titles, comments and footer."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from selfsim.io.messages import Refusal, check_size, counted, quoted
from selfsim.io.options import ReadOptions, line_range
from selfsim.io.tables.cells import INSPECTED, Comment, Kind, Row, is_blank, is_number, marks_missing, numbers
from selfsim.io.tables.decimals import find_decimal
from selfsim.io.tables.headings import find_layout
from selfsim.io.tables.layout import SUMMARY, Layout, ragged_layout
from selfsim.io.tables.table import Table
from selfsim.numerics.types import Floats

_HEAD_ROWS, _HEAD_CELLS, _BATCH_CELLS, _FOOTER_ROWS = 2000, 20_000, 20_000, 100


def table_of_list(rows: list[Row], options: ReadOptions, max_bytes: int | None) -> Table:
    return table_of_rows(lambda lines: iter(rows[lines.start - 1 : lines.stop - 1]), options, max_bytes, "")


def table_of_rows(
    rows_of: Callable[[range], Iterator[Row]], options: ReadOptions, max_bytes: int | None, separator: str
) -> Table:
    """``rows_of`` gives the rows in a range of lines, afresh each time. Only text has a separator."""
    chosen = line_range(options.lines)
    head = _first_rows(rows_of(chosen))
    layout = ragged_layout(head, rows_of(chosen), options) or find_layout(head, options, separator == " ")
    if chosen.start > 1 and not layout.headings and options.header is None:
        with suppress(Refusal):  # A part of a table keeps its headings.
            above = find_layout(_first_rows(rows_of(range(1, 201))), options, separator == " ")
            if above.kinds[: len(layout.kinds)] == layout.kinds:
                layout.headings = [row for row in above.headings if row[0] < layout.first[0]]
    head, body = [row for row in head if row[0] >= layout.first[0]], range(layout.first[0], chosen.stop)
    decimal, doubts = find_decimal(head, layout.kinds, options.decimal, separator)

    @cache
    def cells(column: int) -> list[str]:
        """Few columns are needed as text, so they are read again and not kept."""
        wanted = np.bincount(table.lines).astype(bool).tobytes()
        rows = rows_of(range(body.start, len(wanted)))
        return [cells[column].strip() if column < len(cells) else "" for line, cells in rows if wanted[line]]

    headings, blocks, lines, size = [cells for _, cells in layout.headings], [], [], 0
    first = layout.first[1] + [""] * INSPECTED
    table = Table(headings, layout.kinds, np.empty(0), np.empty(0, int), cells, first, decimal=decimal)
    table.warnings, table.is_ragged = layout.warnings + doubts, layout.is_ragged
    for batch in filter(None, _batches(rows_of(body), layout, table)):
        check_size("the table", size := size + 8 * len(layout.kinds) * len(batch), max_bytes)
        _check(batch, layout, table, separator, options)
        blocks.append(_converted([cells for _, cells in batch], table))
        lines.append(np.array([line for line, _ in batch], np.uint32))
    table.values, table.lines = np.concatenate(blocks), np.concatenate(lines)
    return table


def _first_rows(rows: Iterator[Row]) -> list[Row]:
    """Of a run of comments or of empty lines, only the last is kept."""
    head, cells = list[Row](), 0
    for row in rows:
        if head and type(row[1]) is type(head[-1][1]) is Comment and not cells:
            head.pop()
        elif is_blank(row[1]) and (not cells or is_blank(head[-1][1])):
            continue
        head.append(row)
        cells += len(row[1]) if type(row[1]) is list else 0
        if len(head) >= _HEAD_ROWS or cells >= _HEAD_CELLS * (1 if len(head) >= 20 else 200):
            break
    return head


def _batches(rows: Iterator[Row], layout: Layout, table: Table) -> Iterator[list[Row]]:
    """The rows of values. The last are held back, as they may be a footer, or the title of the next block."""
    batch, size, blank, struck_out = list[Row](), max(1, _BATCH_CELLS // len(layout.kinds)), 0, 0
    held = min(_FOOTER_ROWS, size)

    def without_footer() -> list[Row]:
        footer: list[Row] = []
        while batch and batch[-1][0] > layout.first[0] and layout.is_footer(batch[-1][1]):
            footer.append(batch.pop())
        return footer

    for line, cells in rows:
        if type(cells) is Comment:
            struck_out = struck_out or line * (len(cells) == len(layout.kinds) and layout.has_key(cells))
        elif not cells or (not cells[0].strip() and is_blank(cells)):
            blank = blank or line
        elif cells in table.headings and not layout.has_key(cells):
            without_footer()
            table.pages.append(line)
            table.blanks, blank = [], 0
        elif (len(cells) < len(layout.kinds) or not cells[-1].strip()) and layout.is_title(cells):
            table.blocks.append(line)
        else:
            if blank:
                table.blanks.append(blank)
                blank = 0
            batch.append((line, cells))
            if len(batch) >= size + held:
                yield batch[:-held]
                del batch[:-held]
    for line, cells in without_footer()[-1:]:
        shown = quoted(" ".join(cells[:20]).strip())
        table.warnings.append(f"Line {line}, {shown}, and all below it was skipped as a footer.")
    if struck_out:
        table.warnings.append(f"Line {struck_out} looks like values, but was skipped as a comment.")
    yield batch


def _check(batch: list[Row], layout: Layout, table: Table, separator: str, options: ReadOptions) -> None:
    """A row may lack trailing cells or end with a remark, but has no extra numbers and is no summary."""
    width, may_be_short = len(layout.kinds), layout.is_ragged or options.series == "wrapped"
    label = next(at for at, kind in enumerate(layout.kinds) if kind is not Kind.EMPTY)
    names_series = layout.is_labelled and len(batch) <= 16  # One of a few rows may well be called "mean".
    for line, cells in batch:
        if label < len(cells) and SUMMARY.fullmatch(cells[label]) and not names_series:
            raise Refusal(
                f"line {line}: {quoted(cells[label])} marks a summary among the values; "
                f"remove it, or read the lines before it with lines=':{line - 1}'"
            )
        if len(cells) == width:
            continue
        extra = any(map(is_number, cells[width:]))
        # Between spaces an empty cell leaves no trace, so the cells after it would shift.
        lacking = separator == " " and width > 2 and Kind.NUMBER in layout.kinds[len(cells) :]
        short = (lacking or 2 * len(cells) < width > INSPECTED) and not may_be_short
        # Sheets often have working beside the table. In text, an extra cell may be half of a number.
        if extra and not separator and not cells[width]:
            if not any(each.startswith("Numbers beside") for each in table.warnings):
                table.warnings.append(f"Numbers beside the table, as in line {line}, were left out.")
        elif extra or short:
            wrap = ", or pass series='wrapped' if one series runs from line to line" * short
            raise Refusal(
                f"line {line} has {counted(len(cells), 'cell')} where the table has {width:,}: "
                f"{quoted(' '.join(cells[:20]))}; mend it, or check separator= and lines={wrap}"
            )


def _converted(rows: list[list[str]], table: Table) -> Floats:
    block = np.full((len(rows), len(table.kinds)), np.nan)
    for at, kind in enumerate(table.kinds[:INSPECTED]):
        cells = [row[at] if at < len(row) else "" for row in rows]
        is_text = kind in (Kind.NAME, Kind.DATE) and not marks_missing(cells[0])
        block[:, at] = np.inf if is_text else numbers(cells, table.decimal)
    for values, row in zip(block, rows, strict=True) if len(table.kinds) > INSPECTED else ():
        values[INSPECTED : len(row)] = numbers(row[INSPECTED : len(values)], table.decimal)
    return block
