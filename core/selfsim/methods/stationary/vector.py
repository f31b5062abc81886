"""Vector fBm, exactly, up to the largest correlations that exist."""

from itertools import product
from typing import Any

import numpy as np
import scipy.fft
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import erfc, expit, zeta

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy, spread_rows
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.numerics.fft import fast_length
from selfsim.numerics.jit import compiled
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.vector_fbm import VectorFBM

# Frequencies are in radians over half the circle. Seeds depend on these.
_CUT, _BLUR = 50.0, 10.0  # What the cut leaves at frequency 0, and at half the circle, is about exp(-25).
_KNEE, _MESH, _DEGREES = 3.0, 0.55, 72
_SHORTEST = 256

_PIECE = 256


def _length(grid: Grid) -> int:
    return fast_length(max(2 * grid.steps, _SHORTEST))


class VectorCirculant(Method[VectorFBM]):
    """Draw the increments' lowest frequencies as a polynomial, and all the others by FFT.

    A block circulant embedding of the covariance has negative eigenvalues near the largest correlations.
    Without its lowest frequencies the covariance dies out within the circle, so the eigenvalues are the
    spectrum itself, which is never negative. Exact, at O(n log n) a path.
    """

    name = "circulant"
    rank = 3
    serves = (VectorFBM,)
    max_steps = 2**22
    exact = True
    draws_components = True

    def __init__(self, process: VectorFBM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._length = length = _length(grid)
        roots = _root(_high_spectrum(process, length) / length)
        self._high = np.concatenate([roots, roots[-2:0:-1].conj()]).transpose(1, 2, 0).copy()
        self._low = _low_factor(process, length)
        self._places = 4 * np.arange(grid.steps) / length - 1

    @classmethod
    def cost(cls, process: VectorFBM, grid: Grid, options: NoOptions) -> Cost:
        count, length = len(process.hurst), _length(grid)
        return Cost(
            setup_bytes=count**2 * (72 * length + 2**19) + 2**24,
            setup_seconds=count**2 * (4e-7 * length + 5e-3),
            path_bytes=40 * count * length,
            path_seconds=count * (2e-8 + 2e-9 * count) * (length + 512),
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        count, steps = len(self._high), self.grid.steps
        white = random.normals(0, count * self._length).reshape(len(out), count, -1)
        spectra = np.einsum("ijw,pjw->piw", self._high, white[::2] + 1j * white[1::2])
        high = scipy.fft.fft(spectra, overwrite_x=True).view(np.float64)
        low = (random.normals(1, self._low.shape[1]) @ self._low.T).reshape(len(out), count, -1)
        _sum_up(
            high,
            low,
            self._places,
            self.process.sizes(self.grid.step),
            out.reshape(len(out), steps + 1, count),
        )

    def accuracy(self) -> Accuracy:
        count, rows = len(self._high), spread_rows(self.grid.steps, 64)
        basis, lags = chebyshev.chebvander(self._places[rows], _DEGREES - 1), rows - rows[:, None]
        low, error = basis @ self._low.reshape(count, _DEGREES, -1), 0.0
        for i, j in product(range(count), repeat=2):
            high = scipy.fft.ifft(np.sum(self._high[i] * self._high[j].conj(), axis=0), norm="forward").real
            misses = high[lags] + low[i] @ low[j].T - self.process.cross_covariance(i, j, lags)
            error = max(error, np.abs(misses).max())
        return self.judge(
            error, f"computed from the produced covariance of {len(rows)} steps of every component"
        )


def _high_spectrum(process: VectorFBM, length: int) -> NDArray[np.complex128]:
    """The matrix of unit increments at each frequency of the circle from 0 to pi, less the lowest."""
    turns = np.arange(length // 2 + 1)[:, None] / length
    powers, which = np.unique(process.powers + 1, return_inverse=True)
    kept = erfc((_CUT - np.pi * length * turns) / _BLUR) / 2
    # Sampling folds onto each frequency those that are whole turns above it, and below.
    above = zeta(powers, 1 + turns) + kept * np.where(turns > 0, turns, 1) ** -powers
    below, factor = zeta(powers, 1 - turns), 4 * np.sin(np.pi * turns) ** 2 * (2 * np.pi) ** -powers
    matrix, which = process.spectral_matrix(), which.reshape(process.powers.shape)
    return np.asarray((factor * above)[:, which] * matrix + (factor * below)[:, which] * matrix.conj())


def _low_factor(process: VectorFBM, length: int) -> Floats:
    """From variates to what :func:`_high_spectrum` leaves out, as Chebyshev series over half the circle.

    It is a sum of waves, by the trapezoidal rule. Their frequencies are even above and geometric below.
    """
    steps, unit = _MESH * np.arange(-50, 62), 2 / length
    frequencies, widths = _KNEE * np.logaddexp(0, steps), _KNEE * _MESH * expit(steps)
    shares = erfc((frequencies - _CUT) / _BLUR) / 2 * np.sinc(frequencies / (np.pi * length)) ** 2
    sizes = np.sqrt(shares * unit * widths / np.pi) * (unit * frequencies) ** (0.5 - np.vstack(process.hurst))
    nodes, matrix = chebyshev.chebpts1(_DEGREES), process.spectral_matrix()
    waves = chebyshev.chebvander(nodes, _DEGREES - 1).T @ np.exp(-0.5j * np.outer(nodes, frequencies))
    waves *= np.where(np.arange(_DEGREES), 2, 1)[:, None] / _DEGREES
    factor = np.einsum("iw,dw,ik->idwk", sizes, waves, _root(matrix)).reshape(len(matrix), _DEGREES, -1)
    # All the waves below the lowest are as good as constant, and their variances are a geometric series.
    rest, drift = 2 - process.powers, np.zeros((len(matrix), _DEGREES, len(matrix)))
    drift[:, 0] = _root(
        matrix.real * _MESH / np.pi * (unit * frequencies[0]) ** rest / np.expm1(_MESH * rest)
    )
    return np.concatenate([factor.real, factor.imag, drift], axis=2).reshape(len(matrix) * _DEGREES, -1)


def _root(matrices: NDArray[Any]) -> NDArray[Any]:
    """A factor of each covariance, which rounding alone keeps from being positive. It is unique."""
    sizes = np.sqrt(np.einsum("...ii->...i", matrices).real)[..., None]
    values, vectors = np.linalg.eigh(matrices / np.maximum(sizes * sizes.swapaxes(-1, -2), 1e-300))
    # The root of rounding would differ from one CPU to the next.
    roots = np.sqrt(np.where(values > 1e-14 * values[..., -1:], values, 0))
    return np.asarray(sizes * (vectors * roots[..., None, :]) @ vectors.conj().swapaxes(-1, -2))


@compiled
def _sum_up(high: Floats, low: Floats, places: Floats, sizes: Floats, out: Floats) -> None:
    """Each step is its path's part of a complex ``high``, plus a Chebyshev series by Clenshaw's rule."""
    last, before = np.empty(_PIECE), np.empty(_PIECE)
    for row, c in np.ndindex(len(out), len(sizes)):
        level = out[row, 0, c] = 0.0
        for start in range(0, len(places), _PIECE):
            x = places[start : start + _PIECE]
            last[:], before[:] = 0, 0
            for degree in range(_DEGREES - 1, 0, -1):
                coefficient = low[row, c, degree]
                for k in range(len(x)):
                    last[k], before[k] = coefficient + 2 * x[k] * last[k] - before[k], last[k]
            for k in range(len(x)):
                level += (
                    low[row, c, 0] + x[k] * last[k] - before[k] + high[row // 2, c, 2 * (start + k) + row % 2]
                )
                out[row, start + k + 1, c] = sizes[c] * level
