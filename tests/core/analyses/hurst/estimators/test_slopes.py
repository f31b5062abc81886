"""The published slopes, against plain loops written from their definitions."""

import numpy as np
import pytest

from selfsim import FBM, FGN, LFSM, estimate_hurst, simulate
from tests.core.analyses.spoiled import clean, coverage

pytestmark = pytest.mark.filterwarnings("error")

(NOISE,) = simulate(FGN(0.7), 1001, seed=1)
SCALES = [4, 5, 6, 7, 8, 10, 11, 13, 16]


def slope(values):
    return np.polyfit(np.log(SCALES), np.log(values), 1)[0]


def windows(series, size):
    return [series[start : start + size] for start in range(0, len(series) - size + 1, size)]


def fluctuation(series, size):
    time = np.arange(size)
    left = [
        part - np.polyval(np.polyfit(time, part, 1), time)
        for part in windows(np.cumsum(series - series.mean()), size)
    ]
    return np.sqrt(np.mean(np.square(left)))


@pytest.mark.parametrize(("series", "data"), [(NOISE, "noise"), (np.cumsum([0, *NOISE]), "path")])
def test_dfa_is_of_the_series_as_it_was_given(series, data):
    e = estimate_hurst(series, "dfa", scales=(4, 16))
    assert e.data == data
    assert e.slope == pytest.approx(slope([fluctuation(series[-1001:], size) for size in SCALES]))


@pytest.mark.parametrize("data", ["auto", "noise"])
def test_a_dfa_slope_a_little_above_one_is_an_ordinary_answer(data):
    e = estimate_hurst(800 + clean(0.3, 3000, 1)[0], "dfa", data=data, scales="4:16")
    assert 1 < e.slope < 1.4 and e.warnings == ()


def test_the_rescaled_range():
    ranges = [
        np.mean([np.ptp(np.cumsum(w - w.mean())) / w.std() for w in windows(NOISE, size)]) for size in SCALES
    ]
    assert estimate_hurst(NOISE, "rs", scales=(4, 16)).slope == pytest.approx(slope(ranges))


def test_the_moments():
    e, path = estimate_hurst(NOISE, "moments", scales=(4, 16)), np.cumsum([0, *(NOISE - NOISE.mean())])
    expected = [
        slope([np.mean(np.abs(path[lag:] - path[:-lag]) ** q) for lag in SCALES]) / q for q in e.orders
    ]
    assert e.moment_hurst == pytest.approx(expected)


def test_one_hurst_describes_the_moments_of_fbm_and_not_those_of_a_stable_motion():
    assert estimate_hurst(simulate(FBM(0.1), 2000, 200, seed=2), "moments").warnings == ()
    with pytest.warns(UserWarning) as caught:
        estimate_hurst(simulate(LFSM(0.6, 1.5), 2000, 20, seed=2), "moments")
    assert any("One H does not describe" in str(each.message) for each in caught)


@pytest.mark.parametrize("hurst", [0.2, 0.8])
@pytest.mark.parametrize(
    ("method", "scales"),
    [
        ("variogram", (3, 20)),
        ("dfa", (4, 16)),
        ("dfa", (16, 128)),
        ("rs", (10, 100)),
        ("moments", (1, 50)),
        ("stable", (2, 12)),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_any_range_of_scales_gives_h(method, scales, hurst):
    e = estimate_hurst(clean(hurst, 1024, 400), method, scales=scales)
    assert abs(e.hurst.mean() - hurst) < e.hurst.std() / 4
    assert coverage(e.interval, hurst) >= 0.95 - 3 * np.sqrt(0.05 * 0.95 / 400)
