"""What the methods that read paths from the field have in common."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, TypeVar

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy, covariance_error, spread_rows, worst_rows
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.multifractional.low_frequencies import LowPart
from selfsim.methods.multifractional.sizes import sizes_for
from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Complexes, Floats, Indices
from selfsim.processes.mbm import GaussianMultifractional
from selfsim.processes.well_balanced_field import log_normaliser

P = TypeVar("P", bound=GaussianMultifractional)
Term = tuple[int, Floats, Floats]
"""A shift d, and for each j an exponent and a weight: ``weight * B((j + d) / n, exponent)``."""

_CHUNK = 512


class FieldMethod(Method[P]):
    """Makes each value of a path a weighted sum of nearby values of the fractional Brownian field.

    The field is drawn on [0, 1]. Multiplying by ``horizon^H(t)`` carries it to any other horizon.
    """

    is_one_sided: ClassVar[bool] = False
    min_block_pairs = 8  # The low part is a large matrix.

    def __init__(self, process: P, grid: Grid, options: Any) -> None:
        super().__init__(process, grid, options)
        n, reach = grid.steps, self.reach(options)
        self.hurst = process.hurst_on(grid)
        least, most = self.field_range(float(self.hurst.min()), float(self.hurst.max()), options)
        self._sizes = sizes_for(n, least, most)
        low = LowPart(n, least, most, self.is_one_sided)

        self._functions = np.zeros((low.count, n + 1))
        self._weights = np.zeros((2 * reach + 1, self._sizes.nodes.count, n + 1))
        for start in range(1, n + 1, _CHUNK):
            j, part = np.arange(start, min(start + _CHUNK, n + 1)), slice(start, start + _CHUNK)
            scale = process.sigma * grid.horizon ** self.hurst[j - 1]
            for shift, hurst, weight in self.terms(j):
                weight = weight * scale * np.exp(-log_normaliser(hurst) / 2)
                self._functions[:, part] += weight * low.functions((j + shift) / n, hurst)
                self._weights[reach + shift, :, part] += weight * self._sizes.nodes.weights(hurst)

    def terms(self, j: Indices) -> Iterable[Term]:
        """The terms of the values at the times j / n. Those beyond the grid must have no weight."""
        yield 0, self.hurst[j - 1], np.ones(len(j))

    def suspects(self) -> Indices:
        """A few increments whose errors are likely to be the largest."""
        # Where the move in H most outweighs the move in time.
        moves = np.abs(np.diff(self.hurst, prepend=self.hurst[0]))
        return np.argsort(moves * np.arange(1, self.grid.steps + 1) ** self.hurst)[-4:]

    @classmethod
    def reach(cls, options: Any) -> int:
        """The largest shift of a term."""
        return 0

    @classmethod
    def field_range(cls, least: float, most: float, options: Any) -> tuple[float, float]:
        """The range of the terms' exponents, given that of H(t)."""
        return least, most

    @classmethod
    def cost(cls, process: P, grid: Grid, options: Any) -> Cost:
        least, most = cls.field_range(*process.hurst_range(grid), options)
        sizes = sizes_for(grid.steps, least, most)
        functions = LowPart(grid.steps, least, most, cls.is_one_sided).count
        n, length, nodes, rank = grid.steps, sizes.length, sizes.nodes.count, len(sizes.pivots)
        length *= 1 + cls.is_one_sided  # Each path then has its own transforms.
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

    @abstractmethod
    def variances(self) -> Floats:
        """The variance produced for every increment."""

    @abstractmethod
    def covariance_row(self, row: int) -> Floats:
        """The covariance produced between one increment and each of them."""


@compiled
def add_reading(weights: Floats, fields: Complexes, even: Floats, odd: Floats) -> None:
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
