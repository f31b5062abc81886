"""The series of Beran's Statistics for Long-Memory Processes (1994), from the R package longmemo."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from selfsim import FGN, acvf_test, estimate_hurst

FOLDER = os.environ.get("SELFSIM_REFERENCE_DATA")
NAMES = ["nile_minima", "nbs_1kg", "ethernet_traffic", "nhemi_temp", "video_vbr"]

pytestmark = [
    pytest.mark.skipif(not FOLDER, reason="SELFSIM_REFERENCE_DATA does not name a folder of longmemo's data"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


def series(name):
    return pd.read_csv(Path(FOLDER, f"{name}.csv")).iloc[:, -1]


def test_the_nile_minima_give_the_exact_likelihood_of_mcleod_yu_and_krougly():
    estimate = estimate_hurst(series("nile_minima"), "mle")
    assert estimate.hurst == pytest.approx(0.831478, abs=1e-6)
    assert (estimate.points, estimate.warnings) == (663, ())


def test_the_nile_minima_give_the_whittle_estimate_of_longmemo():
    estimate = estimate_hurst(series("nile_minima"))
    assert estimate.hurst == pytest.approx(0.837, abs=0.002)
    assert estimate.warnings == ()


def test_the_nile_minima_as_farima_lie_between_longmemo_and_the_profile_objective():
    assert 0.899 < estimate_hurst(series("nile_minima"), model="farima").hurst < 0.9055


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
def test_each_is_taken_as_a_noise_and_its_running_sum_as_a_path(name):
    x = series(name)
    noise, path = estimate_hurst(x), estimate_hurst(np.cumsum([0, *(x - x.mean())]))
    assert (noise.data, path.data) == ("noise", "path")
    assert noise.hurst > 0.5
    assert path.hurst == pytest.approx(noise.hurst)


@pytest.mark.parametrize("name", ["nile_minima", "nbs_1kg", "ethernet_traffic", "nhemi_temp"])
def test_a_noise_that_starts_at_zero_is_not_taken_as_a_path_in_silence(name):
    x = series(name)
    warnings.filterwarnings("error", "The data were taken")
    with pytest.raises((ValueError, UserWarning), match="data='noise'"):
        estimate_hurst(x - x[0])


def test_the_nile_minima_less_the_first_are_not_taken_for_a_path_in_silence():
    x = series("nile_minima")[:400]
    assert "not certain" in estimate_hurst(x - x[0]).warnings[0]
