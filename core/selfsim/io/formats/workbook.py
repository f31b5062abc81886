"""Excel's workbooks, xlsx and xls, as rows of cells."""

import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, BinaryIO

from selfsim.io.formats.packed import member_names
from selfsim.io.messages import ALLOWANCE, Refusal, check_unpacked, listed, quoted
from selfsim.io.names import look_up
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series
from selfsim.io.tables.cells import Comment, Kind, Row, cell_of, is_number, kind_of
from selfsim.io.tables.rows import table_of_list
from selfsim.io.tables.selection import choose_series

_MAX_ROWS, _MAX_SHEETS = 1_048_576, 1000
_CALCULATED = re.compile(rb"</f><v>(?!0?</v>)")


def is_workbook(file: BinaryIO) -> bool:
    names = member_names(file)
    return "[Content_Types].xml" in names and any(name.startswith("xl/") for name in names)


def read_workbook(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """A formula gives the value that was saved with it. One that was never calculated stays text."""
    import openpyxl  # Imported here, as it is slow to load.

    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()  # zipfile inflates no more than a member declares.
        is_usual = {member.compress_type for member in members} <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
        if "xl/workbook.bin" in archive.namelist() or not is_usual:
            raise Refusal(
                "the workbook is binary (.xlsb) or packed in an unusual way; save it as xlsx or CSV"
            )
        size = sum(member.file_size for member in members)
        check_unpacked("the unpacked workbook", size, file.seek(0, os.SEEK_END), max_bytes)
        # Programs that cannot calculate save 0 or nothing, and ask the spreadsheet to do it.
        parts = (archive.read(member) for member in members if member.filename.startswith("xl/worksheets/"))
        is_asked = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        has_values = not is_asked or any(map(_CALCULATED.search, parts))

    def values(title: str) -> Any:
        book[title].reset_dimensions()  # The declared size is often wrong, and rows would be cut to it.
        return book[title].iter_rows(values_only=True)

    # It warns of styles and extensions that it would lose on saving, which we never do.
    warnings.filterwarnings("ignore", module="openpyxl")
    with closing(
        openpyxl.load_workbook(file, read_only=True, data_only=has_values, keep_links=False)
    ) as book:
        shown = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        return _series(shown, lambda title: _rows(values(title), size), options, max_bytes)


def read_xls(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    import xlrd  # Imported here, as most files do not need it.

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return {xlrd.XL_CELL_ERROR: "#N/A", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(
            cell.ctype, cell.value
        )

    def rows(title: str) -> Iterator[Row]:
        return _rows((map(value, row) for row in book.sheet_by_name(title).get_rows()), len(content))

    try:
        book = xlrd.open_workbook(
            file_contents=(content := file.read()), logfile=io.StringIO(), ragged_rows=True
        )
    except Exception:
        raise Refusal(
            "the file has a password, is damaged or is no workbook; save it as plain xlsx or CSV"
        ) from None
    return _series({sheet.name: not sheet.visibility for sheet in book.sheets()}, rows, options, max_bytes)


def _series(
    shown: dict[str, bool], rows: Callable[[str], Iterator[Row]], options: ReadOptions, max_bytes: int | None
) -> Series:
    """Of the sheet that the options name, or the only one that holds a table."""
    titles = list(shown)
    if options.sheet is not None:
        is_title = options.sheet in titles
        titles = [
            options.sheet
            if is_title
            else titles[look_up(options.sheet, [titles], len(titles), "sheet", "sheet")]
        ]
    if len(titles) > _MAX_SHEETS:
        raise TooLarge(f"the workbook has over {_MAX_SHEETS:,} sheets; pick one with sheet=")
    if len(titles) > 1:  # A cover or a sheet of notes has a few numbers at most.
        cells = {title: (cell for _, row in islice(rows(title), 1000) for cell in row) for title in titles}
        ranks = {
            title: (len(list(islice(filter(is_number, cells[title]), 8))), shown[title]) for title in titles
        }
        titles = [title for title in titles if ranks[title] == max(ranks.values())]
        if len(titles) > 1 and ranks[titles[0]][0]:
            raise Refusal(f"several sheets hold numbers: {listed(map(quoted, titles))}; pick one with sheet=")
    table = table_of_list(list(rows(titles[0])), options, max_bytes)
    table.where = f" of sheet {quoted(titles[0])}"
    return choose_series(table, options)


def _rows(sheet: Iterable[Iterable[Any]], size: int) -> Iterator[Row]:
    cells_left = ALLOWANCE + size
    for line, values in enumerate(sheet, 1):
        cells = list(map(cell_of, values))
        # One far cell costs the file a few bytes, and us every empty cell before it.
        if line > _MAX_ROWS or (cells_left := cells_left - len(cells)) < 0:
            raise TooLarge("the sheet spans too many empty cells or rows; copy the table to a new workbook")
        while cells and not cells[-1]:
            cells.pop()
        is_comment = cells and cells[0].startswith("# ") and kind_of(cells[0]) is Kind.NAME
        yield line, Comment([cells[0][2:], *cells[1:]]) if is_comment else cells
