"""Paths read off a stationary sequence, and the covariance that they then have."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse

from selfsim.accuracy import EXACT, Accuracy, spread_rows
from selfsim.arrays import Floats, Indices
from selfsim.grid import Grid
from selfsim.methods.base import Method
from selfsim.methods.row_errors import WHOLE_MATRIX_STEPS, error_of_rows
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.jit import compiled
from selfsim.numerics.randomness import Randomness
from selfsim.processes.base import SelfSimilarProcess


@dataclass(frozen=True)
class Readout:
    """``X_j = (weights S)_j + sum_p memory[j, p] X_(j-1-p) + deviations[j] Z_j``, with Z white.

    S is the stationary ``sequence``, and X the path after time 0, at ``sigma = 1`` and horizon 1.
    ``suspects`` are the increments whose law is likely to be furthest from the truth.
    """

    sequence: Embedding
    weights: Any
    memory: Floats
    deviations: Floats | None = None
    suspects: tuple[int, ...] = ()

    @classmethod
    def picking(cls, sequence: Embedding, picks: Indices, factors: Floats, **rest: Any) -> "Readout":
        """``X_j = factors[j] S[picks[j]]``."""
        weights = scipy.sparse.csr_array((factors, picks, np.arange(len(picks) + 1)))
        return cls(sequence, weights, np.empty((len(picks), 0)), **rest)

    def draw(self, random: Randomness, scale: float, out: Floats) -> None:
        weights = self.weights
        if self.deviations is None:
            out[:] = 0
        else:
            out[:, 0] = 0
            np.multiply(random.normals(1, len(self.deviations)), scale * self.deviations, out=out[:, 1:])
        values = self.sequence.draw(random, weights.shape[1])
        _add_products(weights.indptr, weights.indices, weights.data, values, scale, out[:, 1:])
        _recur(self.memory, out[:, 1:])

    def increment_covariance(self, row: int) -> Floats:
        """One row of the produced covariance: the transpose of :meth:`draw`, and then that map."""
        load = np.zeros(len(self.memory))
        load[max(row - 1, 0)], load[row] = -1, 1
        _recur_transposed(self.memory, load)
        spectrum = scipy.fft.rfft(load @ self.weights, self.sequence.length) * self.sequence.eigenvalues
        levels = self.weights @ scipy.fft.irfft(spectrum)[: self.weights.shape[1]]
        if self.deviations is not None:
            levels += self.deviations**2 * load
        _recur(self.memory, levels[None])
        return np.asarray(np.diff(levels, prepend=0))


class ReadoutMethod(Method[SelfSimilarProcess]):
    """What the two forms of Lamperti's method share. Each supplies its :class:`Readout`."""

    serves = (SelfSimilarProcess,)

    def __init__(self, process: SelfSimilarProcess, grid: Grid, options: Any) -> None:
        super().__init__(process, grid, options)
        self._scale = process.sigma * grid.horizon**process.similarity
        self._readout = self.readout(Grid(grid.steps, 1.0, grid.spacing))

    @abstractmethod
    def readout(self, grid: Grid) -> Readout:
        """How to read a path on this grid, whose horizon is 1."""

    def draw(self, random: Randomness, out: Floats) -> None:
        self._readout.draw(random, self._scale, out)

    def accuracy(self) -> Accuracy:
        n, readout = self.grid.steps, self._readout
        whole = n <= WHOLE_MATRIX_STEPS
        rows = np.arange(n) if whole else np.union1d(spread_rows(n), readout.suspects).astype(np.int64)
        produced = (self._scale**2 * readout.increment_covariance(row) for row in rows)
        error, note = error_of_rows(self.process, self.grid, produced, rows)
        if error > EXACT and (share := readout.sequence.negative_share) > 0:
            note += f"; negative eigenvalues, {share:.1e} of the variance, were set to zero"
        return Accuracy(error <= EXACT and (whole or self.grid.spacing == "geometric"), error, note)


@compiled
def _add_products(
    starts: Indices, columns: Indices, weights: Floats, values: Floats, scale: float, out: Floats
) -> None:
    for path in range(0, len(out), 2):
        for j in range(out.shape[1]):
            even = odd = 0.0
            for entry in range(starts[j], starts[j + 1]):
                even += weights[entry] * values[path, columns[entry]]
                odd += weights[entry] * values[path + 1, columns[entry]]
            out[path, j] += scale * even
            out[path + 1, j] += scale * odd


@compiled
def _recur(memory: Floats, paths: Floats) -> None:
    for j in range(1, paths.shape[1]):
        for p in range(min(j, memory.shape[1])):
            for path in range(len(paths)):
                paths[path, j] += memory[j, p] * paths[path, j - 1 - p]


@compiled
def _recur_transposed(memory: Floats, load: Floats) -> None:
    for j in range(len(load) - 1, 0, -1):
        for p in range(min(j, memory.shape[1])):
            load[j - 1 - p] += memory[j, p] * load[j]
