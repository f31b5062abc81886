"""What the methods that read paths from the field have in common."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np

from selfsim.accuracy import Accuracy, covariance_error, spread_rows, worst_rows
from selfsim.arrays import Complexes, Floats, Indices
from selfsim.cost import Cost
from selfsim.grid import Grid
from selfsim.methods.base import Method
from selfsim.methods.multifractional.high_frequencies import HighPart
from selfsim.methods.multifractional.low_frequencies import LowPart
from selfsim.methods.multifractional.sizes import sizes_for
from selfsim.numerics.jit import compiled
from selfsim.numerics.randomness import Randomness
from selfsim.processes.field import log_normaliser
from selfsim.processes.mbm import MBM

Term = tuple[int, Floats, Floats]
"""A shift d, and for each j an exponent and a weight: ``weight * B((j + d) / n, exponent)``."""

_CHUNK = 512


class FieldMethod(Method[MBM]):
    """Makes each value of a path a weighted sum of nearby values of the fractional Brownian field.

    The field is drawn on [0, 1]. Multiplying by ``horizon^H(t)`` carries it to any other horizon.
    """

    serves = (MBM,)
    min_block_pairs = 8  # The low part is a large matrix.

    def __init__(self, process: MBM, grid: Grid, options: Any) -> None:
        super().__init__(process, grid, options)
        n, reach = grid.steps, self.reach(options)
        self.hurst = process.hurst_on(grid)
        least, most = self.field_range(float(self.hurst.min()), float(self.hurst.max()), options)
        self._sizes = sizes_for(n, least, most)
        self._high, low = HighPart(self._sizes), LowPart(grid.steps, least, most)

        self._functions = np.zeros((low.count, n + 1))
        self._weights = np.zeros((2 * reach + 1, self._sizes.nodes.count, n + 1))
        for start in range(1, n + 1, _CHUNK):
            j, part = np.arange(start, min(start + _CHUNK, n + 1)), slice(start, start + _CHUNK)
            scale = process.sigma * grid.horizon ** self.hurst[j - 1]
            for shift, hurst, weight in self.terms(j):
                weight = weight * scale * np.exp(-log_normaliser(hurst) / 2)
                self._functions[:, part] += weight * low.functions((j + shift) / n, hurst)
                self._weights[reach + shift, :, part] += weight * self._sizes.nodes.weights(hurst)

    @abstractmethod
    def terms(self, j: Indices) -> Iterable[Term]:
        """The terms of the values at the times j / n. Those beyond the grid must have no weight."""

    @abstractmethod
    def suspects(self) -> Indices:
        """A few increments whose errors are likely to be the largest."""

    @classmethod
    def reach(cls, options: Any) -> int:
        """The largest shift of a term."""
        return 0

    @classmethod
    def field_range(cls, least: float, most: float, options: Any) -> tuple[float, float]:
        """The range of the terms' exponents, given that of H(t)."""
        return least, most

    @classmethod
    def cost(cls, process: MBM, grid: Grid, options: Any) -> Cost:
        least, most = cls.field_range(*process.hurst_range(grid), options)
        sizes, functions = sizes_for(grid.steps, least, most), LowPart(grid.steps, least, most).count
        n, length, nodes, rank = grid.steps, sizes.length, sizes.nodes.count, len(sizes.pivots)
        side = 2 * cls.reach(options) + 1  # A value has side^2 terms, whose weights solve a dense system.
        tables = 8 * n * (functions + side * nodes) + 4 * length * nodes * rank
        chunks = 64 * min(n, _CHUNK) * side**4 + 16 * min(length, 2 * _CHUNK) * rank * (rank + nodes)
        path_seconds = 1e-9 * (length * (4 * nodes + 1.5 * rank + nodes * rank / 8) + n * functions / 10)
        return Cost(
            setup_bytes=2e6 + tables + chunks + 64 * length * nodes,
            setup_seconds=0.08 + n * (1e-5 + 3e-6 * side**2 + 1e-7 * side**4) + 100 * path_seconds,
            path_bytes=8 * (n + length * (rank + nodes / cls.min_block_pairs)),
            path_seconds=1e-5 + path_seconds,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        np.matmul(random.normals(0, len(self._functions)), self._functions, out=out)
        white = random.normals(1, self._high.noises)
        spectra = np.empty((self._sizes.nodes.count, self._sizes.length), complex)
        for row in range(0, len(out), 2):
            fields = self._high.draw(white[row], white[row + 1], spectra)
            _add_reading(self._weights, fields, out[row], out[row + 1])

    def accuracy(self) -> Accuracy:
        n = self.grid.steps
        if n <= 256:
            rows, note = np.arange(n), "computed from the whole covariance"
        else:
            worst = worst_rows(self.process, self.grid, [self.variances()])
            rows = np.unique(np.concatenate([spread_rows(n), self.suspects(), worst]))
            note = f"computed from every variance and {len(rows)} rows of the produced covariance"
        produced = np.array([self.covariance_row(row) for row in rows.tolist()])
        return self.judge(covariance_error(self.process, self.grid, produced, rows), note)

    def variances(self) -> Floats:
        """The variance produced for every increment."""
        shifts, nodes, columns = self._weights.shape
        total = sum((np.diff(function) ** 2 for function in self._functions), np.zeros(columns - 1))
        # An increment reads the field at shifts + 1 times in a row, each from its value at time 0.
        weights = np.zeros((shifts + 1, nodes, columns - 1))
        weights[1:] = self._weights[..., 1:]
        weights[:-1] -= self._weights[..., :-1]
        # A time beyond the grid has no weight, so it does not matter where it wraps to.
        sums, times = weights.sum(axis=0), np.arange(columns - 1) - shifts // 2
        for node in range(nodes):
            variogram = self._high.variogram(node)
            variogram[1:] *= 2  # Each pair of nodes is met once.
            own, others = weights[:, node], weights[:, node:]
            for index in range(shifts + 1):
                from_zero = variogram.take(times + index, axis=1, mode="wrap")
                total += own[index] * np.einsum("kj,kj->j", sums[node:], from_zero)
                total += sums[node] * np.einsum("kj,kj->j", others[index], from_zero)
                between = variogram.take(np.abs(np.arange(shifts + 1) - index), axis=1, mode="wrap")
                total -= own[index] * np.einsum("ks,skj->j", between, others)
        return total

    def covariance_row(self, row: int) -> Floats:
        """The covariance produced between one increment and each of them."""
        shifts, nodes, columns = self._weights.shape
        reach = shifts // 2
        padded = np.zeros((nodes, columns + 2 * reach))
        padded[:, row + 1 : row + 1 + shifts] += self._weights[..., row + 1].T
        padded[:, row : row + shifts] -= self._weights[..., row].T
        weights = padded[:, reach : reach + columns]
        weights[:, 0] -= weights.sum(axis=1)
        levels = (self._functions[:, row + 1] - self._functions[:, row]) @ self._functions
        _add_reading(self._weights, self._high.covariance_with(weights), levels, np.zeros(columns))
        return np.diff(levels)


@compiled
def _add_reading(weights: Floats, fields: Complexes, even: Floats, odd: Floats) -> None:
    """Add to two paths the weighted values of two fields, each taken from its value at time 0."""
    shifts, nodes, columns = weights.shape
    for start in range(0, columns, _CHUNK):
        for index in range(shifts):
            shift = index - shifts // 2
            first = max(start, -shift)
            part = slice(first, max(first, min(start + _CHUNK, columns, columns - shift)))
            real, imaginary = even[part], odd[part]
            for node in range(nodes):
                weight, field, origin = (
                    weights[index, node, part],
                    fields[node, first + shift :],
                    fields[node, 0],
                )
                for j in range(len(weight)):
                    real[j] += weight[j] * (field[j].real - origin.real)
                    imaginary[j] += weight[j] * (field[j].imag - origin.imag)
