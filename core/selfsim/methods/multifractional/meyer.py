"""Multifractional Brownian motion from a truncated series of Meyer's wavelets."""

from typing import Annotated

import numpy as np
import scipy.sparse

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.self_similar.moving_average import error_of_weights
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Complexes, Floats
from selfsim.processes.mbm import MBM
from selfsim.processes.well_balanced_field import log_normaliser
from selfsim.specs.parameters import Between, Model

# Seeds depend on these three.
_REACH = 12  # Each time reads this many wavelets of an octave on either side.
_TAPER = 4  # They fade out over this length, since a cut would put jumps in the path.
_PERIOD = 64  # The trapezoidal rule in frequency repeats a wavelet at this distance.

_SHIFTS = np.arange(1 - _REACH, _REACH + 1)
_FREQUENCIES = np.arange(_PERIOD // 3 + 1, 4 * _PERIOD // 3 + 1, dtype=np.float64) * (2 * np.pi / _PERIOD)


class MeyerOptions(Model):
    finer: Annotated[int, Between(0, 32, "[]")] = 12
    """The octaves of wavelets that are shorter than a step. More of them lower the error at small H."""
    coarser: Annotated[int, Between(0, 256, "[]")] = 64
    """The octaves of wavelets that are longer than the path. More of them lower the error at large H."""


class MeyerWavelet(Method[MBM]):
    """Add up ``2^(-jH) (Psi(2^j t - k, H) - Psi(-k, H))`` at H = H(t), with independent normal weights.

    Psi is the fractional primitive of Meyer's wavelet, of order H + 1/2. The sum over all j and k is the
    process itself. Approximate: the finest octave limits the roughness, and the coarsest the long memory.
    O(n log n) to set up and for a path.
    """

    name = "wavelet"
    serves = (MBM,)
    max_steps = 4096
    Options = MeyerOptions
    min_block_pairs = 8

    def __init__(self, process: MBM, grid: Grid, options: MeyerOptions) -> None:
        super().__init__(process, grid, options)
        # The field is drawn on [0, 1]. Multiplying by horizon^H(t) carries it to any other horizon.
        times, hurst = np.arange(1, grid.steps + 1) / grid.steps, process.hurst_on(grid)[:, None]
        scales = process.sigma * grid.horizon**hurst * np.sqrt(np.pi / np.exp(log_normaliser(hurst)))
        spectra = 2 / _PERIOD * scales * _meyer(_FREQUENCIES) * _FREQUENCIES ** (-hurst - 0.5)
        octaves = []
        for j in range(-options.coarser, _finest(grid, options) + 1):
            levels = (_coarse_octave if j < 0 else _fine_octave)(
                2.0**j * times, 2.0 ** (-j * hurst) * spectra
            )
            octaves.append(scipy.sparse.vstack([levels[:1], levels[1:] - levels[:-1]], "csr"))
        self._weights = scipy.sparse.hstack(octaves, "csr")

    @classmethod
    def cost(cls, process: MBM, grid: Grid, options: MeyerOptions) -> Cost:
        n, fine = grid.steps, _finest(grid, options) + 1
        weights = n * len(_SHIFTS) * (options.coarser + 2 * fine + options.finer)
        variates = len(_SHIFTS) * (options.coarser + fine) + n * len(_SHIFTS) * max(options.finer - 2, 0.2)
        return Cost(
            setup_bytes=48 * weights + 1e5,
            setup_seconds=1e-3 * (options.coarser + fine) + 2e-7 * weights,
            path_bytes=16 * (variates + n),
            path_seconds=6e-9 * variates + 6e-10 * weights,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        increments = self._weights @ random.normals(0, self._weights.shape[1]).T
        accumulate(np.ascontiguousarray(increments.T), out)

    def accuracy(self) -> Accuracy:
        weights = self._weights
        variances = weights.power(2).sum(axis=1)
        return self.judge(
            *error_of_weights(
                self.process, self.grid, variances, lambda i: (weights @ weights[i].T).toarray().T
            )
        )


def _finest(grid: Grid, options: MeyerOptions) -> int:
    return (grid.steps - 1).bit_length() + options.finer


def _smooth_step(x: Floats) -> Floats:
    """Rises from 0 to 1 between x = 0 and 1, and its values at x and 1 - x add up to 1."""
    x = np.clip(x, 0, 1)
    return x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)


def _meyer(frequencies: Floats) -> Floats:
    """The size of the wavelet's Fourier transform. The wavelet is symmetric about 1/2."""
    x = 3 * frequencies / (2 * np.pi)
    return np.asarray(np.sin(np.pi / 2 * _smooth_step(x - 1)) * np.cos(np.pi / 2 * _smooth_step(x / 2 - 1)))


def _at_shifts(spectra: Complexes | Floats) -> Floats:
    """Each row's sum of waves, at the whole shifts."""
    return np.asarray((spectra @ np.exp(1j * np.outer(_FREQUENCIES, _SHIFTS - 0.5))).real)


def _coarse_octave(places: Floats, spectra: Floats) -> scipy.sparse.csr_array:
    """The weight of each wavelet (columns) in each value, where the whole path lies within one shift."""
    return scipy.sparse.csr_array(_at_shifts(spectra * np.expm1(1j * np.outer(places, _FREQUENCIES))))


def _fine_octave(places: Floats, spectra: Floats) -> scipy.sparse.csr_array:
    """The same where each value reads the wavelets near its own place, and those near 0."""

    def near(fractions: Floats) -> Floats:
        taper = _smooth_step((_REACH - 0.5 - np.abs(fractions + _SHIFTS - 0.5)) / _TAPER)
        return taper * _at_shifts(spectra * np.exp(1j * fractions * _FREQUENCIES))

    fractions, wholes = np.modf(places[:, None])
    weights = np.hstack([near(fractions), -near(np.zeros((1, 1)))])
    # Only the wavelets that some value reads get a variate.
    _, columns = np.unique(np.hstack([wholes - _SHIFTS, 0 * wholes - _SHIFTS]).ravel(), return_inverse=True)
    rows = np.repeat(np.arange(len(places)), weights.shape[1])
    return scipy.sparse.csr_array((weights.ravel(), (rows, columns)))
