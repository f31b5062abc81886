"""Time Whittle's estimator against whittlehurst's, on 1,000 paths of 1,024 steps, set-up included."""

import sys
import time

import numpy as np
import whittlehurst

import selfsim
from selfsim import estimate_hurst

PATHS, STEPS, HURST = 1000, 1024, 0.7


def compare() -> tuple[float, float]:
    """Our seconds and whittlehurst's. Ours include the intervals, the test of fit and every check."""
    paths = selfsim.simulate(selfsim.FBM(hurst=HURST), STEPS, PATHS, seed=1)
    _forget_set_up()
    start = time.perf_counter()
    ours = estimate_hurst(paths, "whittle").hurst
    middle = time.perf_counter()
    theirs = [whittlehurst.whittle(noise) for noise in np.diff(paths)]
    end = time.perf_counter()
    # A race counts only if both ran the same course.
    np.testing.assert_array_less(np.abs(ours - theirs).mean(), 0.003)
    return middle - start, end - middle


def compare_default() -> tuple[float, float]:
    """The seconds of the default method and of ``whittle``."""
    paths, seconds = selfsim.simulate(selfsim.FBM(hurst=HURST), STEPS, PATHS, seed=1), []
    for method in ("auto", "whittle"):
        _forget_set_up()
        start = time.perf_counter()
        estimate_hurst(paths, method)
        seconds.append(time.perf_counter() - start)
    return seconds[0], seconds[1]


def _forget_set_up() -> None:
    for name, module in list(sys.modules.items()):
        if name.startswith("selfsim.analyses."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
