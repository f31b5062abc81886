"""The series of Beran's Statistics for Long-Memory Processes (1994), from the R package longmemo."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from selfsim import FGN, acvf_test, estimate_hurst
from tests.core.analyses.spoiled import kind_of

FOLDER = os.environ.get("SELFSIM_REFERENCE_DATA")
NAMES = ["nile_minima", "nbs_1kg", "ethernet_traffic", "nhemi_temp", "video_vbr"]

pytestmark = [
    pytest.mark.skipif(not FOLDER, reason="SELFSIM_REFERENCE_DATA does not name a folder of longmemo's data"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


def series(name):
    return pd.read_csv(Path(FOLDER, f"{name}.csv")).iloc[:, -1]


def test_the_nile_minima_give_the_exact_likelihood_of_mcleod_yu_and_krougly():
    estimate = estimate_hurst(series("nile_minima"), "mle", data="noise")
    assert estimate.hurst == pytest.approx(0.831478, abs=1e-6)
    assert (estimate.points, estimate.warnings) == (663, ())


def test_the_nile_minima_give_the_whittle_estimate_of_longmemo():
    estimate = estimate_hurst(series("nile_minima"), "whittle", data="noise")
    assert estimate.hurst == pytest.approx(0.837, abs=0.002)
    assert estimate.warnings == ()


def test_the_nile_minima_as_farima_lie_between_longmemo_and_the_profile_objective():
    assert 0.899 < estimate_hurst(series("nile_minima"), model="farima", data="noise").hurst < 0.9055


def test_the_nile_minima_pass_as_fgn_of_their_published_exponent_and_not_as_white_noise():
    published, white = (
        acvf_test(series("nile_minima"), FGN(hurst), scale="unknown", mean="unknown") for hurst in (0.83, 0.5)
    )
    assert (published.rejected, published.warnings, white.rejected) == (False, (), True)


@pytest.mark.parametrize("method", ["whittle", "mle", "variogram"])
def test_the_video_series_is_at_the_bound_and_does_not_fit(method):
    said = " ".join(estimate_hurst(series("video_vbr"), method).warnings)
    assert "at its bound" in said
    assert "does not fit" in said


@pytest.mark.parametrize("name", NAMES)
def test_none_is_answered_as_a_path_and_its_running_sum_is(name):
    x = series(name)
    assert kind_of(x) != "path" and kind_of(np.cumsum([0, *(x - x.mean())])) == "path"


@pytest.mark.parametrize("name", ["nile_minima", "nbs_1kg", "ethernet_traffic", "nhemi_temp"])
@pytest.mark.parametrize("length", [200, 400, None])
def test_one_less_its_first_value_is_no_path_in_silence(name, length):
    x = series(name)[:length]
    assert kind_of(x - x[0]) != "path" or "data='noise'" in estimate_hurst(x - x[0]).warnings[0]


@pytest.mark.parametrize(("name", "published"), [("nile_minima", 0.84), ("ethernet_traffic", 0.8)])
def test_the_default_interval_holds_the_published_value(name, published):
    low, high = estimate_hurst(series(name), data="noise").interval
    assert low < published < high < low + 0.22
