"""Print each named estimator's measured bias, spread and coverage.

Run with ``python -m benchmarks.estimator_table``. docs/reference/estimators.md sums them up.
"""

import argparse
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

import selfsim
from benchmarks.timing import markdown
from selfsim.analyses.hurst.library import HurstEstimate
from tests.core.analyses import spoiled

SEED = 1
HURSTS = (0.1, 0.5, 0.9)
STABLE_LAWS = ((0.3, 1.8), (0.8, 1.8), (0.3, 1.2), (0.8, 1.2), (0.5, 0.8))
CURVES = ((0.3, 0.7), (0.2, 0.8, 0.4))
SHORT_LENGTHS = {
    "whittle": (32, 100), "mle": (32, 100), "reml": (7, 32), "variogram": (64,), "dfa": (100,), "rs": (128,),
    "moments": (64,), "stable": (128,),
}  # fmt: skip

Row = list[str]


def spread(error: np.ndarray, stderr: float | np.ndarray) -> Row:
    return [f"{error.mean():+.4f}", f"{error.std():.4f}", f"{np.nanmean(stderr):.4f}"]


def errors(estimate: HurstEstimate, truth: float | np.ndarray) -> Row:
    low, high = estimate.interval
    covered = np.mean((low <= truth) & (truth <= high))
    return [*spread(np.asarray(estimate.hurst - truth), estimate.stderr), f"{covered:.1%}"]


def accuracy(steps: int, paths: int) -> Iterator[Row]:
    for method in ("whittle", "mle", "reml", "variogram", "dfa", "rs", "moments", "stable"):
        for hurst in HURSTS:
            x = selfsim.simulate(selfsim.FBM(hurst=hurst), steps, paths, seed=SEED)
            yield [f"`{method}`", f"fBm, H = {hurst}", *errors(selfsim.estimate_hurst(x, method), hurst)]
    for hurst, alpha in STABLE_LAWS:
        x = selfsim.simulate(selfsim.LFSM(hurst=hurst, alpha=alpha), steps, paths, seed=SEED)
        e = selfsim.estimate_hurst(x, "stable", data="path")
        yield ["`stable`", f"LFSM, H = {hurst}, alpha = {alpha}", *errors(e, hurst)]
        yield ["", "its alpha", *spread(e.alpha - alpha, e.alpha_stderr), ""]
    for curve in CURVES:
        x = selfsim.simulate(selfsim.MBM(hurst=curve), steps, paths, seed=SEED)
        e = selfsim.estimate_hurst(x, "local")
        truth = np.interp(e.times, np.linspace(0, 1, len(curve)), curve)
        yield ["`local`", f"mBm, H through {', '.join(map(str, curve))}", *errors(e, truth)]
    for method in ("whittle", "mle"):
        for hurst in HURSTS:
            x = selfsim.simulate(selfsim.FARIMA(d=hurst - 0.5), steps, paths, seed=SEED)
            e = selfsim.estimate_hurst(x, method, "farima", "noise")
            yield [f"`{method}`, `farima`", f"FARIMA, d = {hurst - 0.5:.1f}", *errors(e, hurst)]


def short_series(paths: int) -> Iterator[Row]:
    for method, lengths in SHORT_LENGTHS.items():
        for steps in lengths:
            cells = []
            for hurst in (0.2, 0.5, 0.8):
                e = selfsim.estimate_hurst(spoiled.clean(hurst, steps, paths), method, data="path")
                cells.append(f"{np.mean(e.hurst) - hurst:+.2f}; {spoiled.coverage(e.interval, hurst):.0%}")
            yield [f"`{method}`", str(steps), *cells]


def show(heading: Row, rows: Iterable[Row]) -> None:
    print(markdown(heading, list(rows)), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1024)
    parser.add_argument("--paths", type=int, default=2000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    show(
        ["method", "data", "bias", "spread", "mean `stderr`", "coverage"],
        accuracy(options.steps, options.paths),
    )
    show(["method", "steps", "H = 0.2", "H = 0.5", "H = 0.8"], short_series(options.paths))


if __name__ == "__main__":
    main()
