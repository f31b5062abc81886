import io
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt
from numpy.testing import assert_array_equal

from selfsim.io.options import TooLarge
from tests.core.io.reading import DAYS, FLOW, workbook

ROWS = [["date", "flow"], *map(list, zip(DAYS, FLOW.tolist(), strict=True))]
SHEET = "xl/worksheets/sheet1.xml"


def edited(content, old, new):
    """The workbook with a change to the XML of its first sheet."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        assert old in source.read(SHEET)
        for name in source.namelist():
            copy.writestr(
                name, source.read(name).replace(old, new, 1) if name == SHEET else source.read(name)
            )
    return file.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        [[], [None, "Gauge", 7], [], *([None, *row] for row in ROWS)],
        [[x] for x in FLOW],
        [["flow", *FLOW]],
        [[day, f"{x:.2f}".replace(".", ",") if i % 2 else x] for i, (day, x) in enumerate(ROWS[1:])],
    ],
    ids=["offset", "bare column", "row", "some numbers as text"],
)
def test_a_sheet_gives_the_clean_series(read, rows):
    assert_array_equal(read(workbook(Data=rows)).values, [FLOW])


def test_a_cover_sheet_is_passed_over(read):
    result = read(workbook(Cover=[["Survey", 2020]], Data=ROWS, Empty=[]))
    assert_array_equal(result.values, [FLOW])
    assert "sheet 'Data'" in result.description


def test_two_tables_need_a_choice(read):
    content = workbook(North=ROWS[:50], South=ROWS)
    with pytest.raises(ValueError, match=r"'North', 'South'.*sheet="):
        read(content)
    for sheet in ("South", "south", "2"):
        assert_array_equal(read(content, sheet=sheet).values, [FLOW])
    with pytest.raises(ValueError, match="no sheet 'East'"):
        read(content, sheet="East")


def test_working_beside_the_table_is_left_out_with_a_warning(read):
    result = read(workbook(Data=[*ROWS[:5], [*ROWS[5], None, "mean", 1211.9], *ROWS[6:]]))
    assert_array_equal(result.values, [FLOW])
    assert "line 6" in result.warnings[0]


@pytest.mark.parametrize("cell", [None, True, "#N/A", "=1+1"])
def test_a_cell_without_a_number_is_refused(read, cell):
    with pytest.raises(ValueError, match="line 6, column 'flow'"):
        read(workbook(Data=[*ROWS[:5], [DAYS[4], cell], *ROWS[6:]]))


@pytest.mark.parametrize("options", [{}, {"column": "double"}])
@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_formulas_that_were_never_calculated_are_no_values(read, engine, options):
    frame = pd.DataFrame({"flow": FLOW, "double": [f"=2*A{line}" for line in range(2, 302)]})
    frame.to_excel(file := io.BytesIO(), engine=engine, index=False)
    with pytest.raises(ValueError, match="line 2.*never calculated" if options else "'flow', 'double'"):
        read(file.getvalue(), **options)
    assert_array_equal(read(file.getvalue(), column="flow").values, [FLOW])


def test_a_formula_gives_its_saved_value(read):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, value in enumerate(FLOW):
            sheet.write_formula(row, 0, "=RAND()", value=value)
    assert_array_equal(read(file.getvalue()).values, [FLOW])


def test_an_xls_workbook_has_its_dates_and_its_errors(read):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    book.add_sheet("Cover").write(0, 0, "Survey")
    sheet = book.add_sheet("Data")
    for row, (day, value) in enumerate(reversed(ROWS[1:])):
        sheet.write(row, 0, day, dated)
        sheet.write(row, 1, value)
    book.save(file := io.BytesIO())
    assert_array_equal(read(file.getvalue()).values, [FLOW])
    sheet._cell_overwrite_ok = True
    sheet.row(5).set_cell_error(1, "#DIV/0!")
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="line 6"):
        read(file.getvalue())


def test_a_wrong_declared_size_loses_no_rows(read):
    assert_array_equal(read(edited(workbook(Data=ROWS), b"A1:B301", b"A1:B20")).values, [FLOW])


def test_the_unpacked_size_is_limited(read):
    content = workbook(Data=ROWS)
    with pytest.raises(TooLarge, match="limit of 20,000"):
        read(content, max_bytes=20_000)
    with pytest.raises(TooLarge, match="unpacked"):
        read(edited(content, b"<sheetData>", b"<sheetData>" + b" " * 10_000_000))


@pytest.mark.slow
def test_far_cells_are_refused(read):
    with pytest.raises(TooLarge, match="empty cells"):
        read(workbook(Data=[{"A": x, "XFD": "far"} for x in FLOW]))


def test_xml_entities_are_not_expanded(read):
    content = edited(workbook(Data=ROWS), b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "7">]><worksheet')
    with pytest.raises(ValueError, match="damaged"):
        read(edited(content, str(FLOW[0]).encode(), b"&a;"))
