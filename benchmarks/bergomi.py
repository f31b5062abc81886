"""Rough Bergomi against stochastic-rs: prices and variances in float64, on all cores."""

from collections.abc import Iterator
from functools import partial

from stochastic_rs import PyRoughBergomi

import selfsim
from benchmarks.timing import Row, faster, race

MODEL = selfsim.RoughBergomi(hurst=0.07, eta=1.9, rho=-0.9, xi=0.235**2)


def bergomi(all_steps: int = 2**23) -> Iterator[Row]:
    for steps in (128, 256, 512, 1024):
        peer = PyRoughBergomi(MODEL.hurst, MODEL.eta, 0.0, MODEL.rho, steps + 1, v0=0.235, s0=1.0, t=1.0)
        paths = all_steps // steps
        seconds = race(
            partial(selfsim.simulate, MODEL, steps, paths, seed=1), partial(peer.sample_par, paths), rounds=3
        )
        ours, theirs = (f"{1e9 * each / all_steps:.3g} ns a step" for each in seconds)
        work = f"rough Bergomi, {steps:,} steps, set-up included"
        yield Row(work, ours, "stochastic-rs `sample_par`", theirs, *faster(seconds[1] / seconds[0], 5))
