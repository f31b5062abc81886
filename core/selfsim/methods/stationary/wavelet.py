"""Fractional Gaussian noise, and its sum, from independent wavelet coefficients."""

from typing import Annotated

import numpy as np
import scipy.fft

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy, spread_rows, worst_rows
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.stationary.circulant import increment_autocovariance
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.fbm import FBM
from selfsim.processes.fgn import FGN
from selfsim.specs.parameters import Between, Model

_ALL_ROWS = 512
_DIAGONALS = 4  # of the covariance, searched from end to end on a long grid
_MODE = "periodization"  # The one mode of PyWavelets in which the transform is orthogonal.


def _period(steps: int) -> int:
    """The first power of two from twice the steps, so that no lag wraps round. Seeds depend on it."""
    return 1 << (2 * steps - 1).bit_length()


def _halve(spectrum: Floats, taps: list[float]) -> Floats:
    """The spectrum of a periodic sequence after a filter, when every other value is kept."""
    wrapped = np.bincount(np.arange(len(taps)) % len(spectrum), taps, len(spectrum))
    return np.asarray((spectrum * np.abs(scipy.fft.fft(wrapped)) ** 2).reshape(2, -1).mean(axis=0))


class WaveletOptions(Model):
    moments: Annotated[int, Between(1, 20, "[]")] = 8
    """The vanishing moments of Daubechies' wavelet; 1 is Haar's. More of them lower the error, slowly."""


class Wavelet(Method[FBM | FGN]):
    """Draw the increments' orthonormal wavelet coefficients as if they were independent.

    Each octave has the variance that it has in fGn, so the long memory is kept; the correlations between
    coefficients, which are weak (Flandrin, 1992), are dropped. In effect the spectrum becomes a staircase
    with one step an octave. Approximate, at O(n) a path, with an error that no option takes to 0.
    """

    name = "wavelet"
    serves = (FBM, FGN)
    max_steps = 2**22
    Options = WaveletOptions

    def __init__(self, process: FBM | FGN, grid: Grid, options: WaveletOptions) -> None:
        import pywt

        super().__init__(process, grid, options)
        self._wavelet = pywt.Wavelet(f"db{options.moments}")
        half = scipy.fft.dct(increment_autocovariance(process, grid, _period(grid.steps) // 2 + 1), type=1)
        # The spectrum of fGn's embedding is positive, but for rounding at the very ends of H's range.
        spectrum, octaves = np.abs(np.concatenate([half, half[-2:0:-1]])), []
        while len(spectrum) > 1:
            octaves.append(np.full(len(spectrum) // 2, _halve(spectrum, self._wavelet.dec_hi).mean()))
            spectrum = _halve(spectrum, self._wavelet.dec_lo)
        # The mean comes first, then 1, 2, 4, ... details from the coarsest octave to the finest.
        self._deviations = np.sqrt(np.concatenate([spectrum, *reversed(octaves)]))

    @classmethod
    def cost(cls, process: FBM | FGN, grid: Grid, options: WaveletOptions) -> Cost:
        period, rows = _period(grid.steps), len(_rows(grid.steps)) + 3 * grid.steps.bit_length()
        transform = (4e-9 + 2e-9 * options.moments) * period
        return Cost(
            setup_bytes=64 * period,
            setup_seconds=3e-7 * period + rows * (2e-4 + 2 * transform),
            path_bytes=24 * period,
            path_seconds=3e-9 * period + transform,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        increments = self._colour(random.normals(0, len(self._deviations)))
        if self.grid.is_noise:
            out[:] = increments
        else:
            accumulate(increments, out)

    def accuracy(self) -> Accuracy:
        n, rows = self.grid.steps, _rows(self.grid.steps)
        true = increment_autocovariance(self.process, self.grid, n)

        def error(row: int) -> float:
            return float(np.abs(self._colour(self._weights(row)) - true[np.abs(np.arange(n) - row)]).max())

        if len(rows) < n:
            rows = np.union1d(rows, worst_rows(self.process, self.grid, self._diagonals()))
        errors = {row: error(row) for row in rows.tolist()}
        # With long memory the coarse octaves put broad humps in the error, so climb from the worst row.
        for shift in range(2, n.bit_length()):
            worst, stride = max(errors, key=errors.__getitem__), n >> shift
            for row in (worst - stride, worst + stride):
                if 0 <= row < n and row not in errors:
                    errors[row] = error(row)
        which = "the whole" if len(errors) == n else f"{len(errors)} rows of the"
        return self.judge(max(errors.values()) / true[0], f"computed from {which} produced covariance")

    def _diagonals(self) -> list[Floats]:
        """The first diagonals of the produced covariance. The wavelets of an octave are shifts of one."""
        period, n = len(self._deviations), self.grid.steps
        diagonals = [np.zeros(n - lag) for lag in range(_DIAGONALS)]
        for first in (0, *(1 << octave for octave in range(period.bit_length() - 1))):
            shape = self._synthesise(np.eye(1, period, first)[0])
            for lag, diagonal in enumerate(diagonals):
                cycle = (shape * np.roll(shape, -lag)).reshape(max(first, 1), -1).sum(axis=0)
                diagonal += np.tile(cycle, n // len(cycle) + 1)[: n - lag]
        return diagonals

    def _colour(self, white: Floats) -> Floats:
        """The increments that white noise gives, along the last axis."""
        return self._synthesise(white)[..., : self.grid.steps]

    def _synthesise(self, white: Floats) -> Floats:
        """The same over the whole period."""
        import pywt

        white *= self._deviations
        values = white[..., :1]
        while (size := values.shape[-1]) < len(self._deviations):
            values = pywt.idwt(values, white[..., size : 2 * size], self._wavelet, _MODE)
        return values

    def _weights(self, row: int) -> Floats:
        """How much each white variate adds to one increment: a row of :meth:`_colour`'s matrix."""
        import pywt

        values, octaves = np.eye(1, len(self._deviations), row)[0], []
        while len(values) > 1:
            values, details = pywt.dwt(values, self._wavelet, _MODE)
            octaves.append(details)
        return np.asarray(np.concatenate([values, *reversed(octaves)]) * self._deviations)


def _rows(steps: int) -> Indices:
    """The first rows to check. The error depends on a row's place in the binary tree, so take a run too."""
    if steps <= _ALL_ROWS:
        return np.arange(steps)
    even = np.linspace(0, steps - 1, 24).round().astype(np.int64)
    run = (_period(steps) // 4 + np.arange(-16, 16)) % steps
    return np.unique(np.concatenate([spread_rows(steps), even, run]))
