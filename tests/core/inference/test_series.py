from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from selfsim.inference.series import as_rows

VALUES = [3, 1, 4, 1, 5]


@pytest.mark.parametrize(
    "x",
    [
        VALUES,
        tuple(VALUES),
        [Decimal(value) for value in VALUES],
        np.array(VALUES, np.uint8),
        np.array(VALUES, np.float32),
        np.ma.array(VALUES),
        pd.Series(VALUES, index=range(10, 15)),
        pd.Series(VALUES, dtype="Int64"),
    ],
)
def test_every_container_of_one_series_gives_the_same_row(x):
    rows, shape = as_rows(x, 5)
    assert shape == ()
    assert rows.dtype == np.float64
    assert rows.tolist() == [VALUES]


def test_series_are_the_rows_of_an_array_and_the_columns_of_a_frame():
    table = [VALUES, VALUES[::-1]]
    for x in (table, np.array(table), pd.DataFrame(table).T, pd.DataFrame(table).T.convert_dtypes()):
        rows, shape = as_rows(x, 5)
        assert shape == (2,)
        assert rows.tolist() == table


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, 2, np.nan], "the series has NaN at index 2"),
        ([1, None, 3], "the series has NaN at index 1"),
        ([[1, 2, 3], [1, -np.inf, 3]], "row 101 has an infinite value at index 1"),
        ([[1, 2, 3], [7, 7, 7]], r"row 101 is constant \(every value is 7\)"),
        ([0, 0, 0], "is constant"),
        ([1, 2], "too short: it has 2 of the 3 values needed$"),
        ([], "too short"),
        (np.arange(9.0)[:, None], "transpose"),
        (np.empty((0, 5)), "no series"),
        (np.ones((2, 3, 4, 5)), r"shape \(2, 3, 4, 5\)"),
        ([[[1, 7], [2, 7], [3, 7]]], "component 1 of row 100 is constant"),
        (4.0, r"shape \(\)"),
        ([[1, 2, 3], [1, 2]], "differ in length"),
        ([1j, 2, 3], "complex"),
        (["1", "2", "3"], "text"),
        ([1e200, 2, 3], "rescale"),
        ([1e-200, 2e-200, 0], "rescale"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "masked"),
        ([np.ma.array([1, 2, 3], mask=[0, 1, 0])], "masked"),
        (pd.Series([1, None, 3], dtype="Int64"), "NaN at index 1"),
        (pd.DataFrame({"a": [1, 2, 3], "b": pd.array([1, None, 3], "Int64")}), "column 'b' has NaN"),
        (pd.DataFrame({"year": ["1990", "1991", "1992"], "b": [1, 2, 4]}), "got '1990'"),
        (pd.Series(pd.date_range("2020", periods=3)), "dates"),
    ],
)
def test_unusable_data_get_the_cause_and_the_place(x, message):
    with pytest.raises(ValueError, match=message):
        as_rows(x, 3, first=100)
