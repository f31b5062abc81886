"""Bi-fractional Brownian motion as fractional Brownian motion with a smooth part taken out or put in."""

import numpy as np

from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.row_errors import error_of_rows, rows_to_check
from selfsim.methods.self_similar.factors import Factor, smooth_factor, smooth_panels, smooth_rank
from selfsim.methods.self_similar.low_rank import shape_block_pairs
from selfsim.methods.stationary.circulant import embedding_cost
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.toeplitz_inverse import ToeplitzInverse, circulant_product
from selfsim.numerics.types import Floats
from selfsim.processes.bifbm import BiFBM
from selfsim.processes.fgn import fgn_autocovariance


class Downdate(Method[BiFBM]):
    """Draw fGn of index HK by circulant embedding, and correct it by a term of low rank r.

    The increments have covariance ``A - V V'`` for K < 1, where A is that of fGn and ``V V'`` that of
    tri-fBm (Lei and Nualart, 2009). If x has covariance A, then ``x - V M W' x`` has the one wanted, for
    ``W = A^-1 V`` and ``M = (I + (I - V'W)^(1/2))^-1``. For K > 1 the term changes sign, and is drawn
    apart and added. Exact, at O(n (log n + r)) a path, and r grows like log n.
    """

    name = "downdate"
    rank = 3
    serves = (BiFBM,)
    max_steps = MAX_STEPS // 4
    exact = True

    def __init__(self, process: BiFBM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        k, index = process.k, process.similarity
        lags = fast_length(2 * (grid.steps - 1)) // 2 + 1
        variance = process.sigma**2 * 2 ** (1 - k) * grid.step ** (2 * index)
        self._embedding = Embedding(variance * fgn_autocovariance(index, lags))
        self._smooth = self._probes = None
        if k != 1:
            self._smooth = smooth_factor(process.hurst, k, grid, process.sigma * 2 ** (-k / 2))
            if k < 1:
                self._probes = _probes(self._embedding.eigenvalues, self._smooth)

    @classmethod
    def cost(cls, process: BiFBM, grid: Grid, options: NoOptions) -> Cost:
        n, rough = grid.steps, embedding_cost(fast_length(2 * (grid.steps - 1)))
        rank = 0 if process.k == 1 else smooth_rank(process.hurst, grid)
        solved = rank if process.k < 1 else 0
        stored = rank * smooth_panels(grid).size + solved * n
        return Cost(
            setup_bytes=rough.setup_bytes + 8 * stored + 100 * n + 4000 * min(n, 2048) + 1e6,
            setup_seconds=rough.setup_seconds + 0.02 + (5e-6 + 2e-7 * solved) * n,
            path_bytes=rough.path_bytes + 16 * n,
            path_seconds=rough.path_seconds + 1e-9 * n + 6e-11 * stored,
        )

    def block_pairs(self) -> int:
        return shape_block_pairs(self.grid.steps)

    def draw(self, random: Randomness, out: Floats) -> None:
        increments = self._embedding.draw(random, self.grid.steps)
        if smooth := self._smooth:
            amplitudes = smooth.amplitudes(random, 1) if self._probes is None else increments @ self._probes.T
            increments += smooth.blend(amplitudes)
        accumulate(increments, out)

    def accuracy(self) -> Accuracy:
        rows = rows_to_check(self.grid)
        return self.judge(*error_of_rows(self.process, self.grid, map(self._produced, rows), rows))

    def _produced(self, row: int) -> Floats:
        """One row of the covariance of the increments: the transpose of the map, and then the map."""
        load, eigenvalues = np.eye(1, self.grid.steps, row), self._embedding.eigenvalues
        if (smooth := self._smooth) is None:
            return circulant_product(eigenvalues, load[0])
        amplitudes = smooth.project(load)
        if self._probes is not None:
            load += amplitudes @ self._probes
        rough = circulant_product(eigenvalues, load[0])
        if self._probes is not None:
            amplitudes = rough[None] @ self._probes.T
        return np.asarray(rough + smooth.blend(amplitudes)[0])


def _probes(eigenvalues: Floats, smooth: Factor) -> Floats:
    """``-M W'``, which reads from a path of fGn how much of each shape to add to it."""
    rank, steps = len(smooth.shapes), smooth.panels.length
    solve, probes = ToeplitzInverse(eigenvalues, steps), np.empty((rank, steps))
    band = max(1, 2**13 // steps)  # Short transforms are quicker several at a time.
    for start in range(0, rank, band):
        probes[start : start + band] = solve(smooth.panels.spread(smooth.shapes[start : start + band]))
    shares, directions = np.linalg.eigh(smooth.project(probes))
    # No share passes 1 but by rounding, whose effect the accuracy figure counts.
    damping = (directions / (1 + np.sqrt(np.maximum(1 - shares, 0)))) @ directions.T
    for start in range(0, probes.shape[1], 4096):  # In place, because this is most of the memory.
        probes[:, start : start + 4096] = -damping @ probes[:, start : start + 4096]
    return probes
