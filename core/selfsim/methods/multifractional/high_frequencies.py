"""The high frequencies of the field on [0, 1], as a periodic stationary sequence for each node in H."""

import numpy as np
import scipy.fft
from numpy import uint64
from scipy.special import binom, zeta

from selfsim.methods.multifractional.sizes import Sizes, low_pass
from selfsim.numerics.jit import compiled, inlined
from selfsim.numerics.types import Complexes, Floats

# Where a frequency needs fewer noises than the rest, its last pivots are mere rounding. Raising each
# pivot by this share keeps that rounding out of the paths, and counts in the computed error.
_NUGGET = 1e-8
_ORDERS = np.arange(0, 64, 2)  # of the aliases' series, whose terms fall by four
_CHUNK = 512
_GROUP = 4  # Noises are summed this many at once, in registers. Zeros fill the last group's weights.


class HighPart:
    """``centre^H`` times the field's high part at each node, before dividing by ``sqrt I(H)``.

    Each frequency's covariance over H is one wave plus its aliases, a Gram matrix of low numerical
    rank. Cholesky elimination at the pivots, which come from the range of H alone, factorises it.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        rank, bins = len(sizes.pivots), sizes.length // 2 + 1
        self.noises = 2 * rank * bins
        hurst = np.concatenate([sizes.pivots, sizes.nodes.hurst])
        powers = np.add.outer(sizes.pivots, hurst)[..., None]
        # The sum of (k + x)^(-1-p) and (k - x)^(-1-p) over k >= 1, as a power series in x.
        arguments = 1 + powers + _ORDERS
        series = 2 * binom(powers + _ORDERS, _ORDERS) * zeta(arguments)
        series *= (arguments - 1) / (powers + _ORDERS)  # Beside zeta's pole, the rounding of 1 + p matters.
        sampling = 2 * np.pi * sizes.steps * sizes.stride
        scale = (sizes.nodes.centre / sampling) ** powers / (2 * sizes.length)

        self._factor = np.zeros((sizes.nodes.count, rank + -rank % _GROUP, bins))
        for start in range(0, bins, _CHUNK):
            x = np.arange(start, min(start + _CHUNK, bins)) / sizes.length
            nonzero = np.where(x > 0, x, np.inf)
            waves = nonzero ** -hurst[:, None] * np.sqrt((1 - low_pass(sampling * x)) / nonzero)
            gram = scale * (waves[:rank, None] * waves + series @ x ** _ORDERS[:, None])
            self._factor[:, :rank, start : start + len(x)] = _eliminate(gram)[:, rank:].swapaxes(0, 1)

    def draw(self, even: Floats, odd: Floats, spectra: Complexes) -> Complexes:
        """Two fields, as real and imaginary parts indexed by node and time. Works in ``spectra``."""
        _mix(self._factor, even, odd, spectra)
        return _on_grid(self._sizes, scipy.fft.fft(spectra, overwrite_x=True))

    def covariance_with(self, weights: Floats) -> Complexes:
        """The covariance of what :meth:`draw` returns with a weighted sum of it."""
        spread = np.zeros((len(weights), self._sizes.length))
        spread[:, :: self._sizes.stride][:, : weights.shape[1]] = weights
        noises = np.einsum("krf,kf->rf", self._factor, scipy.fft.rfft(spread))
        spectra = np.einsum("krf,rf->kf", self._factor, noises)
        return _on_grid(self._sizes, scipy.fft.irfft(spectra, norm="forward").astype(complex))

    def variogram(self, node: int) -> Floats:
        """Half the covariance of the changes over each lag, at this node and at each from it on."""
        spectra = np.einsum("rf,krf->kf", self._factor[node], self._factor[node:])
        spectra[:, 0] = 0
        covariance = scipy.fft.irfft(spectra, norm="forward")[:, :: self._sizes.stride]
        return np.asarray(covariance[:, :1] - covariance)


class OneSidedHighPart:
    """The same for the positive frequencies alone: a complex sequence A whose real part is such a field.

    The real part of ``A exp(i pi H / 2)`` is then the high part of the one-sided field.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes, rank = sizes, len(sizes.pivots)
        self.noises = 2 * rank * sizes.length
        hurst = np.concatenate([sizes.pivots, sizes.nodes.hurst])
        powers, orders = np.add.outer(sizes.pivots, hurst)[..., None], np.arange(40)
        # The sum of (k + x)^(-1-p) over k >= 1, as a power series in 1/2 - x whose terms fall by three.
        arguments = 1 + powers + orders
        series = binom(powers + orders, orders) * zeta(arguments, 1.5) * (arguments - 1) / (powers + orders)
        sampling = 2 * np.pi * sizes.steps * sizes.stride
        scale = (sizes.nodes.centre / sampling) ** powers / sizes.length

        self._factor = np.zeros((sizes.nodes.count, rank + -rank % _GROUP, sizes.length))
        for start in range(1, sizes.length, _CHUNK):  # Frequency 0 is a constant, which no increment sees.
            x = np.arange(start, min(start + _CHUNK, sizes.length)) / sizes.length
            waves = x ** -hurst[:, None] * np.sqrt((1 - low_pass(sampling * x)) / x)
            gram = scale * (waves[:rank, None] * waves + series @ (0.5 - x) ** orders[:, None])
            self._factor[:, :rank, start : start + len(x)] = _eliminate(gram)[:, rank:].swapaxes(0, 1)

    def draw(self, white: Floats, spectra: Complexes) -> Complexes:
        """A, indexed by node and time. Works in ``spectra``."""
        _mix_positive(self._factor, white, spectra)
        return _on_grid(self._sizes, scipy.fft.fft(spectra, overwrite_x=True))

    def covariance_with(self, weights: Complexes) -> Complexes:
        """The covariance of A with the real part of a weighted sum of it."""
        spread = np.zeros((len(weights), self._sizes.length), complex)
        spread[:, :: self._sizes.stride][:, : weights.shape[1]] = weights
        sums = scipy.fft.fft(spread, overwrite_x=True)
        white = np.array([np.einsum("krf,kf->rf", self._factor, part) for part in (sums.real, -sums.imag)])
        return self.draw(white.ravel(), spread)

    def variogram(self, node: int) -> Complexes:
        """Half of ``E (A(0) - A(lag)) conj A(0)``, between this node and each from it on."""
        spectra = np.einsum("rf,krf->kf", self._factor[node], self._factor[node:])
        covariance = _on_grid(self._sizes, scipy.fft.fft(spectra))
        return np.asarray(covariance[:, :1] - covariance)


def _on_grid(sizes: Sizes, fields: Complexes) -> Complexes:
    return fields if sizes.stride == 1 else np.ascontiguousarray(fields[:, :: sizes.stride])


def _eliminate(gram: Floats) -> Floats:
    """Turn the first rows of many covariance matrices into those of their Cholesky factors, in place."""
    for r in range(len(gram)):
        nugget = _NUGGET * gram[r, r]
        gram[r] -= np.einsum("lf,lkf->kf", gram[:r, r], gram[:r])
        gram[r] /= np.sqrt(gram[r, r] + nugget)
    return gram


@compiled
def _mix(factor: Floats, even: Floats, odd: Floats, spectra: Complexes) -> None:
    """Weigh the noises of each frequency and its negative, which share a factor, for every node."""
    nodes, _, bins = factor.shape
    real, imaginary = even.reshape(2, -1, bins), odd.reshape(2, -1, bins)
    rank, length = real.shape[1], uint64(spectra.shape[1])
    # Frequency 0 is a constant, which no increment sees. Unsigned indices let the loops vectorise.
    spectra[:, 0] = 0
    for start in range(1, bins, _CHUNK):
        first, stop = uint64(start), uint64(min(start + _CHUNK, bins))
        for node in range(nodes):
            spectrum, weights = spectra[node], factor[node]
            for r in range(0, rank, _GROUP):
                for f in range(first, stop):
                    value = _group_sum(weights, real[0], imaginary[0], r, f)
                    spectrum[f] = value + spectrum[f] if r else value
                # The middle frequency is its own negative.
                for f in range(first, min(stop, uint64(bins - 1))):
                    value = _group_sum(weights, real[1], imaginary[1], r, f)
                    spectrum[length - f] = value + spectrum[length - f] if r else value


@compiled
def _mix_positive(factor: Floats, white: Floats, spectra: Complexes) -> None:
    """The same where each frequency has a factor of its own."""
    nodes, _, length = factor.shape
    parts = white.reshape(2, -1, length)
    real, imaginary = parts[0], parts[1]
    for start in range(0, length, _CHUNK):
        for node in range(nodes):
            spectrum, weights = spectra[node], factor[node]
            for r in range(0, len(real), _GROUP):
                for f in range(uint64(start), uint64(min(start + _CHUNK, length))):
                    value = _group_sum(weights, real, imaginary, r, f)
                    spectrum[f] = value + spectrum[f] if r else value


@inlined
def _group_sum(weights: Floats, real: Floats, imaginary: Floats, first: int, f: int) -> complex:
    x = y = 0.0
    for offset in range(_GROUP):
        weight, r = weights[first + offset, f], min(first + offset, len(real) - 1)
        x += weight * real[r, f]
        y += weight * imaginary[r, f]
    return complex(x, y)
