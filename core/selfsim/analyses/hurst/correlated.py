"""Series that move together, as stocks and nearby stations do, say less about H than independent ones."""

import numpy as np

from selfsim.analyses.hurst.spec import Data
from selfsim.analyses.series.series_set import SeriesSet
from selfsim.numerics.types import Floats

_LEAST_STEPS, _MOST_POINTS = 32, 2**14
_BEYOND_CHANCE = 2


def overlap_of(series: SeriesSet, data: Data) -> float:
    """From the first few, or the longest. They are taken to start together."""
    if series.source.is_trusted:
        return 0.0
    lanes = [lane for batch in series.sampled for lane in batch.lanes()[:: batch.dim]]
    points = max(map(len, lanes))
    rows = np.stack([lane[:_MOST_POINTS] for lane in lanes if len(lane) == points])
    return overlap(np.diff(rows) if data == "path" else rows)


def overlap(steps: Floats) -> float:
    """The mean squared correlation between two rows, which is about that between their estimates.

    It is taken from signs, which bear heavy tails. The same rows, shifted in time, show what chance gives.
    """
    steps = steps[np.isfinite(steps).sum(axis=1) >= _LEAST_STEPS]
    if len(steps) < 2:
        return 0.0
    signs = np.nan_to_num(np.sign(steps - np.nanmedian(steps, axis=1, keepdims=True)))
    signs /= np.maximum(np.linalg.norm(signs, axis=1, keepdims=True), 1)

    def mean_square(others: Floats) -> float:
        pairs = (signs @ others.T)[~np.eye(len(signs), dtype=bool)]
        return float(np.mean(np.sin(np.pi / 2 * pairs) ** 2))

    found, chance = mean_square(signs), mean_square(np.roll(signs, signs.shape[1] // 3, axis=1))
    return found - chance if found > _BEYOND_CHANCE * chance else 0.0


def overcount(shared: float, count: int) -> float:
    """How many of so many series with this overlap say as much as an independent one."""
    return 1 + (count - 1) * shared
