"""The test's quadratic forms for a series too long for dense matrices."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from selfsim.analyses.acvf.exact_forms import full_support
from selfsim.analyses.acvf.observed import Observed
from selfsim.analyses.acvf.quadratic_form import Form
from selfsim.analyses.acvf.sparse_sums import (
    around,
    cell_edges,
    ladder,
    sum_covariances,
    summation_rule,
)
from selfsim.numerics.types import Floats, Indices

_CELLS = 64
# From this many cycles in the series on, the cells' sums catch only a part of a peak in the spectrum.
_FAST = 3 * _CELLS // 8

Spectrum = Floats
"""For each frequency, in three rows: its power, ``cos(lag * frequency)`` and its degrees of freedom."""


class Coarse(NamedTuple):
    """U'AU and U'U, stacked, where UZ is the series' expectation given the cells' sums, and Z is white."""

    plain: Floats
    centred: Floats
    """The same, for the series less its sample mean."""


class LongForms:
    """The law of ``sum M_i M_(i+lag) - ratio * sum M_i^2`` for any ratio, in O(n) time and memory.

    The series is cut into some hundred cells. Its expectation given the cells' sums carries the large
    weights, which keep the law far from normal under long memory (the Rayleigh-Ritz method). The many
    small weights come from the spectrum (Grenander and Szegő): the whole series' if it is stationary,
    else each cell's. They are scaled and shifted so that the form has its true mean and variance.

    The cells' sums fix the sample mean, so values ``centred`` on it differ in the large weights alone.
    """

    def __init__(self, observed: Observed, lag: int, centred: bool) -> None:
        self._size, self._lag = observed.size, lag
        edges = cell_edges(observed, _CELLS)
        products, self._energy = float(observed.diagonal(lag).sum()), float(observed.variances.sum())
        # Moments are taken about the typical ratio, since for a smooth series the two sums nearly cancel.
        self._pivot = products / self._energy
        self._covariances = sum_covariances(observed, lag, edges, self._pivot)
        self._coarse, spectrum = _split(observed, lag, edges)
        self._centred = centred
        self._powers, self._cosines, self._counts = _binned(spectrum)
        unexplained = max(self._energy - np.trace(self._coarse.plain[1]), 0)
        self._powers *= unexplained / (self._counts @ self._powers)
        lost = np.trace(self._coarse.plain - self._coarse.centred, axis1=1, axis2=2) * centred
        self.means = products - float(lost[0]), self._energy - float(lost[1])
        """The expectations of the two sums."""

    def __call__(self, ratio: float) -> Form:
        large = _weights(self._coarse.plain, ratio)
        small = Form(self._powers * (self._cosines - ratio), self._counts)
        mix = np.array([1, self._pivot - ratio])
        variance = mix @ self._covariances @ mix
        missing = variance - 2 * large @ large - small.variance
        # A shortfall as small as the error of the summation rules says nothing, and is faded out.
        stretch = 1 + missing * small.variance / (small.variance**2 + (1e-5 * variance) ** 2)
        rest = small.weights * np.sqrt(max(stretch, 0))
        shift = (self._pivot - ratio) * self._energy - large.sum() - small.counts @ rest
        if self._centred:
            large = _weights(self._coarse.centred, ratio)
        return Form(np.append(large, rest), np.append(np.ones(len(large)), small.counts), float(shift))

    def support(self) -> tuple[float, float]:
        """Bounds on the ratio of the two sums."""
        return full_support(self._size, self._lag)


def _weights(forms: Floats, ratio: float) -> Floats:
    return np.asarray(np.linalg.eigvalsh(forms[0] - ratio * forms[1]))


def _coarse_forms(observed: Observed, lag: int, edges: Indices) -> Coarse:
    size = observed.size
    kinks = np.union1d(edges, (edges - lag).clip(0))
    if observed.stationary or observed.differenced:
        _, rows, weights = summation_rule(around(kinks, ladder(size // _CELLS, 2)), size)
        ahead = np.minimum(rows + lag, size - 1)
        here, there = (np.diff(observed.with_sums(i[:, None], edges)) for i in (rows, ahead))
        between = np.diff(np.diff(observed.between_sums(edges[:, None], edges)), axis=0)
    else:
        _, rows, weights = summation_rule(around(kinks, np.array([0])), size)
        here, there = _level_sums(observed, rows, np.minimum(rows + lag, size - 1), edges)
        between = np.zeros((len(edges) - 1,) * 2)
        np.add.at(between, np.searchsorted(edges, rows, "right") - 1, weights[:, None] * here)
    scales = np.sqrt(np.diff(edges))
    values, vectors = np.linalg.eigh((between + between.T) / 2 / np.outer(scales, scales))
    kept = values > max(1e-13 * values[-1], -30 * values[0])
    whiten = vectors[:, kept] / np.sqrt(values[kept]) / scales[:, None]
    here, there = here @ whiten, there @ whiten

    def about(centre: Floats | float) -> Floats:
        now, later = here - centre, there - centre
        products = (now.T * (weights * (rows + lag < size))) @ later
        return np.array([(products + products.T) / 2, (now.T * weights) @ now])

    return Coarse(about(0.0), about(weights @ here / size))


def _level_sums(observed: Observed, rows: Indices, ahead: Indices, edges: Indices) -> list[Floats]:
    """The covariance of a motion's levels at two sets of indices with its sums over the cells."""
    size, cells = observed.size, len(edges) - 1
    crowded = around(np.column_stack([rows, ahead]), ladder(size // _CELLS * 2))
    row, j, weights = summation_rule(np.hstack([np.tile(edges, (len(rows), 1)), crowded]), size)
    place = row * cells + np.searchsorted(edges, j, "right") - 1
    sums = (np.bincount(place, weights * observed.pairs(i[row], j)) for i in (rows, ahead))
    return [each.astype(float).reshape(-1, cells) for each in sums]


def _split(observed: Observed, lag: int, edges: Indices) -> tuple[Coarse, Spectrum]:
    """The coarse forms, and the spectrum of what they leave."""
    if not observed.stationary:
        cells = [_cell_spectrum(observed, lag, a, b) for a, b in pairwise(edges) if b - a > 1]
        return _coarse_forms(observed, lag, edges), np.hstack(cells)
    whole = _whole_spectrum(observed, lag)
    power, _, count = whole
    # The degrees of freedom of a chi-squared variable with the kurtosis that the fast frequencies give.
    if (count @ power**2) ** 2 < 5 * (count[_FAST:] @ power[_FAST:] ** 4):
        raise ValueError(
            f"the null's spectrum has a peak too narrow for the approximation that {observed.size:,} steps "
            "need; test at most 4,096 steps, or 2,048 with an unknown scale"
        )
    if power.argmax() >= _FAST:
        # One cell, whose sum is the frequency 0.
        return Coarse(np.full((2, 1, 1), power[0]), np.zeros((2, 1, 1))), whole[:, 1:]
    return _coarse_forms(observed, lag, edges), whole[:, _CELLS // 2 :]


def _binned(spectrum: Spectrum) -> tuple[Floats, Floats, Floats]:
    """The same three rows, with frequencies of like power and cosine merged."""
    power, cosine, count = spectrum
    power = np.maximum(power, 1e-12 * power.max() + 1e-100)
    bins = (6 * np.log(power.max() / power)).astype(np.int64) * 17 + np.rint(8 + 8 * cosine).astype(np.int64)
    counts, total, lagged = (np.bincount(bins, count * values) for values in (1, power, power * cosine))
    used = counts > 0
    return total[used] / counts[used], lagged[used] / total[used], counts[used].astype(float)


def _whole_spectrum(observed: Observed, lag: int) -> Spectrum:
    """The expected periodogram of a stationary sequence."""
    size = observed.size
    tapered = observed.autocovariance * np.linspace(1, 0, size, endpoint=False)
    power = 2 * np.fft.rfft(tapered).real - tapered[0]
    k = np.arange(len(power))
    return np.array([power, np.cos(2 * np.pi * lag / size * k), np.where(2 * k % size, 2, 1)])


def _cell_spectrum(observed: Observed, lag: int, start: int, stop: int) -> Spectrum:
    """The spectrum within one cell, at its frequencies above 0."""
    last = stop - start - 1
    distance = np.arange(last + 1)
    i = start + (last - distance) // 2
    # Unlike a covariance, the variogram is nearly stationary within a cell even for a motion's levels.
    variogram = (observed.variances[i] + observed.variances[i + distance]) / 2
    variogram -= observed.pairs(i, i + distance)
    power = np.abs(np.fft.hfft(variogram)[1 : last + 1])
    if 2 * lag <= max(last, 2):
        # Neighbouring cells are linked too, so the frequencies are spread as in an unbroken series.
        count = np.where(distance[1:] < last, 1, 0.5)
        count[0] += 0.5
        return np.array([power, np.cos(np.pi * lag / last * distance[1:]), count])
    # Beyond the cell's resolution a lag's phase is unrelated to the power, so each sign gets half.
    return np.array([np.tile(power, 2), np.repeat([1, -1], last) / np.sqrt(2), np.full(2 * last, 0.5)])
