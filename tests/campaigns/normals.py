"""``make normals``: the law of 10^9 variates from the generator behind ``modal``."""

import sys

import numpy as np
from scipy import special, stats

from selfsim.numerics.jit import compiled
from selfsim.numerics.ziggurat import GENERATOR_WORDS, MOST_AT_ONCE, next_normals, seed_generators

FALSE_ALARM = 1e-4  # for all the checks together
PATHS, LENGTH = 1024, 512
EDGES = np.arange(-2816, 2817) / 512  # out to 5.5, and finer than the ziggurat's layers
TAILS, LAGS, CELLS = (3, 4, 4.5, 5, 5.5), (1, 2, 7, 8, 16, 256), 16


@compiled
def _fill(out, seed, first):
    generators = np.zeros(GENERATOR_WORDS, np.uint64)
    for path in range(len(out)):
        row = out[path]
        seed_generators(generators, first + np.uint64(path), seed)
        for at in range(0, len(row), MOST_AT_ONCE):
            next_normals(row[at : at + MOST_AT_ONCE], generators)


def normals(seed, first, paths, count):
    out = np.empty((paths, count))
    _fill(out, np.uint64(seed), np.uint64(first))
    return out


def _products(x, y):
    """Sums over pairs that are independent under the null, each with its variance."""
    squares = [each * each - 1 for each in (x, y)]
    return np.array([[np.vdot(x, y), x.size], [np.vdot(*squares), 4 * x.size]])


def _cells(x, y):
    """Counts of a few of the pairs, in cells of equal chance."""
    row, column = (np.minimum(CELLS * special.ndtr(each[:, :32]), CELLS - 1).astype(int) for each in (x, y))
    return np.bincount((CELLS * row + column).ravel(), minlength=CELLS**2)


def p_values(count, draw=normals):
    """Of each check, on at least so many variates. They come in blocks of paths, under two seeds in turn."""
    counts, sums, tables = np.zeros(len(EDGES) + 1, int), {}, {}
    for first in range(0, -(-count // (2 * LENGTH)), PATHS):
        x, other = (draw(seed, first, PATHS, LENGTH) for seed in (2026, 2027))
        found = {}
        for each in (x, other):
            places = np.clip(np.floor(each * 512).astype(int) + 2817, 0, len(EDGES))
            counts += np.bincount(places.ravel(), minlength=len(counts))
        found["mean"] = [x.sum() + other.sum(), 2 * x.size]
        found["variance"] = [np.vdot(x, x) + np.vdot(other, other) - 2 * x.size, 4 * x.size]
        pairs = {
            "next path": (x[:-1], x[1:]),
            "next seed": (x, other),
            "next seed, last path": (x[1:], other[:-1]),
        }
        pairs |= {f"lag {lag}": (x.ravel()[:-lag], x.ravel()[lag:]) for lag in LAGS}
        pairs["first variates of next path"] = x[:-1, :8], x[1:, :8]
        for name, pair in pairs.items():
            found[name], found[f"{name}, squares"] = _products(*pair)
        for name, each in found.items():
            sums[name] = sums.get(name, 0) + np.asarray(each)
        for name, pair in {
            "path": (x[::2], x[1::2]),
            "seed": (x, other),
            "step": (x[:, ::2], x[:, 1::2]),
        }.items():
            tables[name] = tables.get(name, 0) + _cells(*pair)

    total, found = counts.sum(), {}
    expected = total * np.diff(stats.norm.cdf([-np.inf, *EDGES, np.inf]))
    found["fit"] = _fit(counts, expected)
    found["largest gap in the distribution"] = stats.kstwobign.sf(
        np.abs(np.cumsum(counts - expected)).max() / np.sqrt(total)
    )
    for tail in TAILS:
        beyond = {"below": counts[:-1][-tail >= EDGES].sum(), "above": counts[1:][tail <= EDGES].sum()}
        for side, seen in beyond.items():
            found[f"{side} {tail} deviations ({seen:,})"] = stats.binomtest(
                seen, total, stats.norm.sf(tail)
            ).pvalue
    found |= {
        name: 2 * stats.norm.sf(abs(value) / np.sqrt(variance)) for name, (value, variance) in sums.items()
    }
    return found | {
        f"joint law with next {name}": stats.chisquare(table).pvalue for name, table in tables.items()
    }


def _fit(counts, expected):
    """Pearson's test, with the cells that expect few pooled."""
    few = expected < 20
    return stats.chisquare(*(np.append(each[~few], each[few].sum()) for each in (counts, expected))).pvalue


if __name__ == "__main__":
    results = p_values(10**9)
    for check, p in results.items():
        print(f"p = {p:.4f}  {check}")
    sys.exit(0 if min(results.values()) > FALSE_ALARM / len(results) else "a check failed")
