"""How much the spectrum of a series speaks for a path, and how much for a noise.

A path is fBm, perhaps with measurement noise, mild mean reversion or short memory. A noise is fGn or
FARIMA(0, d, 0), perhaps smoothed. The cosine transform nearly diagonalises the covariance of them all, so
one transform gives every likelihood.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import scipy.fft
from scipy.special import gamma, zeta

from selfsim.analyses.hurst.fitting import spectrum
from selfsim.numerics.types import Floats, Indices

_HURSTS = np.concatenate([[0.005, 0.02, 0.04, 0.06], np.arange(4, 10) / 50, np.arange(5, 25) / 25, [0.995]])
_ROUGHEST = 0.07  # As H falls to 0 a path becomes white noise, so only a start at 0 can show a rougher one.
_STEP_CUTOFFS = (0.3, 0.5, 0.75, 1.1, 1.6, 2.5)  # Those of AR(1) steps, from 0.74 down to 0.12.
_NOISES = (0, 0.25, 0.5, 0.8, 1.3, 2)  # In deviations of a step.
_MILD_RATE, _MILD_TIMES = 0.03, 20  # Mild reversion forgets at this rate a step, or so often in the series.
_LEAST_TIMES = 50  # A noise's short memory fades at least so often in the series.
_MOST_COUNTED = 16
_COST = 1.5  # In log likelihood, what each addition to a plain path or noise must gain.


class Evidence(NamedTuple):
    """For each row, the log likelihood of the best path less that of the best noise."""

    usual: Floats
    rough: Floats
    """With the roughest paths too."""


class _Candidates(NamedTuple):
    inverses: Floats
    """Of their spectra, by candidate and band, each with a geometric mean of 1."""
    costs: Floats

    @classmethod
    def of(cls, spectra: Sequence[tuple[Floats, float | Floats]], edges: Indices) -> Self:
        whole = np.concatenate([each for each, _ in spectra])
        level = np.average(np.log(whole), axis=1, weights=np.diff(edges), keepdims=True)
        return cls(
            np.exp(level) / whole,
            np.concatenate([np.broadcast_to(cost, len(each)) for each, cost in spectra]),
        )


def weigh(rows: Floats, together: bool = False) -> Evidence:
    """Of each row, or of all together. It depends on neither a row's scale nor its offset."""
    if rows.shape[1] > 1000:  # Here the last few values matter less than the transform's speed.
        rows = rows[:, : scipy.fft.prev_fast_len(rows.shape[1], real=True)]
    count = rows.shape[1] - 1
    edges, *kinds = _tables(count)
    power = scipy.fft.dct(rows - rows[:, :1], norm="ortho", overwrite_x=True)[:, 1:] ** 2
    # A row that is constant this far then weighs the same on every side.
    bands = spectrum.band_sums(np.maximum(power, 1e-300), edges)

    def best(kind: _Candidates) -> Floats:
        each = -count / 2 * np.log(bands @ kind.inverses.T)
        # The likelihoods have a small bias, which must not add up in full.
        each = each.mean(axis=0, keepdims=True) * min(len(rows), _MOST_COUNTED) if together else each
        return np.asarray((each - kind.costs).max(axis=1))

    rough, usual, noise = map(best, kinds)
    return Evidence(usual - noise, np.maximum(rough, usual) - noise)


@lru_cache(maxsize=8)
def _tables(count: int) -> tuple[Indices, _Candidates, _Candidates, _Candidates]:
    """The bands; very rough paths, usual ones and noises."""
    edges = spectrum.band_edges(count, 8)
    cycles, hurst = (edges[:-1] + edges[1:] + 1) / (4 * (count + 1)), _HURSTS[:, None]
    angles, differencing = 2 * np.pi * cycles, 4 * np.sin(np.pi * cycles) ** 2
    own, aliased = (
        cycles ** (-2 * hurst - 1),
        zeta(2 * hurst + 1, 1 + cycles) + zeta(2 * hurst + 1, 1 - cycles),
    )
    step = np.sin(np.pi * hurst) * gamma(2 * hurst + 1) * (2 * np.pi) ** (-2 * hurst)

    fbm = step * (own + aliased)

    paths = [(fbm / (differencing + cutoff**2), _COST) for cutoff in _STEP_CUTOFFS]
    for rate in (0, *np.geomspace(3 / count, max(_MILD_RATE, min(_MILD_TIMES / count, 0.1)), 6)):
        signal = fbm - step * own * rate**2 / (rate**2 + angles**2)
        paths += [(signal + noise**2, _COST * ((rate > 0) / 2 + (noise > 0))) for noise in _NOISES]
    rough, usual = (
        _Candidates.of([(each[chosen], cost) for each, cost in paths], edges)
        for chosen in (_HURSTS < _ROUGHEST, _HURSTS >= _ROUGHEST)
    )

    plain = np.concatenate([fbm * differencing, differencing ** (0.5 - hurst)])
    # Rough paths pass for very persistent noises, so those must fit better than others.
    doubt = np.tile(np.interp(_HURSTS, (0.68, 0.8), (0, _COST)), 2)
    cutoffs = np.geomspace(min(_LEAST_TIMES / count, 1), 4, 4 + 2 * count.bit_length())[:, None]
    low_pass = 1 / (differencing + cutoffs**2)
    filters = [*low_pass, *low_pass**2, *(low_pass**2 + 1)]  # The last have a floor, as of rounding.
    noises = [(plain, doubt), *((plain * each, 2 * _COST + doubt) for each in filters)]
    return edges, rough, usual, _Candidates.of(noises, edges)
