import io
import zipfile

import pytest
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


def test_a_last_formula_without_a_value_gets_a_warning(read):
    result = read(workbook(Data=[*([x] for x in FLOW), ["=A1*2"]]))
    assert_array_equal(result.values, [FLOW])
    assert "no saved value" in result.warnings[0]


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
