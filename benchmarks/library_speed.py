"""The library against its peers: float64, all cores, and the output's allocation counted."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from fractal_analysis.simulator.dpw import dpw_fractal_simulator as dpw
from stochastic_rs import PyFbm

import selfsim
from benchmarks import acvf_peer, whittle_peer
from benchmarks.timing import Row, dearer, faster, race
from selfsim.numerics.cores import usable_cores

FBM = selfsim.FBM(hurst=0.7)
SUB, BI, TRI = selfsim.SubFBM(hurst=0.7), selfsim.BiFBM(hurst=0.7, k=0.6), selfsim.TriFBM(hurst=0.7, k=0.6)
POINTS = 2**25


def _a_point(seconds: float) -> str:
    return f"{1e9 * seconds / POINTS:.3g} ns a point"


def fbm() -> Iterator[Row]:
    for hurst, steps in product((0.1, 0.7), (1024, 16_384, 2**20)):
        samplers = [selfsim.sampler(selfsim.FBM(hurst), steps, method=name) for name in ("auto", "circulant")]
        peer, paths = PyFbm(hurst, steps + 1, t=1.0), POINTS // steps
        ours, circulant, theirs = race(
            *(partial(sampler.sample, paths, seed=1) for sampler in samplers),
            partial(peer.sample_par, paths),
            rounds=7,
        )
        work = f"fBm, H = {hurst}, {steps:,} steps", _a_point(ours)
        yield Row(*work, "stochastic-rs `sample_par`", _a_point(theirs), *faster(theirs / ours, 5))
        yield Row(*work, "our `circulant`", _a_point(circulant), *faster(circulant / ours, 2.2))

    sampler, peer, calls = selfsim.sampler(FBM, 1024), PyFbm(FBM.hurst, 1025, t=1.0), range(2000)
    seconds = race(
        lambda: [sampler.sample(seed=k).size for k in calls], lambda: [peer.sample().size for _ in calls]
    )
    ours, theirs = (f"{1e6 * each / len(calls):.3g} µs" for each in seconds)
    yield Row(
        "one fBm path, 1,024 steps",
        ours,
        "stochastic-rs `sample`",
        theirs,
        *faster(seconds[1] / seconds[0], 1.5),
    )


def maxima() -> Iterator[Row]:
    paths, batch, peer = 10**6, 1000, PyFbm(FBM.hurst, 1025, t=1.0)  # The peer does best in small batches.
    ours, theirs = race(
        partial(selfsim.measure, FBM, 1024, paths, seed=1, statistics=["max"], keep=True),
        lambda: np.concatenate([peer.sample_par(batch).max(axis=1) for _ in range(paths // batch)]),
        rounds=1,
    )
    work, against = "the maxima of 10^6 paths of 1,024 steps", "stochastic-rs with NumPy"
    yield Row(work, f"{ours:.3g} s", against, f"{theirs:.3g} s", *faster(theirs / ours, 6))


def varying() -> Iterator[Row]:
    paths = POINTS // 1024
    each, one = race(
        partial(selfsim.simulate, FBM, 1024, seed=1, vary={"hurst": np.linspace(0.05, 0.95, paths)}),
        partial(selfsim.simulate, FBM, 1024, paths, seed=1),
    )
    work = "an H for each path, 1,024 steps, set-up included"
    yield Row(work, _a_point(each), "one H", _a_point(one), *dearer(each / one, 10))


def lamperti() -> Iterator[Row]:
    samplers = [selfsim.sampler(SUB, 1024, method=name) for name in ("lamperti-modal", "lamperti")]
    paths = POINTS // 1024 // 8
    ours, old = (8 * each for each in race(*(partial(each.sample, paths, seed=1) for each in samplers)))
    work = "sub-fBm by `lamperti-modal`, 1,024 steps"
    yield Row(work, _a_point(ours), "our `lamperti`", _a_point(old), *faster(old / ours, 4))


def relatives() -> Iterator[Row]:
    steps, mbm = 16_384, selfsim.MBM(hurst=[0.3, 0.7])
    for name, process, target in (
        ("sub-fBm", SUB, 2.5),
        ("bi-fBm", BI, 4),
        ("tri-fBm", TRI, 2),
        ("mBm", mbm, 30),
    ):
        samplers = selfsim.sampler(process, steps), selfsim.sampler(FBM, steps, method="circulant")
        ours, plain = race(*(partial(sampler.sample, POINTS // steps, seed=1) for sampler in samplers))
        yield Row(
            f"{name}, 16,384 steps",
            _a_point(ours),
            "fBm by `circulant`",
            _a_point(plain),
            *dearer(ours / plain, target),
        )


def with_set_up() -> Iterator[Row]:
    """The peer draws one path at a time, so one is timed and scaled to 100, as if shared among the cores."""
    peers = {
        "sub-fBm": (SUB, lambda: dpw.DpwSubFbmSimulator(1024, 0.7).get_sub_fbm),
        "bi-fBm": (BI, lambda: dpw.DpwBiFbmSimulator(1024, 0.7, 0.6).get_bi_fbm),
        "tri-fBm": (TRI, lambda: dpw.DpwTriFbmSimulator(1024, 0.7, 0.6).get_tri_fbm),
    }
    for name, (process, make) in peers.items():
        (ours,) = race(partial(selfsim.simulate, process, 1024, 100, seed=1))
        (each,) = race(make(), rounds=1)
        theirs = 100 * each / usable_cores()
        work = f"{name}, set-up and 100 paths of 1,024 steps"
        yield Row(
            work,
            f"{1e3 * ours:.3g} ms",
            "fractal-analysis, scaled",
            f"{theirs:.3g} s",
            *faster(theirs / ours, 1000),
        )


def analyses() -> Iterator[Row]:
    for work, peer, compare in (
        ("test", "fractal-analysis", acvf_peer.compare),
        ("estimate by `whittle`", "whittlehurst", whittle_peer.compare),
    ):
        ours, theirs = np.median([compare() for _ in range(3)], axis=0)
        work = f"{work} 1,000 paths of 1,024 steps, set-up included"
        yield Row(work, f"{ours:.3g} s", peer, f"{theirs:.3g} s", *faster(theirs / ours, 10))
    ours, plain = np.median([whittle_peer.compare_default() for _ in range(3)], axis=0)
    yield Row("the same by `auto`", f"{ours:.3g} s", "`whittle`", f"{plain:.3g} s", *dearer(ours / plain, 30))


def memory() -> Iterator[Row]:
    def fill() -> np.ndarray:
        array = np.empty(POINTS)
        with ThreadPoolExecutor(usable_cores()) as pool:
            list(pool.map(lambda part: part.fill(1), np.array_split(array, usable_cores())))
        return array

    ours, limit = race(partial(selfsim.sampler(FBM, 1024).sample, POINTS // 1024, seed=1), fill)
    yield Row(
        "fBm, 1,024 steps", _a_point(ours), "filling a new array", _a_point(limit), dearer(ours / limit, 0)[0]
    )
