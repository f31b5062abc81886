from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from selfsim import estimate_hurst
from selfsim.analyses.series.arguments import take

VALUES = [3, 1, 4, 1, 5]


def rows_of(x):
    source = take(x).source
    return [row.tolist() for row in source.series(0, source.paths)]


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
    assert take(x).is_one
    assert rows_of(x) == [VALUES]


def test_series_are_the_rows_of_an_array_and_the_columns_of_a_frame():
    table = [VALUES, VALUES[::-1]]
    for x in (table, np.array(table), pd.DataFrame(table).T, pd.DataFrame(table).T.convert_dtypes()):
        assert not take(x).is_one
        assert rows_of(x) == table


def test_the_series_of_a_list_or_a_dict_may_differ_in_length():
    table = [VALUES, VALUES[:2], []]
    named = {"a": np.array(VALUES), 7: pd.Series(VALUES[:2]), "none": ()}
    assert rows_of(table) == rows_of(named) == table
    assert (take(table).names, take(named).names) == (("1", "2", "3"), ("a", "7", "none"))


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, 2, np.nan], "the series has NaN at index 2"),
        ([1, None, 3], "the series has NaN at index 1"),
        ([[1, 2, 3], [1, -np.inf, 3]], "row 1 has an infinite value at index 1"),
        ([[1, 2, 3], [1, np.nan]], "row 1 has NaN at index 1"),
        ([0] * 50, "the series is constant"),
        ([[7] * 50] * 3, "row 0 is constant, and no other series has a result"),
        ([1, 2], "too short: auto needs 7 values, got 2$"),
        ([], "too short"),
        (np.arange(9.0)[:, None], "transpose"),
        (np.empty((0, 5)), "no series"),
        ({}, "no series"),
        (np.ones((2, 3, 4, 5)), r"shape \(2, 3, 4, 5\)"),
        ([np.ones((5, 2)), np.ones((6, 3))], r"row 1 has the shape \(6, 3\)"),
        (4.0, r"shape \(\)"),
        ([[1, 2, 3], 4], "numbers alone, or series alone"),
        ([1j, 2, 3], "complex"),
        (["1", "2", "3"], "text"),
        ([1e200, 2, 3] * 20, "rescale"),
        ([1e-200, 2e-200, 0] * 20, "rescale"),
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
        estimate_hurst(x, data="noise")


def test_a_frame_is_refused_for_what_is_no_series():
    noise, days = np.random.default_rng(1).normal(20, 1, (200, 2)), pd.date_range("2001", periods=200)
    for x, message in (
        (pd.DataFrame({"year": range(200), "flow": noise[:, 0]}), "'year' of x looks like times"),
        (pd.DataFrame(noise, days).stack(), "several rows for each date"),
        (pd.Series(noise[:, 0]).mask(np.arange(200) % 9 == 3, -999), "-999 at index 3"),
    ):
        with pytest.raises(ValueError, match=message):
            estimate_hurst(x)
