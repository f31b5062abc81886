"""Whatever the file, the reader gives its values exactly or a plain refusal."""

import io
import re
import traceback
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import selfsim
from selfsim.io.messages import Refusal
from selfsim.io.options import TooLarge
from tests.core.io.reading import DAYS, FLOW, read_file, workbook

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=100)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("private") / "upload"


@st.composite
def saved_series(draw):
    """A series, its rows of cells, and a function that saves such rows in some dialect."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    scale, mean = draw(st.sampled_from([1e-3, 1, 1e3, 1e7])), draw(st.sampled_from([0, 5]))
    form = draw(st.sampled_from(["", ".6e", ".5f", ",.4f"]))
    cells = [format(x, form) for x in (scale * rng.normal(mean, size=draw(st.integers(10, 40)))).tolist()]
    values = [float(cell.replace(",", "")) for cell in cells]
    if draw(st.booleans()):
        cells = [cell.translate(str.maketrans(".,", ",.")) for cell in cells]
    leads = st.sampled_from([("t", "{0}"), ("date", "{1}"), ("day", "{1:%d.%m.%Y}"), ("site", "north")])
    leading = draw(st.lists(leads, max_size=3, unique=True))
    rows = [[*(lead.format(i, DAYS[i]) for _, lead in leading), cell] for i, cell in enumerate(cells)]
    head = draw(st.sampled_from([[], [[*(name for name, _ in leading), "Höhe"]]]))
    title = draw(st.sampled_from(["", "# made in 2020\n", "Southern gauge\n\n"]))
    separator, end = draw(st.sampled_from([",", ";", "\t", "|", "  "])), draw(st.sampled_from(["\n", "\r\n"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def save(rows):
        lines = (
            separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in head + rows
        )
        return (title + "\n".join(lines) + "\n").replace("\n", end).encode(encoding)

    return values, rows, save, title.count("\n") + len(head) + 1


@SEEDED
@given(saved_series())
def test_every_dialect_reads_back_exactly(path, saved):
    values, rows, save, _ = saved
    path.write_bytes(save(rows))
    try:
        result = read_file(path)
    except ValueError as error:
        # One column of 12,5 with no heading is two columns just as well.
        assert "separator='none'" in str(error)
        assert len(rows[0]) == 1
        result = read_file(path, separator="none")
    assert_array_equal(result.values, [values])


@SEEDED
@given(
    saved_series(),
    st.sampled_from(["NA", "***", "#N/A", "nan", "?", "1.2.3.4"]),
    st.sampled_from([1, 2, -3, -2]),
)
def test_a_bad_value_inside_is_refused_with_its_line(path, saved, bad, index):
    _, rows, save, first_line = saved
    rows[index][-1] = bad
    path.write_bytes(save(rows))
    with pytest.raises(ValueError, match=rf"line {first_line + index % len(rows)}\b|separator='none'"):
        read_file(path)


def read_or_refused(path, content, **options):
    """The values, or None for a refusal."""
    path.write_bytes(content)
    try:
        result = read_file(path, max_bytes=10**7, **options)
    except ValueError as error:
        values, texts = None, [str(error)]
        assert isinstance(error, Refusal | TooLarge)
        # A library may raise anything on a damaged file. Our own code's crash must not pass for damage.
        assert error.__cause__ is None or is_a_librarys(error.__cause__)
    else:
        values, texts = result.values, [result.description, *result.warnings]
        assert values.size
    for text in texts:
        assert text.isprintable()
        assert len(text) < 2000
        assert path.parent.name not in text
    return values


def is_a_librarys(error):
    raised_in = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
    return type(error).__module__ != "builtins" or not raised_in.is_relative_to(selfsim.__path__[0])


CELLS = st.sampled_from(
    [
        "",
        " ",
        "0",
        "1",
        "2",
        "3",
        "-1.5",
        "1,5",
        "1.205",
        "1e308",
        "-1e308",
        "NA",
        '"',
        "#",
        "---",
        "x",
        "t",
        "year",
        "month",
        "path",
        "Total",
        "2020-01-01",
        "12:00",
        "Jan",
        "²",
        "\x1b",
    ]
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "column": st.sampled_from(["1", "2", "x"]),
        "series": st.sampled_from(["rows", "columns", "wrapped"]),
        "header": st.sampled_from(["yes", "no"]),
        "decimal": st.sampled_from(["point", "comma"]),
    },
)


def readings_of(rows, separator):
    """Every number that the text can be taken to hold, as often as it does."""
    found = Counter()
    for line in map(separator.join, rows):
        pieces = re.findall(r"-?\d+(?:\.\d+)?(?:e\d+)?", line)
        with_comma = re.findall(r"(?<![\d.])(?=(-?\d*(?:\.\d{3})?,\d+(?:e\d+)?))", line)
        found.update(map(float, pieces))
        found.update(float(each.replace(".", "").replace(",", ".")) for each in with_comma)
        found.update(1205.0 for each in pieces if each == "1.205")
    return found


@settings(SEEDED, max_examples=300)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from(",;\t "), OPTIONS)
@pytest.mark.filterwarnings("error")
def test_any_text_gives_its_own_numbers_or_is_refused_on_purpose(path, rows, separator, options):
    values = read_or_refused(path, "\n".join(map(separator.join, rows)).encode(), **options)
    if values is not None:
        assert not Counter(values.ravel().tolist()) - readings_of(rows, separator)


def binary_samples():
    np.save(npy := io.BytesIO(), FLOW[:20])
    with h5py.File(hdf5 := io.BytesIO(), "w") as file:
        file.create_dataset("paths", data=FLOW.reshape(3, 100), compression="gzip")
        file.attrs.update(format_version=1, spec="{}")
    return {"npy": npy.getvalue(), "hdf5": hdf5.getvalue(), "xlsx": workbook(Data=[[x] for x in FLOW[:20]])}


BINARY = binary_samples()
# A change in the values of a .npy file cannot be seen. The others are compressed, with a checksum.
HELD = {"npy": np.load, "hdf5": lambda _: FLOW.reshape(3, 100), "xlsx": lambda _: FLOW[:20]}


@pytest.mark.parametrize("name", BINARY)
@settings(SEEDED, max_examples=60)
@given(
    changes=st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), max_size=4), cut=st.booleans()
)
def test_a_corrupt_file_is_read_or_refused(path, name, changes, cut):
    content = bytearray(BINARY[name])
    for place, byte in changes:
        content[place % len(content)] = byte
    values = read_or_refused(path, content[: len(content) // 2] if cut else content)
    assert values is not None or changes or cut
    if values is not None:
        assert not cut
        assert_array_equal(values, np.atleast_2d(HELD[name](path)))
