"""Sums over millions of indices from a few of their terms, and the traces that need them."""

import numpy as np

from selfsim.analyses.acvf.observed import Observed
from selfsim.numerics.types import Floats, Indices

_GAUSS = np.polynomial.legendre.leggauss(4)[0]


def ladder(reach: int, ratio: float = 1.5) -> Indices:
    """Offsets on both sides of 0, four apart at first and then growing by this ratio."""
    rungs = [0]
    while rungs[-1] < reach:
        rungs.append(max(rungs[-1] + 4, int(rungs[-1] * ratio)))
    return np.union1d(rungs, np.negative(rungs))


def around(points: Indices, offsets: Indices) -> Indices:
    """Each offset from each point along the last axis."""
    return (points[..., None] + offsets).reshape(*points.shape[:-1], -1)


def summation_rule(edges: Indices, size: int) -> tuple[Indices, Indices, Floats]:
    """For each row of edges, a rule for a sum over 0 to ``size - 1``: each term's row, index and weight.

    The terms must be smooth between the edges. Each stretch gets Gauss's four nodes, rounded to
    whole numbers, with weights that are exact for cubics; a stretch of four or fewer is summed in full.
    """
    edges = np.sort(np.clip(np.atleast_2d(edges), 0, size), axis=1)
    lengths = np.diff(edges, axis=1)
    rows, stretches = np.nonzero(lengths)
    start, length = edges[rows, stretches, None], lengths[rows, stretches, None]
    long = np.maximum(length, 5).astype(float)
    left = np.rint((long - 1) / 2 + _GAUSS[:2] * np.sqrt(long**2 - 4) / 2)
    outer, inner = np.hsplit((left - (long - 1) / 2) ** 2, 2)
    weight = long / 2 * ((long**2 - 1) / 12 - inner) / (outer - inner)
    offsets = np.where(length > 4, np.hstack([left, long - 1 - left]).astype(np.int64), np.arange(4))
    weights = np.where(length > 4, np.tile(np.hstack([weight, long / 2 - weight]), 2), offsets < length)
    used = weights != 0
    return np.broadcast_to(rows[:, None], used.shape)[used], (start + offsets)[used], weights[used]


def cell_edges(observed: Observed, cells: int) -> Indices:
    """Edges of even cells, with smaller ones at both ends and wherever the variance is concentrated."""
    size = observed.size
    edges = [np.linspace(0, size, cells + 1).astype(np.int64)]
    powers = np.unique(np.geomspace(1, max(size // cells, 1), size.bit_length()).astype(np.int64))
    edges += [powers, size - powers]
    if observed.differenced and not observed.stationary:
        mass = np.cumsum(observed.variances**2)
        edges.append(np.searchsorted(mass, mass[-1] * np.arange(1, cells) / cells))
        # Where H jumps or turns, so does the variance.
        bends = np.abs(np.diff(observed.variances, 2))
        sharpest = np.argsort(bends)[-cells // 4 :]
        edges += [sharpest + 1, sharpest + 2]
    return np.unique(np.concatenate(edges))


def sum_covariances(observed: Observed, lag: int, edges: Indices, pivot: float = 0.0) -> Floats:
    """The 2 x 2 covariance of ``sum M_i M_(i+lag) - pivot * sum M_i^2`` and ``sum M_i^2``.

    For forms M'FM and M'GM it is ``2 tr(CFCG)``. A stationary sequence gets it exactly. Otherwise the
    double sum is taken by rules that crowd round the diagonals and the ends, where C is not smooth.
    """
    if observed.stationary:
        change = np.array([[1, -pivot], [0, 1]])
        return np.asarray(change @ _stationary_covariances(observed.autocovariance, lag) @ change.T)
    size = observed.size
    shifts, rungs = np.unique([-lag, 0, lag]), ladder(size)
    fixed = np.union1d(edges, around(np.array([0, lag, size - lag]), rungs).clip(0, size))
    _, rows, row_weights = summation_rule(np.union1d(fixed, [2 * lag, size - 2 * lag]), size)
    crowded = around(rows[:, None] + shifts, rungs)
    row, j, weights = summation_rule(np.hstack([np.tile(fixed, (len(rows), 1)), crowded]), size)
    i, weights = rows[row], weights * row_weights[row]
    plain = observed.pairs(i, j)

    def times_form(i: Indices, j: Indices) -> Floats:
        total: Floats = -pivot * plain
        for moved in (j - lag, j + lag):
            inside = (moved >= 0) & (moved < size)
            total[inside] += observed.pairs(i[inside], moved[inside]) / 2
        return total

    right, left = (times_form(i, j), times_form(j, i)) if lag else ((1 - pivot) * plain,) * 2
    mixed = weights @ (plain * (left + right)) / 2
    return np.asarray(2 * np.array([[weights @ (left * right), mixed], [mixed, weights @ plain**2]]))


def _stationary_covariances(gamma: Floats, lag: int) -> Floats:
    """Isserlis's theorem, with the pairs counted by their distance."""
    size, terms = len(gamma), len(gamma) - lag
    d = np.arange(size)
    near = d[:terms]
    pairs = np.where(near == 0, 1, 2) * (terms - near)
    products = pairs @ (gamma[:terms] ** 2 + gamma[lag:] * gamma[np.abs(near - lag)])
    ahead = np.minimum(terms, size - d) @ (gamma * gamma[np.abs(d - lag)])
    behind = (terms - near[1:]) @ (gamma[1:terms] * gamma[lag + 1 :])
    squares = 4 * (size - d) @ gamma**2 - 2 * size * gamma[0] ** 2
    return np.array([[products, 2 * (ahead + behind)], [2 * (ahead + behind), squares]])
