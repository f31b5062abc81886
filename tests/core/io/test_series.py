"""One series, saved by different programs."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.core.io.reading import DAYS, FLOW, read_file, table, workbook

SAVED = {
    "clean": table("{d},{x}", "date,flow\n"),
    "padded": table("{n:8d}{x:10.2f}\r", foot="\r\n"),
    "German Excel": table(
        "{d:%d.%m.%Y};{german}\r", "Mühlbach;\r\n\r\nTag;Menge m³\r\n", ";\r\n;\r\n"
    ).encode("cp1252"),
    "Unicode text": table("{d.month}/{d.day}/{d.year}\t{x}\r", "Date\tFlow\r\n").encode("utf-16"),
    "R": table('"{n}",{x}', '"","x"\n'),
    "one row": "# run 2\n" + " ".join(f"{x:e}" for x in FLOW),
    "workbook": workbook(Data=[["Daily flow"], [], ["date", "flow"], *zip(DAYS, FLOW, strict=True)]),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_content_alone_gives_the_clean_series(read, form):
    result = read(SAVED[form])
    assert_array_equal(result.values, [FLOW])
    assert "300 points" in result.description
    assert not result.warnings
    assert result.spec is None


def test_the_description_names_the_column_and_the_lines(read):
    description = read(SAVED["German Excel"]).description
    assert description == "Read 300 points from column 'Menge m³' (lines 4 to 303)."


def test_a_path_keeps_its_starting_zero(read):
    path = np.append(0, np.cumsum(FLOW - FLOW.mean())).round(4)
    content = "t,position\n" + "".join(f"{t},{x:.4f}\n" for t, x in enumerate(path))
    assert_array_equal(read(content).values, [path])


def test_a_gap_is_refused_and_either_side_can_be_read(read):
    content = table("{d},{x}", "date,flow\n", at80="{d},***")
    with pytest.raises(ValueError, match=r"line 82, column 'flow': the cell holds '\*\*\*'"):
        read(content)
    assert_array_equal(read(content, lines=":81").values, [FLOW[:80]])
    assert_array_equal(read(content, lines="83:").values, [FLOW[81:]])


def test_two_series_need_a_choice(read):
    content = table("{d},{x},{rain}", "date,flow,rain\n")
    with pytest.raises(ValueError, match=r"'flow', 'rain'.*column='flow'"):
        read(content)
    for column in ("flow", "FLOW", "2", 2):
        assert_array_equal(read(content, column=column).values, [FLOW])
    both = np.loadtxt(content.splitlines(), delimiter=",", skiprows=1, usecols=(1, 2))
    assert_array_equal(read(content, series="columns").values, both.T)


@pytest.mark.skipif("SELFSIM_REFERENCE_DATA" not in os.environ, reason="needs the reference data")
@pytest.mark.parametrize("name", ["nile_minima", "ethernet_traffic", "nhemi_temp", "nbs_1kg", "video_vbr"])
def test_real_series_need_no_option(name):
    path = Path(os.environ["SELFSIM_REFERENCE_DATA"], f"{name}.csv")
    result = read_file(path)
    assert_array_equal(result.values, [np.loadtxt(path, delimiter=",", skiprows=1, usecols=-1)])
    assert not result.warnings
