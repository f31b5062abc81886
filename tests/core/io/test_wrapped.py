"""One series that runs on from row to row."""

import calendar

import pytest
from numpy.testing import assert_array_equal

from tests.core.io.reading import FLOW

MONTHS = " ".join(calendar.month_abbr)
VALUES = FLOW[:295].tolist()


def wrapped(width, row="{cells}", separator=" ", values=VALUES):
    return "".join(
        row.format(cells=separator.join(map(str, values[at : at + width])), n=at + 1, year=1900 + at // 12)
        + "\n"
        for at in range(0, len(values), width)
    )


FORMS = {
    "full rows": wrapped(5),
    "short last row": wrapped(8),
    "commas": wrapped(7, separator=","),
    "long rows": wrapped(128),
    "printed by R": wrapped(8, "[{n}] {cells}"),
    "R time series": f"{MONTHS}\n" + wrapped(12, "{year} {cells}"),
    "years without headings": wrapped(12, "{year} {cells}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_wrapped_series_needs_the_option(read, form):
    with pytest.raises(ValueError, match="series='wrapped'"):
        read(FORMS[form])
    result = read(FORMS[form], series="wrapped")
    assert_array_equal(result.values, [VALUES])
    assert not result.warnings


def test_a_summary_beside_the_months_is_left_out(read):
    content = f"Year{MONTHS} Annual\n" + wrapped(12, "{year} {cells} 7.5", values=FLOW)
    result = read(content, series="wrapped")
    assert_array_equal(result.values, [FLOW])
    assert "columns 2 to 13" in result.description


def test_a_missing_year_gets_a_warning(read):
    content = wrapped(12, "{year} {cells}").replace("\n1924 ", "\n1926 ")
    assert "gap" in read(content, series="wrapped").warnings[0]


@pytest.mark.parametrize(("index", "line"), [(1, 1), (15, 2), (293, 37)])
@pytest.mark.parametrize("bad", ["", "NA"])
def test_a_hole_is_refused(read, index, line, bad):
    values = [*VALUES[:index], bad, *VALUES[index + 1 :]]
    with pytest.raises(ValueError, match=rf"line {line}\b"):
        read(wrapped(8, separator=",", values=values), series="wrapped")
