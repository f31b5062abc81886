"""Time ``acvf_test`` against fractal-analysis's test, on 1,000 paths of 1,024 steps, set-up included."""

import time

import numpy as np
from fractal_analysis.tester.critical_surface import CriticalSurfaceFBM
from fractal_analysis.tester.series_tester import FBMSeriesTester

from selfsim import FBM, acvf_test, simulate

PATHS, STEPS, HURST = 1000, 1024, 0.7


def compare() -> tuple[float, float]:
    """Our seconds and fractal-analysis's, at its fastest: a known scale, and its quantiles cached."""
    paths = simulate(FBM(hurst=HURST), STEPS, PATHS, seed=1)
    start = time.perf_counter()
    ours = acvf_test(paths, FBM(hurst=HURST, sigma=1), mean="zero").rejected
    middle = time.perf_counter()
    tester = FBMSeriesTester(CriticalSurfaceFBM(N=STEPS, is_increment_series=True), is_cache_quantile=True)
    theirs = [not tester.test(path[1:], h=HURST, sig2=1.0)[0] for path in paths]
    end = time.perf_counter()
    # A race counts only if both ran the same course. Their quantiles are simulated, so close calls differ.
    np.testing.assert_array_less(np.mean(ours != theirs), 0.01)
    return middle - start, end - middle
