"""Excel's xlsx workbooks, as rows of cells."""

import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any, BinaryIO

from selfsim.io.formats.packed import member_names
from selfsim.io.messages import ALLOWANCE, Refusal, check_unpacked, listed, quoted
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series
from selfsim.io.tables.cells import Comment, Kind, Row, cell_of, is_number, kind_of
from selfsim.io.tables.rows import series_of_rows

_MAX_ROWS = 1_048_576
_MAX_SHEETS = 1000
_UNSAVED = (
    "The workbook has formulas with no saved value, which count as empty cells; "
    "to have them worked out, open it in a spreadsheet and save it."
)
_UNSAVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>|</c>)")


def read_workbook(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """Read one sheet. A formula gives the value that was saved with it."""
    unpacked = _check_archive(file, max_bytes)
    # Imported here, as it is slow to load and most files are not workbooks.
    import openpyxl

    # It warns of styles and extensions that it would lose on saving, which we never do.
    warnings.filterwarnings("ignore", module="openpyxl")
    with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
        sheet = _choose_sheet(book.worksheets, options.sheet, unpacked)
        doubts = [_UNSAVED] * _has_unsaved_formulas(file)
        where = f" of sheet {quoted(sheet.title)}"
        return series_of_rows(
            lambda lines: _rows(sheet, lines, unpacked), options, max_bytes, "", where, doubts
        )


def is_workbook(file: BinaryIO) -> bool:
    names = member_names(file)
    return "[Content_Types].xml" in names and any(name.startswith("xl/") for name in names)


def _check_archive(file: BinaryIO, max_bytes: int | None) -> int:
    """Return the unpacked size. zipfile inflates no more than a member declares."""
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
    is_usual = {member.compress_type for member in members} <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
    if any(member.filename == "xl/workbook.bin" for member in members) or not is_usual:
        raise Refusal("the workbook is binary (.xlsb) or packed in an unusual way; save it as xlsx or CSV")
    unpacked = sum(member.file_size for member in members)
    check_unpacked("the unpacked workbook", unpacked, file.seek(0, os.SEEK_END), max_bytes)
    return unpacked


def _has_unsaved_formulas(file: BinaryIO) -> bool:
    """openpyxl gives these as empty cells, which at the end of a column would go unnoticed."""
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            if member.filename.startswith("xl/worksheets/"):
                with archive.open(member) as sheet:
                    text = b""
                    while piece := sheet.read(1 << 20):
                        if _UNSAVED_FORMULA.search(text := text[-16:] + piece):
                            return True
    return False


def _choose_sheet(sheets: list[Any], wanted: str | None, unpacked: int) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for names in (
            titles,
            [title.casefold() for title in titles],
            [str(n + 1) for n in range(len(titles))],
        ):
            for name in (wanted, wanted.casefold()):
                if name in names:
                    return sheets[names.index(name)]
        raise Refusal(f"there is no sheet {quoted(wanted)}; sheet= may be: {listed(map(quoted, titles))}")
    if len(sheets) == 1:
        return sheets[0]
    if len(sheets) > _MAX_SHEETS:
        raise TooLarge(f"the workbook has over {_MAX_SHEETS:,} sheets; pick one with sheet=")
    # A cover or a sheet of notes has a few numbers at most.
    counts = {sheet: _count_numbers(sheet, unpacked, enough=8) for sheet in sheets}
    tables = [sheet for sheet in sheets if counts[sheet] == max(counts.values())]
    tables = [sheet for sheet in tables if sheet.sheet_state == "visible"] or tables
    if len(tables) > 1 and counts[tables[0]]:
        choices = listed(quoted(sheet.title) for sheet in tables)
        raise Refusal(f"several sheets hold numbers: {choices}; pick one with sheet=")
    return tables[0]


def _count_numbers(sheet: Any, unpacked: int, enough: int) -> int:
    cells = (cell for _, row in _rows(sheet, range(1, 1001), unpacked) for cell in row)
    return len(list(islice(filter(is_number, cells), enough)))


def _rows(sheet: Any, chosen: range, unpacked: int) -> Iterator[Row]:
    # The size that a sheet declares is often wrong, and openpyxl would cut or pad the rows to it.
    sheet.reset_dimensions()
    cells_left = ALLOWANCE + unpacked
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        # One far cell costs the file a few bytes, and us every empty cell before it.
        cells_left -= len(values)
        if line > _MAX_ROWS or cells_left < 0:
            raise TooLarge("the sheet spans too many empty cells or rows; copy the table to a new workbook")
        if line >= chosen.stop:
            return
        if line >= chosen.start:
            cells = [cell_of(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            is_comment = cells and cells[0].startswith("# ") and kind_of(cells[0]) is Kind.NAME
            yield line, Comment([cells[0][2:], *cells[1:]]) if is_comment else cells
