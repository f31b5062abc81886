"""Gauss rules for discrete measures, for compiled code that cannot wait for LAPACK."""

import math

import numpy as np

from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Floats


@compiled
def gauss_rule(nodes: Floats, weights: Floats, count: int) -> None:
    """Overwrite the first ``count`` of some rising nodes, and of their positive weights, with their rule.

    It keeps the first ``2 count`` moments. The count must be small beside the number of nodes.
    """
    # Stieltjes's procedure: p[k + 1] = (x - shifts[k]) p[k] - norms[k] / norms[k - 1] p[k - 1].
    shifts, norms = np.zeros(count), np.zeros(count)
    last, now = np.zeros(len(nodes)), np.ones(len(nodes))
    for k in range(count):
        for i in range(len(nodes)):
            norms[k] += weights[i] * now[i] ** 2
            shifts[k] += weights[i] * now[i] ** 2 * nodes[i]
        shifts[k] /= norms[k]
        for i in range(len(nodes)):
            last[i], now[i] = (
                now[i],
                (nodes[i] - shifts[k]) * now[i] - norms[k] / norms[max(k - 1, 0)] * last[i],
            )

    # From the left of all the roots that remain, Newton's method rises to the first (Maehly, 1954).
    start, span = nodes[0], nodes[-1] - nodes[0]
    for j in range(count):
        x, step = start - span / 64, math.inf
        for _ in range(200):
            before, value, slope_before, slope, squares = 0.0, 1.0, 0.0, 0.0, 0.0
            for k in range(count):
                squares += value**2 / norms[k]
                ratio = norms[k] / norms[max(k - 1, 0)]
                slope_before, slope = slope, value + (x - shifts[k]) * slope - ratio * slope_before
                before, value = value, (x - shifts[k]) * value - ratio * before
            if step < 1e-12 * span:
                break
            for i in range(j):
                slope -= value / (x - nodes[i])
            step = -value / slope
            x += step
        nodes[j], weights[j] = x, 1 / squares
