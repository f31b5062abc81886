"""A histogram for people, from the narrow bins of a sketch. Its counts are exact for its edges."""

import math
from collections.abc import Sequence

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.reducers.sketch import Bins, Integers

_MOST_EVEN_BINS = 128
_FENCE = 6  # In interquartile ranges beyond the quartiles: about 9 deviations of a normal law.


def histogram(bins: Bins, least: float, most: float) -> tuple[Integers, Floats]:
    """Equal bins over the bulk of the values, and in a heavy tail bins that double in width."""
    if not len(bins.keys):
        return np.zeros(1, np.int64), np.array([0.0, 1.0])
    lower, upper = bins.quantiles(np.array([0.25, 0.75]), least, most).tolist()
    reach = _FENCE * (upper - lower) or math.inf
    start, stop = max(least, lower - reach), min(most, upper + reach)
    wanted = min(_MOST_EVEN_BINS, 4 * math.ceil(float(bins.counts.sum()) ** (1 / 3)))
    if step := _lattice_step(bins):
        # Each bin takes the same number of the possible values, or the histogram would look like a comb.
        width, origin = step * max(1, math.ceil((stop - start) / wanted / step)), least - step / 2
    else:
        # Multiples of a power of two are edges of the sketch's bins.
        size = max(abs(start), abs(stop)) or 1.0
        needed = max((stop - start) / wanted or size / wanted, size * max(2 * bins.resolution, 2.0**-50))
        width, origin = 2.0 ** math.ceil(math.log2(needed)), 0.0
    even = origin + width * np.arange((start - origin) // width, (stop - origin) // width + 2)
    below, above = even[0] - _doubling(width, even[0] - least), even[-1] + _doubling(width, most - even[-1])
    ends = np.append(bins.edge_below(np.array([least])), bins.edge_below(np.array([most]), 1))
    ends = np.array([min(ends[0], even[0]), max(ends[1], even[-1])])
    edges = np.unique(bins.edge_below(np.concatenate([ends, below, even, above])))
    return np.diff(bins.count_below(edges)), edges


def _doubling(width: float, length: float) -> Floats:
    """The ends of the bins that fit in a length, if each is twice as wide as the last."""
    count = int(math.log2(length) - math.log2(width)) - 1 if length > 0 else 0
    return np.asarray(np.ldexp(width, np.arange(2, count + 1)) - 2 * width)


def _lattice_step(bins: Bins) -> float:
    """The spacing of values that are counts, or times on a uniform grid; 0 for any others."""
    if bins.dropped or len(bins.keys) < 2:
        return 0
    gaps = np.diff(bins.lower_edges)
    with np.errstate(over="ignore"):
        multiples = gaps / gaps.min()
    is_lattice = multiples.sum() < 2**27 and np.abs(multiples - np.rint(multiples)).max() < 1e-6
    return float(gaps.min()) if is_lattice else 0


def stacked(histograms: Sequence[tuple[Integers, Floats]]) -> tuple[Integers, Floats]:
    """Several histograms as rows of equal length: the shorter get empty bins at their upper end."""
    length = max(len(counts) for counts, _ in histograms)
    all_counts, all_edges = [], []
    for counts, edges in histograms:
        extra = np.arange(1, length - len(counts) + 1)
        all_counts.append(np.pad(counts, (0, len(extra))))
        all_edges.append(np.append(edges, edges[-1] + extra * (edges[-1] - edges[0]) / len(counts)))
    return np.array(all_counts), np.array(all_edges)
