import tracemalloc
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from selfsim.io.options import ReadOptions, TooLarge
from tests.core.io.reading import FLOW, read_file, table

CLEAN = table("{d},{x}", "date,flow\n")
ONE_ROW = [str(x) for x in FLOW.tolist()]

ORDINARY = {
    "headings on each page": table("{d},{x}", "date,flow\n", at60="\ndate,flow\n{d},{x}"),
    "Jan-20": table("{first:%b-%y},{x}"),
    "year and name of month": table("{first:%Y,%B},{x}", "year,month,flow\n"),
    "bare column": table("{x}"),
    "no last line end": table("{x}").strip(),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": table("{x}", "flow\n").replace("\n", "\r\r\n"),
    "DOS end mark": CLEAN + "\x1a",
    "all quoted": table('"{d}","{x}"', '"date","flow"\n'),
    "quoted column": table('"{x}"', '"flow"\n'),
    "spaces after commas": table("{d}, {x}", "date, flow\n"),
    "tab after comma": table("{n},\t{x}"),
    "trailing separator": table("{d};{x};", "date;flow;\n"),
    "column with trailing comma": table("{x},", "flow,\n"),
    "leading empty columns": table(",,{d},{x}", ",,,\n,,date,flow\n"),
    "markdown": table("| {d} | {x} |", "| date | flow |\n|---|---:|\n"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "sep line": table("{d};{comma}", "sep=;\ndate;flow\n"),
    "decimal comma column": table("{comma}", "Abfluss\n"),
    "bare decimal comma column": table("{comma}"),
    "bare german column": table("{german}"),
    "quoted decimal comma": table('{d},"{comma}"', "date,flow\n"),
    "decimal comma after space": table("{n} {comma}"),
    "decimal comma after date": table("{d} {comma}"),
    "decimal comma after labels": table("a;b;{comma}"),
    "quoted thousands": table('{d},"{x:,.2f}"', "date,flow\n"),
    "thousands column": table("{x:,.2f}", "flow\n"),
    "bare thousands column": table("{x:,.2f}"),
    "spaced thousands": table("{d};{french}", "date;débit\n"),
    "spaced thousands column": table("{french}"),
    "narrow spaces": table("{n} {narrow}"),
    "apostrophes": table("{d};{swiss}"),
    "currency": table('{d},"${x:,.2f}"', "date,price\n"),
    "fortran": table("{n:5d} {fortran}"),
    "plus signs": table("{x:+}"),
    "comments": table("{n} {x}", "# gauge 7\n% 2020\n", "# end\n", at9="# repaired\n{n} {x}  # checked"),
    "long preamble": table("{d},{x}", "Note: 12 gauges, 3 rivers\n" * 60 + "date,flow\n"),
    "metadata": table("{d},{x}", "Station,4711\nHeight,12.5\n\ndate,flow\n"),
    "metadata above labels": table("site A,{d},{x}", "Station,4711\n\nsite,date,flow\n"),
    "year as a title": table("{n},{x}", "2020\nn,flow\n"),
    "title without header": table("{n} {x}", "Flow at the southern gauge\n"),
    "title with commas": table("{x}", "Flow, daily, in 2020\n\nflow\n"),
    "units row": table("{d},{x}", "date,flow\n,m3/s\n"),
    "underlined header": table("{n}  {x}", "day  flow\n---  ----\n"),
    "header over two lines": table("{d},{x}", 'date,"flow\n(m3/s)"\n'),
    "number as a heading": table("{d},{x}", "date,4711\n"),
    "empty rows among dates": table("{d},{x}", "date,flow\n", at9="\n,\n{d},{x}"),
    "year and month": table("{year},{month},{x}", "year,month,flow\n"),
    "bare year and month": table("{year} {month} {x}"),
    "bare year, month and day": table("{d.year} {d.month} {d.day} {x}"),
    "day first": table("{d.day},{d.month},{d.year},{x}", "Day,Month,Year,Q\n"),
    "year and day": table("{d.year},{n},{x}", "year,doy,flow\n"),
    "year-month": table("{year}-{month:02},{x}"),
    "month/year": table("{month:02}/{year},{x}"),
    "yyyymm": table("{year}{month:02} {x}"),
    "yyyymmdd": table("{d:%Y%m%d},{x}", "date,flow\n"),
    "first of the month, day first": table("01/{month:02}/{year},{x}"),
    "month names": table("{d:%d-%b-%y},{x}"),
    "long dates": table('"{d:%A, %B %d, %Y}",{x}'),
    "date and time": table("{d} 12:00:00 {x}", "time flow\n"),
    "rounded times": table("{t:.4f},{x}", "t,x\n"),
    "index and date": table("{i},{d},{x}", ",date,flow\n"),
    "time last": table("{x},{n}", "flow,step\n"),
    "value named T": table("{d},{x}", "date,T\n"),
    "labels and flags": table("Rhine,{d},{x},ok", "river,date,flow,flag\n"),
    "station number": table("4711,{d},{x}", "station,date,flow\n"),
    "a remark in one row": table("{d},{x}", "date,flow\n", at7="{d},{x},checked"),
    "R table": table('"{n}" {x}', '"x"\n'),
    "pandas series": table("{i},{x}", ",0\n"),
    "pandas series under labels": table("{i} days,{x}", ",0\n"),
    "pandas year and month": table("{year},{month},{x}", ",,0\n"),
    "index name on its own line": table("{d}  {x}", "      flow\ndate\n"),
    "R table with times": table('"{n}" {t} {x}', '"time" "x"\n'),
    "spaces in headings": table("{n}  {x}", "Sample no  Flow rate\n"),
    "values named Index": table("{d},{x}", "Date,Index\n"),
    "lines quoted whole": table('"{d},""{x}"""', '"date,flow"\n'),
    "single quotes": table("'{d}','{x}'", "'date','flow'\n"),
    "currency before": table("{d};CHF {swiss}", "Datum;Preis\n"),
    "currency after": table("{d};{french} zł", "Data;Cena\n"),
    "field widths": table("USGS\t0164\t{d}\t{x}", "agency\tsite\tdate\tflow\n5s\t15s\t20d\t14n\n"),
    "MATLAB ascii": table("{n:16.7e}\t{x:16.7e}\t"),
    "row with trailing comma": ",".join(ONE_ROW) + ",",
    "row": ",".join(ONE_ROW),
    "labelled row": ";".join(["flow", *ONE_ROW]).replace(".", ","),
    "row of decimal commas": " ".join(ONE_ROW).replace(".", ","),
    "row under dates": table("{d}", "date\n").replace("\n", ",")[:-1] + "\n" + ",".join(["flow", *ONE_ROW]),
    "row under years": table("{n}").replace("\n", " ") + "\n" + " ".join(ONE_ROW),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_form_gives_the_clean_series(read, form):
    result = read(ORDINARY[form])
    assert_array_equal(result.values, [FLOW])
    assert not result.warnings


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_the_encoding_is_found(read, encoding):
    result = read(table("{d},{x}", "date,débit\n").encode(encoding))
    assert_array_equal(result.values, [FLOW])
    assert "'débit'" in result.description


def test_a_code_page_matters_only_to_headings(read):
    content = table("{d};{comma}", "日付;流量\n").encode("shift_jis")
    assert_array_equal(read(content).values, [FLOW])
    assert "'流量'" in read(content, encoding="shift_jis", column="流量").description


@pytest.mark.parametrize(
    ("cell", "value"),
    [("\u22121.5", -1.5), ("(1.5)", -1.5), ("1.5-", -1.5), ("150%", 1.5), ('"1,23,456.5"', 123456.5)],
)
def test_other_spellings_of_numbers(read, cell, value):
    assert read(table("{d},{x}", at3="{d}," + cell)).values[0, 3] == value


WARNED = {
    "footer": (table("{d},{x}", foot="\nSource: survey of 2021\n"), "Line 302, 'Source"),
    "total": (table("{d},{x}", foot="Total,363578.38\n"), "Line 301, 'Total"),
    "total after labels": (table("site,{x}", foot="Mean,1211.9\n"), "Line 301, 'Mean"),
    "row count": (table("{n} {x}", foot="300 rows selected\n"), "Line 301"),
    "struck-out row": (table("{d},{x}", at9="#{d},7.5\n{d},{x}"), "Line 10 looks like values"),
    "pandas heading 0": (table("{x}", "0\n"), "header='no'"),
    "empty line below heading": (table("{x}", "flow\n\n"), "Line 2 is empty"),
    "falling index": (table("{back},{x}", ",flow\n", at299="5,{x}"), "uneven"),
    "gap": (table("{d},{x}", at299="2020-11-05,{x}"), "gap or an uneven step in line 300"),
    "repeat": (table("{n},{x}", at299="299,{x}"), "repeats in line 300"),
    "month out of order": (
        table("{year},{month},{x}", "year,month,q\n", at299="1924,3,{x}"),
        "order in line 301",
    ),
    "bad date": (table("{d},{x}", "date,flow\n", at0="2020-13-45,{x}"), "cannot be read in line 2"),
    "no last date": (table("{d},{x}", at299=",{x}"), "cannot be read in line 300"),
    "uneven times": (table("{i}{i}.5 {x}"), "uneven"),
}


@pytest.mark.parametrize("form", WARNED)
def test_a_doubtful_form_gives_the_series_and_a_warning(read, form):
    content, warning = WARNED[form]
    result = read(content)
    assert_array_equal(result.values, [FLOW])
    assert warning in " ".join(result.warnings)


def test_a_change_of_clocks_is_no_gap(read):
    hours = ["00:00+01:00", "01:00+01:00", "03:00+02:00", "04:00+02:00"]
    content = "".join(f"2020-03-29T{hour},{x}\n" for hour, x in zip(hours, FLOW, strict=False))
    assert not read(content).warnings
    assert "gap" in read(content.replace("+02", "+01")).warnings[0]


MISSING, GARBLED = (
    ["NA", "nan", "***", "#N/A", "#DIV/0!", "-", '""'],
    ["-inf", "1e999", "12O5.13", "<0.5", "1_000"],
)
ROWS = ["{x}", "{d},{x}", "{n} {x}", "site;{x}"]


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize(
    ("bad", "index"), [*product(MISSING, [1, 150, 298]), *product(GARBLED, [0, 150, 299])]
)
def test_a_bad_value_is_never_skipped(read, bad, row, index):
    with pytest.raises(ValueError, match=rf"line {index + 1}\b"):
        read(table(row, **{f"at{index}": row.replace("{x}", bad)}))


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize(("bad", "index"), list(product(MISSING, [0, 299])))
def test_a_missing_value_at_an_end_is_trimmed_and_said_to_be(read, bad, row, index):
    result = read(table(row, **{f"at{index}": row.replace("{x}", bad)}))
    assert_array_equal(result.values, [np.delete(FLOW, index)])
    assert "Trimmed 1 missing value" in result.description


@pytest.mark.parametrize("index", [1, 50, 298])
def test_a_bad_value_in_a_row_is_never_skipped(read, index):
    with pytest.raises(ValueError, match=rf"line 1, column {index + 1}: the cell holds 'NA'"):
        read(",".join([*ONE_ROW[:index], "NA", *ONE_ROW[index + 1 :]]))


REFUSED = {
    "empty cell": (table("{d},{x}", at9="{d},"), "line 10, column 2: the cell is empty"),
    "no second value": (table("{n} {x}", at1="{n}"), "line 2, column 2"),
    "word for a value": (table("{x}", "flow\n", at9="broken"), "line 11: 'broken'"),
    "word for a last value": (table("site,{x}", at299="site,broken"), "line 300, column 2: 'broken'"),
    "value with a word": (table("{x}", at0="about 1205"), "line 1: 'about 1205'"),
    "units in the cells": (table("{n},{x} mm", "year,rain\n"), f"line 2, column 'rain': '{FLOW[0]} mm'"),
    "only an index": (table("{n}", "year\n"), "no series"),
    "unquoted thousands": (table("{d},{x:,.2f}", "date,flow\n"), "quote numbers"),
    "one split number": (table("{d},{x}", at9="{d},1,205.13"), "line 10 has 3 cells"),
    "shifted cells": (table("{n} {rain} {x}", at9="{n} {x}"), "line 10 has 2 cells"),
    "mixed marks": (table("{d};{comma}", at9="{d};{x}"), "line 10.*decimal comma"),
    "subtotal": (table("{d},{x}", at9="Subtotal,11111.5"), "line 10: 'Subtotal'"),
    "another header": (table("{d},{x}", "date,flow\n", at9="date,rain"), "line 11"),
    "a value with its unit": (table("{rain},{x} mm", "wind,rain\n"), "'wind', 'rain'"),
    "stray quotes": (table("a,{x}", at9='"a,{x}', at20='a",{x}'), "line 10: a quote"),
    "unlabelled total": (table("{x}", foot=f"{FLOW.sum():.2f}"), "line 301.*sum.*lines=':300'"),
    "unquoted decimal commas": (table("{n},{comma}", "Nr,Wert\n"), "quote numbers"),
    "settings above the values": (table("{n},{x}", "rate,100\ngain,2.5\n"), "line 2.*header="),
    "observations and a model": (table("{d},{x},{rain}", "date,obs,sim\n"), "'obs', 'sim'"),
    "row names alone": (table("{n},", ",x\n"), "no series"),
    "header alone": ("date,flow\n", "no column of numbers"),
    "blank": ("\n \n", "no column of numbers"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_faulty_table_is_refused_with_its_cause(read, form):
    content, message = REFUSED[form]
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message", "options", "values"),
    [
        ("a;1.205\nb;977\n", "line 1.*'1.205'.*decimal=", {"decimal": "comma"}, [1205, 977]),
        ("a;1.205\nb;977\n", "line 1.*'1.205'.*decimal=", {"decimal": "point"}, [1.205, 977]),
        ("12,5\n7,25\n9,5\n", "line 1: '12,5'.*separator='none'", {"separator": "none"}, [12.5, 7.25, 9.5]),
        ("1.5\n2.5\n\n0.5\n", "line 3 is empty.*missing='none'", {"missing": "none"}, [1.5, 2.5, 0.5]),
        (table("{x}", "300\n"), "line 1: '300'.*header='yes'", {"header": "yes"}, FLOW),
        (table("{x}", "300\n"), "line 1: '300'.*header='no'", {"header": "no"}, [300, *FLOW]),
        (table("{x}", at9="."), "line 10.*missing='skip'", {"missing": "skip"}, np.delete(FLOW, 9)),
        (table("{x}", at0="-999"), "line 1: -999.*missing='none'", {"missing": "none"}, [-999, *FLOW[1:]]),
        (table("{x}", at0="9999.9"), "line 1: 9999.9.*missing=", {"missing": "none"}, [9999.9, *FLOW[1:]]),
        (table("a,{x}", "id,7.5\nsite,flow\n"), "line 2.*lines='2:'", {"lines": "2:"}, FLOW),
        (table("{rain},{x}", "x,x\n"), "column=", {"column": "2"}, FLOW),
        (table("a,{x}", at299="b,{x}"), "labelled 'a', 'b'.*group='none'", {"group": "none"}, FLOW),
        (table("{n}:{x}"), "separator=", {"separator": ":"}, FLOW),
    ],
    ids=range(13),
)
def test_the_option_that_a_refusal_names_settles_it(read, content, message, options, values):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert_array_equal(read(content, **options).values, [values])


@pytest.mark.parametrize("row", ['{d},"{x:,.0f}"', "{x:,.0f}"])
def test_a_last_zero_shows_that_the_mark_groups_thousands(read, row):
    assert_array_equal(read(table(row, "flow\n")).values, [FLOW.round()])


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("values", [FLOW.round().astype(int), FLOW - FLOW.mean()], ids=["whole", "centred"])
def test_the_heading_0_of_pandas_is_no_value(read, values, index):
    assert_array_equal(read(pd.Series(values).to_csv(index=index)).values, [values])


@pytest.mark.parametrize(
    ("head", "column"),
    [
        ("Date,Open,Adj Close\n", "adj close"),
        ("Price,Open,Close\nTicker,AB,AB\nDate,,\n", "Close"),
        ("Price,Close,Close\nTicker,AB,CD\nDate,,\n", "CD"),
    ],
)
def test_a_price_file_lists_its_columns(read, head, column):
    content = table("{d},{rain},{x}", head)
    with pytest.raises(ValueError, match=f"(?i)'{column}'.*column="):
        read(content)
    assert_array_equal(read(content, column=column).values, [FLOW])


def test_units_between_spaced_headings_do_not_shift_them(read):
    content = table("{t} {x} {rain}", "Time (s) Flow (l) Rain (mm)\n")
    assert_array_equal(read(content, column="Flow").values, [FLOW])


def test_999_among_like_values_is_a_value(read):
    assert read(table("{x}", at5="999")).values[0, 5] == 999


def test_a_path_that_starts_with_a_bare_zero_keeps_it(read):
    path = np.cumsum(FLOW - FLOW.mean())
    assert_array_equal(read("0\n" + "\n".join(map(str, path))).values, [[0, *path]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "level"}, "no column 'level'.*'date', 'flow'"),
        ({"column": "3"}, "from 1 to 2"),
        ({"column": "date"}, "line 2, column 'date'"),
        ({"encoding": "zlib"}, "encoding= must be"),
        ({"encoding": "punycode"}, "encoding= must be"),
        ({"encoding": "utf-16"}, "utf-16"),
        ({"separator": "commas"}, "separator= must be"),
        ({"sheet": "1"}, "sheet= does not apply"),
        ({"lines": "900:"}, "lines="),
    ],
)
def test_a_wrong_option_is_refused(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize("lines", ["5", "0:4", "9:3", "a:b"])
def test_lines_must_be_a_range(lines):
    with pytest.raises(ValueError, match="FIRST:LAST"):
        ReadOptions(lines=lines)


def test_text_in_a_message_is_short_and_harmless(read):
    with pytest.raises(ValueError, match=r"line 10.*'\\x1b\[2J\\u202e") as caught:
        read(table("{d},{x}", at9="{d},\x1b[2J\u202e" + "x" * 5000))
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 400


def test_the_limit_counts_values_as_float64(read):
    assert read("1\n7\n" * 500, max_bytes=8000).values.size == 1000
    with pytest.raises(TooLarge, match="limit of 7,999"):
        read("1\n7\n" * 500, max_bytes=7999)


@pytest.mark.slow
def test_a_long_file_keeps_its_line_numbers_and_its_footer(read):
    values = np.random.default_rng(1).normal(size=60_000)
    rows = [f"{i},{x}\n" + "# note\n" * (i % 1000 == 0) for i, x in enumerate(values)]
    assert_array_equal(read("".join(rows) + "Total,1.5\n").values, [values])
    rows[55_555] = "55555,?\n"
    with pytest.raises(ValueError, match=rf"line {55_556 + 56}, column 2: the cell holds '\?'"):
        read("".join(rows))


@pytest.mark.huge
def test_memory_is_a_small_multiple_of_the_file(read, upload):
    read(CLEAN)  # What the libraries load once does not count.
    np.savetxt(upload, np.random.default_rng(2).normal(size=1_000_000), "%.8f")
    tracemalloc.start()
    read_file(upload)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * upload.stat().st_size
