"""The exact Gaussian likelihood."""

from collections.abc import Iterator
from functools import lru_cache
from typing import ClassVar

import numpy as np
import scipy.fft

from selfsim.analyses.hurst.estimators.base import Estimator, Fields, with_interval
from selfsim.analyses.hurst.fitting import interpolation, spectrum
from selfsim.analyses.hurst.spec import ModelName
from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Complexes, Floats


class MaximumLikelihood(Estimator):
    """Maximise the exact likelihood, with the sample mean removed and the scale profiled out.

    For each node of H, Durbin's recursion gives the determinant and the longest prediction filter in n^2
    operations. The formula of Gohberg and Semencul turns that filter into a row's quadratic form by two
    convolutions. The standard error is from the likelihood's curvature.
    """

    min_points = 32
    max_points = 16_384
    takes: ClassVar[tuple[str, ...]] = ("model",)
    is_likelihood = True

    @property
    def path_seconds(self) -> float:
        return 3e-5 + 2e-6 * self.points

    @property
    def setup_seconds(self) -> float:
        return super().setup_seconds + 2e-8 * self.points**2

    @property
    def table_bytes(self) -> int:
        return super().table_bytes + 4000 * self.points

    def whitened(self, rows: Floats) -> Iterator[tuple[Floats, Floats, float]]:
        """For each node, two arrays whose inner products differ by those of the rows under the inverse
        covariance, and the part of the deviance that rows share."""
        filters, offsets = _set_up(self.options.model, self.points)
        length = _padded(self.points)
        transform = scipy.fft.rfft(rows, length)
        for pair, offset in zip(filters, offsets, strict=True):
            ahead, behind = (scipy.fft.irfft(transform * part, length)[:, : self.points] for part in pair)
            yield ahead, behind, offset

    def estimate(self, noise: Floats) -> Fields:
        deviance = np.column_stack(
            [
                self.points * np.log(np.vecdot(ahead, ahead) - np.vecdot(behind, behind)) + offset
                for ahead, behind, offset in self.whitened(noise - noise.mean(axis=1, keepdims=True))
            ]
        )
        hurst = interpolation.minimise(deviance)
        curvature = np.vecdot(interpolation.weights(hurst)[2], deviance - deviance.min(axis=1, keepdims=True))
        # On the bound there is no peak, and so no curvature to speak of.
        peaked = (np.minimum(hurst, 1 - hurst) > 1.001 * interpolation.BOUND) & (curvature > 0)
        stderr = np.sqrt(2 / np.where(peaked, curvature, np.nan))
        return {**with_interval(hurst, stderr), "fit_p_value": self.fit_p_value(noise)}


def _padded(points: int) -> int:
    return int(scipy.fft.next_fast_len(2 * points, real=True))


@lru_cache(maxsize=2)
def _set_up(model: ModelName, points: int) -> tuple[Complexes, Floats]:
    """For each node, the transforms of the two filters, and the part of the deviance that rows share."""
    filters = np.zeros((len(interpolation.NODES), 2, points))
    offsets = np.empty(len(interpolation.NODES))
    for node, hurst in enumerate(interpolation.NODES):
        whitener, variances = _durbin(spectrum.autocovariance(model, hurst, points))
        filters[node, 0], filters[node, 1, 1:] = whitener, whitener[:0:-1]
        offsets[node] = np.log(variances / variances[-1]).sum()
    return scipy.fft.rfft(filters, _padded(points)), offsets


@compiled
def _durbin(covariance: Floats) -> tuple[Floats, Floats]:
    """The longest prediction-error filter, and the error's variance at every order."""
    count = len(covariance)
    # The filter is kept reversed too, growing leftwards, so that every loop runs forwards and vectorises.
    forward, reverse, variances = np.zeros(count), np.zeros(count), np.empty(count)
    forward[0], reverse[-1], variances[0] = 1.0, 1.0, covariance[0]
    for order in range(1, count):
        backward = reverse[count - 1 - order :]
        partial = np.dot(backward, covariance[: order + 1]) / variances[order - 1]
        for k in range(order + 1):
            a, b = forward[k], backward[k]
            forward[k], backward[k] = a - partial * b, b - partial * a
        variances[order] = variances[order - 1] * (1 - partial) * (1 + partial)
    return forward, variances
