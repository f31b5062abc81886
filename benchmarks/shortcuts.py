"""Paths that stop early, searches and rare events, each against the brute force that it replaces."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import selfsim
from benchmarks.library_speed import maxima
from benchmarks.measure_speed import measuring
from benchmarks.timing import Row, dearer, faster, race

ROUGH = selfsim.FBM(hurst=0.3)
SURVIVAL = {"name": "survival", "level": 0}


def _measure(
    process: selfsim.Process, steps: int, paths: int, *statistics: Any, **keywords: Any
) -> Callable[[], Any]:
    return partial(selfsim.measure, process, steps, paths, seed=1, statistics=statistics, **keywords)


def _a_path(seconds: float) -> str:
    return f"{1e6 * seconds:,.3g} µs a path" if seconds < 1e-4 else f"{1e3 * seconds:.3g} ms a path"


def _stopping() -> Iterator[Row]:
    for steps, many, few, target in ((2**16, 2 * 10**6, 10**4, 50), (1024, 2 * 10**6, 5 * 10**5, 2.5)):
        # The last value keeps every path going, and costs nothing itself.
        early, whole = race(
            _measure(ROUGH, steps, many, SURVIVAL), _measure(ROUGH, steps, few, "final"), rounds=3
        )
        ours, theirs, work = early / many, whole / few, f"survival below 0, H = 0.3, {steps:,} steps"
        yield Row(work, _a_path(ours), "drawing every step", _a_path(theirs), *faster(theirs / ours, target))


def _searching() -> Iterator[Row]:
    process, passages, tops, paths = selfsim.FBM(hurst=0.33), 10_000, 2000, 200
    passage, top, whole = race(
        _measure(process, 2**32, passages, {"name": "first-passage", "level": 1}),
        _measure(process, 2**32, tops, "max"),
        _measure(process, 2**20, paths, "final"),
        rounds=3,
    )
    passage, top, whole = passage / passages, top / tops, whole / paths
    against = "a path of 2^20 steps", _a_path(whole)
    yield Row(
        "a first passage of 1 on 2^32 steps, H = 0.33",
        _a_path(passage),
        *against,
        *faster(whole / passage, 5),
    )
    yield Row("a maximum on 2^32 steps, H = 0.33", _a_path(top), *against, *dearer(top / whole, 3))


def _rare_event() -> Iterator[Row]:
    asked = {"name": "exceedance", "level": 8.2}
    pilot = _measure(ROUGH, 1024, 10**5, asked)()["exceedance"]
    paths = round(pilot.variance / (0.01 * pilot.mean) ** 2)
    ours, plain = race(_measure(ROUGH, 1024, paths, asked), _measure(ROUGH, 1024, 40_000, "max"))
    work = f"a probability of {pilot.mean:.0e} to 1%, 1,024 steps"
    yield Row(work, f"{ours:.3g} s", "the maxima of 40,000 paths", f"{plain:.3g} s", *dearer(ours / plain, 5))


def _brownian() -> Iterator[Row]:
    for work, paths, make in (
        ("measuring the maxima of BM", 2 * 10**5, lambda *batch: _measure(*batch, "max")),
        ("drawing BM", 2**15, lambda *batch: partial(selfsim.simulate, *batch, seed=1)),
    ):
        ours, theirs = (
            each / paths for each in race(make(selfsim.BM(), 1024, paths), make(ROUGH, 1024, paths))
        )
        yield Row(f"{work}, 1,024 steps", _a_path(ours), "fBm", _a_path(theirs), *dearer(ours / theirs, 1))


def shortcuts() -> Iterator[Row]:
    for rows in (_stopping, maxima, _searching, _rare_event, _brownian, measuring):
        yield from rows()
