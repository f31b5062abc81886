"""What times settle, in files and in pandas: the order, the pauses, and a season's phases."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selfsim
from selfsim.analyses.series.arguments import take
from tests.core.io.reading import FLOW

DAYS = pd.date_range("2020-01-01", periods=300)
FORMS = {
    **{
        form: lambda rows, file, form=form: rows.to_csv(file, date_format=form)
        for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d", "%a %d %b %Y", "%Y-%j")
    },
    "workbook": lambda rows, file: rows.to_excel(file, engine="openpyxl"),
    "JSON": lambda rows, file: rows.to_json(file, date_format="iso"),
    "JSON by index": lambda rows, file: rows.to_json(file, date_format="iso", orient="index"),
    "JSON in milliseconds": lambda rows, file: rows.set_axis(rows.index.as_unit("ms").asi8).to_json(file),
    "Parquet": lambda rows, file: rows.to_parquet(file),
    "periods": lambda rows, file: rows.to_period("D").to_parquet(file),
}
ORDERS = {"falling": np.arange(300)[::-1], "shuffled": np.random.default_rng(1).permutation(300)}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("error::UserWarning")
def test_dates_put_the_rows_in_order(upload, form, order):
    with upload.open("wb") as file:
        FORMS[form](pd.DataFrame({"flow": FLOW}, DAYS.rename("date")).iloc[ORDERS[order]], file)
    data = selfsim.read(upload)
    assert_array_equal(data.values, FLOW)
    assert "Ordered by" in data.description


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("index", [DAYS, DAYS.to_period(), DAYS.astype(str), DAYS.date], ids=range(4))
@pytest.mark.filterwarnings("error::UserWarning")
def test_an_index_of_dates_puts_a_pandas_object_in_order(index, order):
    series = pd.Series(FLOW, index).iloc[ORDERS[order]]
    for given in series, series.to_frame("flow"), {"flow": series}:
        assert_array_equal(take(given).source.read(0, 1), [FLOW])
    assert take(series).source.place(0, ORDERS[order][7]) == "index 7"


def test_a_row_number_that_falls_orders_nothing(upload):
    pd.Series(FLOW, np.arange(300)[::-1], name="flow").to_csv(upload)
    assert_array_equal(selfsim.read(upload).values, FLOW)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/London", "America/New_York"])
@pytest.mark.filterwarnings("error::UserWarning")
def test_business_days_have_no_gaps_in_any_zone(upload, zone):
    pd.DataFrame({"close": FLOW}, pd.bdate_range("2020-01-01", periods=300, tz=zone)).to_parquet(upload)
    assert_array_equal(selfsim.read(upload).values, FLOW)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_rounded_axis_is_no_series_and_has_no_gaps(upload):
    pd.DataFrame({"along": (0.156 * np.arange(300)).round(1), "height": FLOW}).to_csv(upload, index=False)
    assert_array_equal(selfsim.read(upload).values, FLOW)


BARS = pd.DatetimeIndex(
    [
        day + pd.Timedelta(minutes=570 + 10 * k)
        for day in pd.bdate_range("2021-03-04", periods=10)
        for k in range(30)
    ]
)
STAMPS = {
    "one column": {"stamp": BARS},
    "date and time": {"date": BARS.strftime("%d.%m.%Y"), "time": BARS.strftime("%H:%M")},
    "digits": {"<DATE>": BARS.strftime("%Y%m%d"), "<TIME>": BARS.strftime("%H%M%S")},
    "Unix time": {"timestamp": BARS.as_unit("s").asi8},
    "time alone": {"time": BARS.strftime("%H:%M")},
}
BY_DAY = np.column_stack([FLOW.reshape(10, 30), np.full(10, np.nan)]).ravel()[:-1]


@pytest.mark.parametrize("form", STAMPS)
@pytest.mark.filterwarnings("error::UserWarning")
def test_no_step_is_taken_across_a_night(upload, form):
    pd.DataFrame({**STAMPS[form], "last": FLOW}).to_csv(upload, index=False)
    assert_array_equal(selfsim.read(upload).values, BY_DAY)
    assert_array_equal(selfsim.read(upload, missing="none").values, FLOW)


def test_a_season_of_a_trading_day_keeps_its_phase_after_a_short_day(upload):
    bars = pd.Series(np.tile(FLOW[:30], 10), BARS, name="volume").drop(BARS[80:90])
    bars.to_csv(upload)
    assert np.nanmax(np.abs(selfsim.read(upload, season=30).values)) < 1e-9
    assert_array_equal(take(pd.Series(FLOW, BARS)).source.read(0, 1), [BY_DAY])


@pytest.mark.filterwarnings("ignore:Time in")
@pytest.mark.parametrize("is_path", [False, True])
def test_a_season_keeps_its_phase_however_rows_go_missing_and_whenever_it_is_removed(upload, is_path):
    noise, lost = selfsim.simulate(selfsim.FGN(0.7), 600, seed=1)[0], [20, 100, 101, *range(300, 317)]
    values = (noise.cumsum() if is_path else noise) + 50 * np.sin(np.arange(600) * np.pi / 6)
    months = pd.Series(values, pd.date_range("1970", periods=600, freq="MS"), name="warmth")

    def hurst(data, **options):
        return selfsim.estimate_hurst(data, "whittle", data="path" if is_path else "noise", **options).hurst

    found = [hurst(kept := months.drop(months.index[lost]), season=12)]
    for rows in kept, kept.reindex(months.index):
        rows.to_csv(upload)
        found.append(hurst(selfsim.read(upload, missing="skip", season=12)))
        found.append(hurst(selfsim.read(upload, missing="skip"), season=12))
    assert_allclose(found, found[0])
    assert found[0] == pytest.approx(0.7, abs=0.1)  # Its standard error is 0.03.


def test_a_result_has_the_warnings_of_its_file(upload):
    pd.Series(FLOW, DAYS, name="flow").drop(DAYS[50:60]).to_csv(upload)
    with pytest.warns(UserWarning, match="gap") as caught:
        data = selfsim.read(upload)
    assert str(caught[0].message) in selfsim.estimate_hurst(data, "whittle", data="noise").warnings


def test_a_shuffled_index_of_durations_is_sorted_and_one_of_row_numbers_is_refused(upload):
    rows = pd.DataFrame({"flow": FLOW})
    rows.set_axis(pd.to_timedelta(range(300), "s")).iloc[ORDERS["shuffled"]].to_parquet(upload)
    assert_array_equal(selfsim.read(upload).values, FLOW)
    for save, time in ((pd.DataFrame.to_parquet, "(index)"), (pd.DataFrame.to_csv, 1)):
        save(rows.iloc[ORDERS["shuffled"]], upload)
        with pytest.raises(ValueError, match=re.escape(f"out of order; pass time={time!r}")):
            selfsim.read(upload)
        assert_array_equal(selfsim.read(upload, time=time).values, FLOW)
