"""Paths read off a stationary sequence, and the covariance that they then have."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import EXACT, Accuracy, spread_rows, worst_rows
from selfsim.methods.base import Method
from selfsim.methods.row_errors import WHOLE_MATRIX_STEPS, error_of_rows
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.jit import compiled
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess

_DIAGONALS = 5  # of the covariance, searched from end to end: one more than a value's memory makes right
_FORGOTTEN = 24  # steps after which that memory has died out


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

    def diagonals(self) -> Iterator[Floats]:
        """The first diagonals of the produced covariance, nearly enough to show where the error peaks."""
        assert self.deviations is not None
        n, starts = len(self.memory), self.weights.indptr[:-1]
        levels = np.zeros((n + 1, _DIAGONALS + 1))  # Row 0 is time 0.
        weights, firsts = self.weights.data.reshape(n, -1), self.weights.indices[starts].astype(np.int64)
        autocovariance = self.sequence.autocovariance()
        _near_covariances(weights, firsts, autocovariance, self.deviations, self.memory, levels[1:])
        for lag in range(_DIAGONALS):
            late, before = levels[lag + 1 :], levels[lag:-1]
            crossed = before[:, lag - 1] if lag else late[:, 1]
            yield late[:, lag] - late[:, lag + 1] - crossed + before[:, lag]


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
        if not whole and readout.deviations is not None:
            with np.errstate(all="ignore"):  # The rows below report a variance that is lost in rounding.
                diagonals = (self._scale**2 * each for each in readout.diagonals())
                rows = np.union1d(rows, worst_rows(self.process, self.grid, diagonals))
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
def _near_covariances(
    weights: Floats, firsts: Indices, autocovariance: Floats, deviations: Floats, memory: Floats, out: Floats
) -> None:
    """Set ``out[j, k]`` to Cov(X_j, X_(j-k)), where value j weighs a run of points from ``firsts[j]``."""
    (n, run), order, lags = weights.shape, memory.shape[1], out.shape[1]
    # With Y_j for X_j less its memory, ahead[i % lags, d] is Cov(X_i, Y_(i+d)).
    ahead = np.zeros((lags, _FORGOTTEN + order))
    for j in range(n):
        for d in range(min(_FORGOTTEN, n - j)):
            total, apart = 0.0 if d else deviations[j] ** 2, firsts[j + d] - firsts[j]
            for a in range(run):
                part = 0.0
                for b in range(run):
                    part += weights[j + d, b] * autocovariance[abs(apart + b - a)]
                total += weights[j, a] * part
            for p in range(min(j, order)):
                total += memory[j, p] * ahead[(j - 1 - p) % lags, d + 1 + p]
            ahead[j % lags, d] = total
        for k in range(min(j, lags - 1), -1, -1):
            out[j, k] = ahead[(j - k) % lags, k]
            for p in range(min(j, order)):
                out[j, k] += memory[j, p] * out[j - min(k, 1 + p), abs(k - 1 - p)]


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
