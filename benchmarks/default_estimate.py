"""Print how well the default estimate holds. Run with ``python -m benchmarks.default_estimate``.

The figures are those of docs/reference/estimators.md.
"""

import resource
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import markdown
from selfsim import FGN, FOU, estimate_hurst, simulate
from selfsim.analyses.hurst.fitting.path_or_noise import decide
from tests.core.analyses import spoiled

PATHS, HURSTS = 500, (0.2, 0.5, 0.8)
CAUSES = {
    "clean": spoiled.clean,
    "AR(1) steps, 0.3": partial(spoiled.with_short_memory, coefficient=0.3),
    "AR(1) steps, 0.5": partial(spoiled.with_short_memory, coefficient=0.5),
    "noise of half a step": partial(spoiled.with_noise, deviation=0.5),
    "noise of one step": partial(spoiled.with_noise, deviation=1),
    "full blur": partial(spoiled.averaged, parts=16),
    "rounded to two steps": partial(spoiled.rounded, unit=2),
}


def coverages() -> Iterator[list[str]]:
    """The worst over the values of H."""
    for name, draw in CAUSES.items():
        cells = []
        for steps in (250, 1000):
            found = [(h, estimate_hurst(draw(h, steps, PATHS), data="path")) for h in HURSTS]
            cells += [
                f"{max((e.hurst.mean() - h for h, e in found), key=abs):+.2f}",
                f"{min(spoiled.coverage(e.interval, h) for h, e in found):.0%}",
                f"{max(np.diff(e.interval, axis=0).mean() for _, e in found):.2f}",
            ]
        yield [name, *cells]


def decisions() -> Iterator[list[str]]:
    """For each length, the worst shares of single series that are refused, and answered as the other kind."""
    kinds = {
        "fGn, H up to 0.6": lambda n: [simulate(FGN(h), n, PATHS, seed=1) for h in (0.1, 0.5, 0.6)],
        "fGn, H of 0.7 to 0.9": lambda n: [simulate(FGN(h), n, PATHS, seed=1) for h in (0.7, 0.8, 0.9)],
        "fBm from 0": lambda n: [spoiled.clean(h, n, PATHS) for h in (0.05, 0.1, 0.3, 0.9)],
        "fBm, H from 0.4": lambda n: [7 + spoiled.clean(h, n, PATHS) for h in (0.4, 0.5, 0.9)],
        "fBm, H of 0.1 to 0.3: clean, noisy or reverting": lambda n: [
            7 + x
            for h in (0.1, 0.2, 0.3)
            for x in (
                spoiled.clean(h, n, PATHS),
                spoiled.with_noise(h, n, PATHS, 0.5),
                simulate(FOU(h, 0.01), n, PATHS, horizon=n, seed=1),
            )
        ],
    }
    for name, draw in kinds.items():
        cells, other = [], "path" if name.startswith("fGn") else "noise"
        for steps in (200, 500, 2000):
            found = [[decide(row[None]) for row in rows] for rows in draw(steps)]
            refused = max(np.mean([not kind.is_sure for kind in each]) for each in found)
            wrong = max(np.mean([kind.is_sure and kind.data == other for kind in each]) for each in found)
            cells += [f"{refused:.0%}", f"{wrong:.1%}"]
        yield [name, *cells]


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    hursts, tracks = spoiled.like_andi(10_000)
    errors = np.abs(2 * (estimate_hurst(tracks).hurst - hursts))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"10,000 tracks: mean error of 2H {errors.mean():.3f}, in {peak:.2f} GB")
    columns = [
        f"{name}, {steps} steps" for steps in ("250", "1,000") for name in ("bias", "coverage", "width")
    ]
    print(markdown(["paths", *columns], list(coverages())), end="\n\n")
    columns = [f"{name}, {steps} steps" for steps in ("200", "500", "2,000") for name in ("refused", "wrong")]
    print(markdown(["data", *columns], list(decisions())))


if __name__ == "__main__":
    main()
