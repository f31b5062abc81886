"""Drawing the field of ``MBM``, whose covariance is the same forwards and backwards in time."""

from typing import Any

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.multifractional.base import FieldMethod, add_reading
from selfsim.methods.multifractional.high_frequencies import HighPart
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.mbm import MBM


class WellBalancedMethod(FieldMethod[MBM]):
    """One FFT for each node gives the high frequencies of two paths."""

    serves = (MBM,)

    def __init__(self, process: MBM, grid: Grid, options: Any) -> None:
        super().__init__(process, grid, options)
        self._high = HighPart(self._sizes)

    def draw(self, random: Randomness, out: Floats) -> None:
        np.matmul(random.normals(0, len(self._functions)), self._functions, out=out)
        white = random.normals(1, self._high.noises)
        spectra = np.empty((self._sizes.nodes.count, self._sizes.length), complex)
        for row in range(0, len(out), 2):
            fields = self._high.draw(white[row], white[row + 1], spectra)
            add_reading(self._weights, fields, out[row], out[row + 1])

    def variances(self) -> Floats:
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
        shifts, nodes, columns = self._weights.shape
        reach = shifts // 2
        padded = np.zeros((nodes, columns + 2 * reach))
        padded[:, row + 1 : row + 1 + shifts] += self._weights[..., row + 1].T
        padded[:, row : row + shifts] -= self._weights[..., row].T
        weights = padded[:, reach : reach + columns]
        weights[:, 0] -= weights.sum(axis=1)
        levels = (self._functions[:, row + 1] - self._functions[:, row]) @ self._functions
        add_reading(self._weights, self._high.covariance_with(weights), levels, np.zeros(columns))
        return np.diff(levels)
