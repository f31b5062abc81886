"""One H for many series. Their deviances add up, with one effect of one size for all.

A mixture of H bends the spectrum as noise does, so that sum is too high where the series differ. Then each is
given an H and a size of its own, from normal laws, and the estimate is the mean H.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from selfsim.analyses.hurst.averaging.each import estimate_each, needs_coarsening
from selfsim.analyses.hurst.averaging.effects import EFFECTS, SIZES
from selfsim.analyses.hurst.averaging.fit import Fit, p_value
from selfsim.analyses.hurst.averaging.posterior import posterior
from selfsim.analyses.hurst.fitting import profile
from selfsim.analyses.hurst.fitting.interpolation import NODES
from selfsim.analyses.hurst.fitting.profile import Profile
from selfsim.analyses.hurst.pooling import Pooled, curve_sums, dispersion_of
from selfsim.analyses.hurst.spec import Data
from selfsim.analyses.hurst.steps import Steps
from selfsim.numerics.types import Floats, Indices
from selfsim.reducers.base import Sums

_SPREADS, _SIZE_SPREADS = (0.035, 0.06, 0.13, 0.3), (0.17, 0.08, 0.08, 0.08)
_MOST_SPREAD_SERIES = 2048  # More than this would narrow the interval for different H little.
_MOST_FREEDOM = 600  # A longer series' likelihood is too narrow for the nodes, so it counts as this long.
_LEAST_COARSENED = 32
_FINE = np.linspace(0, 1, 201)
_MODEL_ERROR = 0.1  # Real effects are only near ours, so their correction of H is in doubt by this share.
_SHAPE_ERROR = 0.02  # That of a mean of different H.


class Pool(NamedTuple):
    pooled: Pooled
    chances: Floats
    """Of each effect."""


def sums_of(fit: Fit, numbers: Indices, count: int) -> dict[str, Any]:
    """For the tally, from some of ``count`` series."""
    plain = fit.surfaces[:, 0, 0] - fit.surfaces[:, 0, 0].min(axis=1, keepdims=True)
    sums = {"pool surface": fit.surfaces.sum(axis=0), **curve_sums(plain, fit.freedom, np.zeros(plain.shape))}
    if (sampled := numbers % -(-count // _MOST_SPREAD_SERIES) == 0).any():
        weights = _MOST_FREEDOM / np.maximum(fit.freedom[sampled], _MOST_FREEDOM)
        tempered = fit.surfaces[sampled] * weights[:, None, None, None]
        least = tempered.min(axis=(2, 3), keepdims=True)
        likelihoods = np.exp(np.maximum((least - tempered) / 2, -200))
        sums["pool spreads"] = [
            least.sum(axis=0) - 2 * np.log(_normal(SIZES, SIZES, spread) @ likelihoods @ laws.T).sum(axis=0)
            for spread, laws in zip(_SIZE_SPREADS, _laws(tuple(NODES)), strict=True)
        ]
    return sums


def finish(tally: Mapping[str, Any], data: Data, overcount: float = 1) -> Pool | None:
    """So many series as ``overcount`` say as much as one independent series."""
    sums = {name: np.asarray(value) for name, value in tally.items()}
    if "pool weights" not in sums or not sums["pool weights"][0]:
        return None
    dispersion, spread = dispersion_of(sums)
    if spread:
        found = posterior(sums["pool spreads"] / overcount, EFFECTS[data])
        means = [laws @ NODES for laws in _laws(tuple(_FINE))]
        each = np.array(
            [
                np.interp(ends, _FINE, mean)
                for ends, mean in zip(np.transpose(found.estimate), means, strict=True)
            ]
        )
        best, fits = int(found.least.argmin()), found.least < found.least.min() + 4
        hurst, low, high = (
            each[best, 0],
            each[fits, 1].min() - _SHAPE_ERROR,
            each[fits, 2].max() + _SHAPE_ERROR,
        )
    else:
        found, best = posterior(sums["pool surface"][None] / (dispersion * overcount), EFFECTS[data]), 0
        hurst, low, high = np.ravel(found.estimate)
    margin = _MODEL_ERROR * abs(hurst - profile.of_curves(sums["pool curve"][None]).hurst[0])
    whole = Profile(*np.clip([[hurst], [low - margin], [high + margin]], 0, 1))
    interval, count = (float(whole.low[0]), float(whole.high[0])), int(sums["pool weights"][0])
    pooled = Pooled(float(hurst), float(whole.stderr[0]), interval, interval, count, spread > 0)
    return Pool(pooled, found.chances[best])


def common_block(steps: Steps) -> int:
    """How many steps to sum in a pool of such series. Together they show a misfit that none does alone."""
    block = 1
    while np.median(steps.longest) >= 2 * _LEAST_COARSENED * block:
        fit = Fit(steps.coarser(block))
        together = posterior(fit.surfaces.sum(axis=0, keepdims=True), fit.effects)
        p_values = p_value(*(each.sum(axis=0, keepdims=True) for each in fit.departures))
        # Each fit leaves a trace in its own departures, so a little misfit does not count.
        if not needs_coarsening(together, p_values**0.5, block)[0]:
            break
        block *= 2
    return block


def estimate_together(steps: Steps) -> Pooled | None:
    """Of a few series, or of one."""
    if steps.count == 1:
        found = estimate_each(steps)
        ends = found["low"], found["high"]
        return Pooled.of_one(found["hurst"], found["stderr"], ends, ends) if found["block"][0] > 0 else None
    total = Sums()
    for part, fit in Fit.in_parts(steps.coarser(common_block(steps)), np.arange(steps.count)):
        total.update(sums_of(fit, part, steps.count))
    pool = finish(total.state(), steps.data)
    return pool.pooled if pool else None


@cache
def _laws(places: tuple[float, ...]) -> Floats:
    """By spread, place and node: laws of H. As the place goes from 0 to 1, so nearly does the mean."""
    offsets = np.array(places) - 0.5
    return np.stack(
        [_normal(NODES, 0.5 + offsets * (1 + 4 * each + 30 * each**2), each) for each in _SPREADS]
    )


def _normal(nodes: Floats, centres: Floats, spread: float) -> Floats:
    """By centre and node."""
    weights = np.gradient(nodes) * np.exp(-(((nodes - centres[:, None]) / spread) ** 2) / 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
