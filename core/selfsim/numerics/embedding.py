"""Stationary Gaussian sequences by circulant embedding (Davies and Harte, 1987; Wood and Chan, 1994)."""

import numpy as np
import scipy.fft
from numpy import uint64
from numpy.typing import NDArray

from selfsim.numerics.fft import Transform, finish, merge, transform, workspace
from selfsim.numerics.jit import lean, wide_loop
from selfsim.numerics.philox import normal_pair
from selfsim.numerics.randomness import Randomness, SeededRandomness
from selfsim.numerics.sums import running_sum
from selfsim.numerics.types import Floats

NEGLIGIBLE = 1e-11  # A share of negative eigenvalues above rounding, and far below what "exact" allows.


class Embedding:
    """The stationary sequence of period ``length`` with a given autocovariance.

    ``autocovariance`` holds the lags 0 to ``length / 2``, for a length from :func:`fast_length`.
    Negative eigenvalues are set to zero, so the caller must look at ``negative_share`` or compare
    :meth:`autocovariance` with what it asked for.
    """

    def __init__(self, autocovariance: Floats) -> None:
        self.length = 2 * (len(autocovariance) - 1)
        eigenvalues = scipy.fft.dct(autocovariance, type=1)
        self.negative_share = float(
            -2 * eigenvalues[eigenvalues < 0].sum() / (self.length * autocovariance[0])
        )
        """A bound on what clipping changes in any correlation; 0 if nothing was clipped."""
        self.eigenvalues: Floats = np.maximum(eigenvalues, 0)
        """After clipping, at the frequencies 0 to ``length / 2``."""
        self._tables, self._frequencies = transform(self.length)
        root = np.sqrt(self.eigenvalues / self.length)
        self._weights = np.concatenate([root, root[-2:0:-1]])[self._frequencies]
        self._spare: list[Floats] = []  # A fresh workspace of many MB costs as much as a pass over it.

    def autocovariance(self) -> Floats:
        """The covariance really produced, at the lags 0 to ``length / 2``."""
        return np.asarray(scipy.fft.idct(self.eigenvalues, type=1))

    def draw(self, random: Randomness, count: int, stream: int = 0) -> Floats:
        """The first ``count`` values of the sequence, for each path. It takes one stream of the variates."""
        out = np.empty((random.paths, count))
        self.fill(random, out, summed=False, stream=stream)
        return out

    def fill(self, random: Randomness, out: Floats, summed: bool, stream: int = 0) -> None:
        """Fill each row with the first values of the sequence or, if ``summed``, with 0 and their sums."""
        try:
            work = self._spare.pop()
        except IndexError:
            work = workspace(self.length)
        if isinstance(random, SeededRandomness):
            white, seed, first_pair = None, random.seed, random.first_pair
        else:
            white, seed, first_pair = random.normals(stream, self.length), uint64(0), 0
        noise = white, seed, first_pair, stream
        _fill(*self._tables, self._frequencies, self._weights, *noise, work, out, summed)
        self._spare.append(work)


@wide_loop
def _weighted_noise(
    k: int,
    real: Floats,
    imaginary: Floats,
    frequency: NDArray[np.uint32],
    weight: Floats,
    stream: int,
    pair: int,
    seed: uint64,
) -> None:
    x, y = normal_pair(uint64(frequency[k]), uint64(stream), uint64(pair), seed)
    real[k], imaginary[k] = weight[k] * x, weight[k] * y


@lean
def _fill(
    leaf: int,
    radix: int,
    twiddles: Floats,
    across: Floats,
    frequencies: NDArray[np.uint32],
    weights: Floats,
    white: Floats | None,
    seed: uint64,
    first_pair: int,
    stream: int,
    work: Floats,
    out: Floats,
    summed: bool,
) -> None:
    """A pair is the FFT of its weighted noise. Without ``white``, each variate is made where it is used."""
    tables, length = Transform(leaf, radix, twiddles, across), len(weights)
    for row in range(0, len(out), 2):
        for start in range(0, length, leaf):
            part = slice(start, start + leaf)
            real, imaginary = work[0, part], work[1, part]
            frequency, weight = frequencies[part], weights[part]
            if white is None:
                pair = first_pair + row // 2
                _weighted_noise(leaf, (real, imaginary, frequency, weight, stream, pair, seed))
            else:
                for k in range(leaf):
                    real[k] = weight[k] * white[row, frequency[k]]
                    imaginary[k] = weight[k] * white[row + 1, frequency[k]]
            merge(tables, work, length, start + leaf)
        even, odd = out[row], out[row + 1]
        finish(tables, work, length, even[int(summed) :], odd[int(summed) :])
        if summed:
            running_sum(even[1:], even)
            running_sum(odd[1:], odd)
