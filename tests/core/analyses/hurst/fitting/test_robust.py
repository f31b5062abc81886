"""The robust interval holds the truth where the model's does not."""

import numpy as np
import pytest

from selfsim import estimate_hurst
from tests.core.analyses.spoiled import averaged, clean, coverage, rounded, with_noise, with_short_memory

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PATHS = 1000
SPOILED = [
    *((clean, hurst, 1) for hurst in (0.1, 0.5, 0.9)),
    *((with_short_memory, hurst, phi) for hurst, phi in ((0.5, 0.3), (0.5, 0.5), (0.8, 0.5), (0.3, -0.5))),
    *((with_noise, hurst, deviation) for hurst, deviation in ((0.3, 1), (0.5, 0.5), (0.5, 1), (0.8, 1))),
    (rounded, 0.5, 2),
    *((averaged, hurst, 8) for hurst in (0.2, 0.5, 0.8)),
]


@pytest.mark.parametrize("steps", [250, 1000])
@pytest.mark.parametrize(("spoil", "hurst", "amount"), SPOILED)
def test_it_covers_nine_times_in_ten_and_is_no_wider_than_it_need_be(spoil, hurst, amount, steps):
    low, high = estimate_hurst(spoil(hurst, steps, PATHS, amount), "whittle", data="path").robust_interval
    assert coverage((low, high), hurst) >= 0.9
    assert np.mean(high - low) <= (0.3 if steps == 1000 else 0.65)


@pytest.mark.slow
@pytest.mark.parametrize(("spoil", "amount"), [(with_short_memory, 0.5), (with_noise, 1), (averaged, 4)])
def test_it_still_covers_on_long_series(spoil, amount):
    e = estimate_hurst(spoil(0.5, 30_000, 200, amount), "whittle", data="path")
    assert coverage(e.robust_interval, 0.5) >= 0.9 and coverage(e.interval, 0.5) == 0
