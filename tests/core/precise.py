"""The self-similar covariances from their definitions, to 60 digits, for where long doubles run out."""

from itertools import pairwise

import mpmath
import numpy as np


def _kernel(process, s, t):
    p, k = 2 * mpmath.mpf(getattr(process, "hurst", 0.5)), mpmath.mpf(getattr(process, "k", 1))
    match process.name:
        case "bm" | "fbm" | "bifbm":
            return ((s**p + t**p) ** k - abs(t - s) ** (p * k)) / 2**k
        case "subfbm":
            return s**p + t**p - ((s + t) ** p + abs(t - s) ** p) / 2
        case "trifbm":
            return s ** (p * k) + t ** (p * k) - (s**p + t**p) ** k


def span_covariance(process, steps, spans, horizon=1.0, grid="uniform"):
    """The covariance of ``X[stop] - X[start]``, over a list of pairs (start, stop) of columns."""
    n = mpmath.mpf(steps)
    return _of_spans(
        process, spans, lambda k: horizon * (k / n if grid == "uniform" or k == 0 else n ** (k / n - 1))
    )


def increment_covariance(process, times):
    """From 0, over any times."""
    return _of_spans(
        process, list(pairwise(range(len(times) + 1))), lambda k: mpmath.mpf(times[k - 1] if k else 0)
    )


def _of_spans(process, spans, time):
    with mpmath.workdps(60):
        t = {int(k): time(int(k)) for k in np.unique(spans)}
        level = {(i, j): _kernel(process, t[i], t[j]) for i in t for j in t if i <= j}
        level |= {(j, i): value for (i, j), value in level.items()}
        rows = [[level[b, d] - level[a, d] - level[b, c] + level[a, c] for c, d in spans] for a, b in spans]
        return process.sigma**2 * np.array(rows, dtype=float)
