"""Periodograms, and what each model expects of them at a finite length."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import scipy.fft

from selfsim.analyses.hurst.fitting.interpolation import NODES
from selfsim.analyses.hurst.spec import ModelName
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.farima import FARIMA
from selfsim.processes.fgn import FGN

_KEPT_LAGS = 2**13


def autocovariance(model: ModelName, hurst: float, count: int) -> Floats:
    """The model's covariance at the lags 0 to ``count - 1``, at some scale. FARIMA has d = H - 1/2."""
    noise = FGN(hurst=hurst) if model == "fgn" else FARIMA(d=hurst - 0.5)
    return noise.autocovariance(count)


def node_covariances(model: ModelName, count: int) -> Iterator[tuple[slice, Floats]]:
    """Some nodes of H, and the covariance at each: all at once for a short series, and else one by one."""
    if count <= _KEPT_LAGS:
        yield slice(None), _kept_covariances(model, max(512, 1 << (count - 1).bit_length()))[:, :count]
        return
    for node, hurst in enumerate(NODES):
        yield slice(node, node + 1), autocovariance(model, hurst, count)[None]


@lru_cache(maxsize=8)
def _kept_covariances(model: ModelName, count: int) -> Floats:
    return np.stack([autocovariance(model, hurst, count) for hurst in NODES])


def ordinates(points: int) -> slice:
    """The Fourier frequencies strictly between 0 and 1/2, whose ordinates all have one kind of law."""
    return slice(1, (points + 1) // 2)


def periodogram(noise: Floats) -> Floats:
    """``|DFT|^2 / n`` of each row, at :func:`ordinates`."""
    points = noise.shape[1]
    transform = scipy.fft.rfft(noise - noise.mean(axis=1, keepdims=True))[:, ordinates(points)]
    return np.asarray((transform.real**2 + transform.imag**2) / points)


def expected_periodogram(covariance: Floats) -> Floats:
    """The mean of :func:`periodogram` for a series as long as its autocovariance, along the last axis."""
    points = covariance.shape[-1]
    tapered = covariance * (1 - np.arange(points) / points)
    return np.asarray(2 * scipy.fft.rfft(tapered).real[..., ordinates(points)] - covariance[..., :1])


def angles(points: int) -> Floats:
    """Of the :func:`ordinates`, in radians a step."""
    return 2 * np.pi * np.arange(1, (points + 1) // 2) / points


def expected_of_differenced_white(points: int) -> Floats:
    """The mean periodogram of the increments of measurement noise of variance 1."""
    return np.asarray(4 * np.sin(angles(points) / 2) ** 2 * (1 - 1 / points) + 2 / points)


def leakage_variance(covariance: Floats, weights: Floats) -> Floats:
    """What the correlations between ordinates add to the variance of ``weights @ periodogram``.

    For Gaussian data, ordinates at angles a and b of the whole circle covary by
    ``((S(a) - S(b)) / (n sin((a - b) / 2)))^2``, where S is the sine transform of the autocovariance.
    The sum over all pairs is a convolution with 1 / sin^2, whose transform is a parabola.
    """
    points = covariance.shape[-1]
    sine = scipy.fft.rfft(covariance).imag
    even = np.zeros(sine.shape)
    even[..., ordinates(points)] = weights
    plain, once, twice = (scipy.fft.irfft(part, points) for part in (even, 1j * even * sine, even * sine**2))
    lags = np.arange(points) / points
    return np.asarray(2 * points * (once**2 - plain * twice) @ (lags * (1 - lags)))


def band_edges(count: int, resolution: int) -> Indices:
    """Split ``count`` ordinates into bands about ``1 / resolution`` as wide as their frequency."""
    edges = [0]
    while edges[-1] < count:
        edges.append(min(count, edges[-1] + 1 + edges[-1] // resolution))
    return np.array(edges)


def band_sums(values: Floats, edges: Indices) -> Floats:
    """Sum the last axis over the bands."""
    return values if len(edges) > values.shape[-1] else np.add.reduceat(values, edges[:-1], axis=-1)
