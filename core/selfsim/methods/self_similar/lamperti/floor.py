"""Algorithms 3 and 4 of Peng and Wu."""

import math

import numpy as np

from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.base import NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.self_similar.lamperti.readout import Readout, ReadoutMethod
from selfsim.methods.self_similar.lamperti.stationary import embed_levels, period
from selfsim.numerics.types import Indices
from selfsim.processes.base import SelfSimilarProcess


def floor_indices(n: int) -> Indices:
    """``floor(n log j / log n)`` for j from 1 to n: the last point of log-time not after j / n."""
    if n == 1:
        return np.zeros(1, np.int64)
    indices = (n * (np.log(np.arange(1, n + 1)) / math.log(n))).astype(np.int64)
    # The quotient is whole only if j and n are powers of one base, and rounding may then fall short.
    power = max(p for p in range(1, n.bit_length()) if round(n ** (1 / p)) ** p == n)
    exponents = np.arange(power + 1)
    indices[round(n ** (1 / power)) ** exponents - 1] = n * exponents // power
    return indices


class LampertiFloor(ReadoutMethod):
    """Draw U at n + 1 points of log-time, and take ``X(t) = t^H U`` from the last point not after t.

    These are Algorithms 3 and 4 of Peng and Wu, at O(n log n) a path. Each value has the right law and
    the increments do not: near the horizon, about log n steps in a row read the same point.
    """

    name = "lamperti-floor"
    max_steps = MAX_STEPS // 4

    @classmethod
    def cost(cls, process: SelfSimilarProcess, grid: Grid, options: NoOptions) -> Cost:
        n, length = grid.steps, period(grid.steps)
        return Cost(
            setup_bytes=48 * length + 300 * n,
            setup_seconds=0.02 + 4e-7 * length + 2e-6 * n,
            path_bytes=20 * length,
            path_seconds=3e-9 * length + 4e-9 * n,
        )

    def readout(self, grid: Grid) -> Readout:
        n, process, picks = grid.steps, self.process, floor_indices(grid.steps)
        sequence = embed_levels(process, math.log(n) / n, int(picks[-1]))
        produced = sequence.autocovariance()
        # Where eigenvalues were clipped, Wood and Chan scale the sequence back to the right variance.
        factors = grid.edges[1:] ** process.similarity
        factors *= np.sqrt(process.lamperti_covariance(np.zeros(1)) / produced[0])

        j, early, late = np.arange(1, n), factors[:-1], factors[1:]
        drop = produced[0] - produced[np.diff(picks)]
        variances = (late - early) ** 2 * produced[0] + 2 * early * late * drop
        misfit = np.abs(process.sigma**2 * variances / process.increment_covariance(grid, j, j) - 1)
        return Readout.picking(sequence, picks, factors, suspects=tuple(j[np.argsort(misfit)[-2:]]))
