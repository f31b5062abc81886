"""Many series in one text file, as NumPy, pandas, R and our own slices lay them out."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal


def noises(count, points):
    return np.random.default_rng(count).normal(size=(count, points))


def paths(count, points):
    return np.hstack([np.zeros((count, 1)), noises(count, points - 1).cumsum(axis=1)])


def savetxt(matrix, **keywords):
    np.savetxt(text := io.StringIO(), matrix, **keywords)
    return text.getvalue()


def r_style(matrix, separator, corner):
    lines = [[*corner, *(f'"V{j + 1}"' for j in range(matrix.shape[1]))]]
    lines += [[f'"{i + 1}"', *(repr(x) if x else "0" for x in row)] for i, row in enumerate(matrix.tolist())]
    return "".join(separator.join(line) + "\n" for line in lines)


def our_slice(matrix, times, first):
    lines = [["path", *times], *([first + i, *row] for i, row in enumerate(matrix.tolist()))]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


WRITERS = {
    "savetxt": savetxt,
    "savetxt csv": lambda matrix: savetxt(matrix, delimiter=",", header="fractional Brownian motion"),
    "pandas": lambda matrix: pd.DataFrame(matrix).to_csv(),
    "pandas without index": lambda matrix: pd.DataFrame(matrix).to_csv(index=False),
    "pandas without header": lambda matrix: pd.DataFrame(matrix).to_csv(header=False),
    "write.csv": lambda matrix: r_style(matrix, ",", ['""']),
    "write.csv2": lambda matrix: r_style(matrix, ";", ['""']).replace(".", ","),
    "write.table": lambda matrix: r_style(matrix, " ", []),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("shape", [(2, 40), (3, 130), (40, 33)])
@pytest.mark.parametrize("transposed", [False, True])
def test_paths_show_by_their_zeros_which_way_they_lie(read, writer, shape, transposed):
    matrix = paths(*shape)
    result = read(WRITERS[writer](matrix.T if transposed else matrix))
    assert_array_equal(result.values, matrix)
    assert not result.warnings


@pytest.mark.parametrize("writer", WRITERS)
def test_noises_in_a_tall_table_need_the_option(read, writer):
    matrix = noises(60, 20)
    content = WRITERS[writer](matrix)
    with pytest.raises(ValueError, match="series='columns'"):
        read(content)
    assert_array_equal(read(content, series="rows").values, matrix)
    assert_array_equal(read(content, series="columns").values, matrix.T)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("count", [3, 20])
def test_noises_in_a_wide_table_lie_in_rows(read, writer, count):
    assert_array_equal(read(WRITERS[writer](noises(count, 50))).values, noises(count, 50))


def test_a_wide_table_whose_rows_move_together_needs_the_option(read):
    content = savetxt(noises(40, 50).cumsum(axis=0))
    with pytest.raises(ValueError, match="series='columns'"):
        read(content)
    assert read(content, series="columns").values.shape == (50, 40)


@pytest.mark.parametrize("count", [1, 2, 50])
@pytest.mark.parametrize("points", [1, 2, 3, 9, 130])
def test_our_slices_read_back(read, count, points):
    for matrix, times in [
        (paths(count, points + 1), np.linspace(0, 1, points + 1)),
        (noises(count, points), range(1, points + 1)),
    ]:
        result = read(our_slice(matrix, times, first=5000))
        assert_array_equal(result.values, matrix)
        assert not result.warnings


def test_a_geometric_grid_gets_a_warning(read):
    assert "uneven" in read(our_slice(paths(3, 20), np.geomspace(0.01, 1, 20), first=0)).warnings[0]


def test_times_may_be_the_index_or_the_headings(read):
    frame = pd.DataFrame(noises(30, 20), columns=np.linspace(0.05, 1, 20))
    assert_array_equal(read(frame.to_csv()).values, frame)
    assert_array_equal(read(frame.T.to_csv(index_label="t"), series="columns").values, frame)


def test_named_rows_need_a_choice(read):
    frame = pd.DataFrame(noises(2, 50), index=["flow", "rain"])
    with pytest.raises(ValueError, match=r"'flow', 'rain'.*column='flow'.*series='rows'"):
        read(frame.to_csv())
    assert_array_equal(read(frame.to_csv(), column="rain").values, [frame.loc["rain"]])
    assert_array_equal(read(frame.to_csv(header=False), series="rows").values, frame)


def test_a_commented_header_names_the_columns(read):
    matrix = noises(50, 2)
    assert_array_equal(read(savetxt(matrix, header="flow rain"), column="rain").values, [matrix[:, 1]])


def test_a_hole_in_another_column_does_no_harm(read):
    frame = pd.DataFrame(noises(50, 2), columns=["flow", "rain"])
    frame.loc[:45, "rain"] = np.nan
    assert_array_equal(read(frame.to_csv(), column="flow").values, [frame["flow"]])


@pytest.mark.parametrize("column", [1, 7, 128])
def test_a_hole_in_a_matrix_is_refused(read, column):
    matrix = paths(20, 130)
    matrix[11, column] = np.nan
    with pytest.raises(ValueError, match=rf"line 12, column {column + 1}: the cell holds 'nan'"):
        read(savetxt(matrix))
