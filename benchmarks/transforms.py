"""Transformed paths against bare ones, and the memory that a very long one takes."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import selfsim
from benchmarks.timing import Row, dearer, race

_POINTS, _MOST_MEGABYTES = 2**28, 300
_WALLS = [{"name": "reflect", "low": 0, "high": 1, "start": 0.5}]
_DENSITY = [{"name": "density", "bins": np.linspace(0, 1, 101).tolist()}]
_CUBIC = [{"name": "sde", "drift": "-x**3"}]
# A child's ru_maxrss starts from its parent's size, and VmHWM does not.
_LONG = f"""
import re, selfsim
selfsim.measure(selfsim.FBM(0.7), 2**27, 4, seed=1, then={_WALLS}, statistics={_DENSITY})
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def transforms() -> Iterator[Row]:
    for steps in (4096, 2**20):
        measure = partial(selfsim.measure, selfsim.FBM(hurst=0.7), steps, _POINTS // steps, seed=1)
        *ours, bare = race(
            partial(measure, then=_WALLS, statistics=_DENSITY),
            partial(measure, then=_CUBIC, statistics=["max"]),
            partial(measure, statistics=["max"]),
            rounds=3,
        )
        works = ("`reflect` with `density`", 4), ("`sde` with a cubic drift", 8)
        for (work, most), seconds in zip(works, ours, strict=True):
            own, other = (f"{1e9 * each / _POINTS:.3g} ns a point" for each in (seconds, bare))
            yield Row(
                f"{work}, {steps:,} steps", own, "the maxima of fBm", other, *dearer(seconds / bare, most)
            )
    peak = int(subprocess.check_output([sys.executable, "-c", _LONG])) * 1024 / 1e6
    target = f"{_MOST_MEGABYTES} MB" + ", missed" * (peak > _MOST_MEGABYTES)
    yield Row(
        "reflected paths of 2^27 steps",
        f"{peak:.0f} MB",
        "one path",
        "1,074 MB",
        f"{peak / 1074:.2f} of it",
        target,
    )
