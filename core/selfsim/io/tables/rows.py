"""From rows of cells to series, whatever format the rows came from."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from selfsim.io.messages import Refusal
from selfsim.io.options import ReadOptions, line_range
from selfsim.io.series import Series
from selfsim.io.tables.cells import Row, is_blank
from selfsim.io.tables.ragged import are_ragged, read_ragged
from selfsim.io.tables.selection import choose_series
from selfsim.io.tables.table import first_rows, read_table

_TOP_ROWS = 200


def series_of_rows(
    rows_of: Callable[[range], Iterator[Row]],
    options: ReadOptions,
    max_bytes: int | None,
    separator: str = "",
    where: str = "",
    warnings: Sequence[str] = (),
) -> Series:
    """``rows_of`` gives the rows in a range of lines, afresh each time. Only text has a separator."""
    lines = line_range(options.lines)
    top = first_rows(islice(rows_of(line_range(None)), _TOP_ROWS)) if lines.start > 1 else []
    rows = rows_of(lines)
    head = first_rows(rows)
    if are_ragged(head, options):
        return read_ragged(head, chain(head, rows), options, max_bytes, separator)
    table = read_table(head, rows, options, max_bytes, separator, top)
    table.warnings += warnings
    return choose_series(table, options, where)


def series_of_records(
    headings: list[str], rows: Callable[[], Iterator[Row]], options: ReadOptions, max_bytes: int | None
) -> Series:
    """From a format that names its columns. Its rows are numbered from 1, and an empty one has no values."""

    def rows_of(lines: range) -> Iterator[Row]:
        for line, cells in islice(rows(), lines.start - 1, lines.stop - 1):
            yield line, ["NA", *cells[1:]] if is_blank(cells) else cells

    every, options = rows_of(line_range(options.lines)), options.model_copy(update={"header": "yes"})
    head = [(0, [heading or "index" for heading in headings]), *first_rows(every)]
    if len(head) == 1:
        raise Refusal("the table has no rows")
    return choose_series(read_table(head, every, options, max_bytes, "", ()), options)
