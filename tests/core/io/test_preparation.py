"""Logarithms, seasons, skipped rows and declared codes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selfsim
from tests.core.io.reading import FLOW, table

SEASON = 500 * np.sin(np.arange(300) * np.pi / 6)


def column(values):
    return "value\n" + "".join(f"{value}\n" for value in values)


def test_logarithms_are_taken_when_asked_and_said_to_be(read):
    result = read(column(FLOW), log=True)
    assert_allclose(result.values, [np.log(FLOW)])
    assert "Logarithms were taken" in result.description
    with pytest.raises(ValueError, match="positive values, but series 1 has 0 at point 3"):
        read(column([5.5, 2.5, 0, *FLOW]), log=True)


def test_a_season_loses_the_mean_of_each_phase(read):
    years = FLOW.reshape(-1, 12)
    assert_allclose(
        read(column(FLOW + SEASON), season=12).values, [(years - years.mean(axis=0)).ravel()], atol=1e-9
    )
    with pytest.raises(ValueError, match="season=200 needs at least 400 values"):
        read(column(FLOW), season=200)


def test_a_trend_is_not_taken_for_a_season(read):
    (values,) = read(column(100 * np.arange(300) + SEASON), season=12).values
    assert_allclose(np.diff(values), 100)


def test_skipped_rows_keep_the_phases_of_a_season(read):
    cells = ["NA" if k in (20, 100, 101) else value for k, value in enumerate(SEASON + 3000)]
    result = read(column(cells), season=12, missing="skip")
    assert result.values.shape == (1, 297) and np.ptp(result.values) < 1e-9
    assert "Left out 3 missing values" in result.description


@pytest.mark.parametrize("mark", [".", "null", "NA", ""])
def test_rows_with_no_value_are_left_out_only_when_asked(read, mark):
    content = table("{d},{x}", "date,rate\n", at7="{d}," + mark, at90="{d}," + mark)
    with pytest.raises(ValueError, match=r"line 9.*missing='skip'"):
        read(content)
    assert_array_equal(read(content, missing="skip").values, [np.delete(FLOW, [7, 90])])


@pytest.mark.parametrize("code", [-1, -99.9, -9999])
def test_a_code_is_refused_until_it_is_declared(read, code):
    content = table("{x}", "count\n", at40=str(code))
    with pytest.raises(ValueError, match=f"line 42.*missing_code={code}"):
        read(content)
    assert_array_equal(read(content, missing_code=code).values, [np.delete(FLOW, 40)])


def test_minus_one_is_a_value_where_the_series_comes_near_it(read):
    walk = np.abs(np.cumsum(np.random.default_rng(1).integers(-3, 4, 300))) - 1
    assert walk.min() == -1
    assert_array_equal(read(column(walk)).values, [walk])


def test_a_stretch_of_lines_keeps_its_headings(read):
    content = table("{d},{x},{rain}", "date,flow,rain\n")
    assert_array_equal(read(content, lines="12:", column="flow").values, [FLOW[10:]])


def test_weekends_and_holidays_are_no_gaps_but_a_missing_month_is(read):
    days = pd.bdate_range("2020-01-01", periods=330)
    for left_out, warnings in (([40, 41, *range(100, 300, 25)], 0), (range(100, 130), 1)):
        frame = pd.DataFrame({"date": days.delete(left_out)[:300], "close": FLOW})
        assert len(read(frame.to_csv(index=False)).warnings) == warnings


def test_a_user_can_say_that_there_is_nothing_to_prepare(read):
    result = read(column(FLOW), log=False, season=1)
    assert_array_equal(result.values, [FLOW])
    assert result.description == read(column(FLOW)).description


@pytest.mark.parametrize("data", ["noise", "path"])
@pytest.mark.parametrize(("season", "year"), [(52, 365.2425 / 7), (52, 52), (365, 365.2425), (365, 365)])
def test_a_yearly_cycle_goes_whether_or_not_a_year_has_whole_steps(season, year, data):
    noise = selfsim.simulate(selfsim.FGN(0.7), 40 * season, seed=1)[0]
    values = noise.cumsum() if data == "path" else noise
    cycle = 20 * np.sin(2 * np.pi * np.arange(len(values)) / year + 1)
    plain, seasonal = (
        selfsim.estimate_hurst(each, data=data, season=season) for each in (values, values + cycle)
    )
    assert (
        abs(seasonal.hurst - plain.hurst) < plain.stderr and seasonal.interval[0] < 0.7 < seasonal.interval[1]
    )


@pytest.mark.parametrize("code", [0, 255])
@pytest.mark.parametrize("share", [0.06, 0.4])
def test_many_dropouts_are_named_as_a_code(read, code, share):
    random = np.random.default_rng(1)
    values, is_lost = random.normal(20, 1, 500).round(), random.random(500) < share
    text = column(np.where(is_lost, code, values))
    with pytest.raises(ValueError, match=f"line {is_lost.argmax() + 2}: .* missing_code={code}"):
        read(text)
    assert_array_equal(read(text, missing_code=code).values, [values[~is_lost]])


def test_dry_days_are_no_dropouts(read):
    random = np.random.default_rng(1)
    rain = np.where(random.random(500) < 0.6, 0, random.lognormal(1, 1, 500)).round(1)
    assert_array_equal(read(column(rain)).values, [rain])
