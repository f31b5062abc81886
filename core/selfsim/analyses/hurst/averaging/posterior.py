"""From a deviance for each effect, size and H to one estimate and its interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray

from selfsim.analyses.hurst.averaging.effects import REVERSION, SHORT_MEMORY, SIZES, Effect
from selfsim.analyses.hurst.fitting import interpolation, profile
from selfsim.analyses.hurst.fitting.interpolation import BOUND
from selfsim.analyses.hurst.fitting.profile import NORMAL_QUANTILE, Profile
from selfsim.numerics.types import Floats, Indices

_HURSTS, _SIZES = np.linspace(0, 1, 81), np.linspace(0, 1, 33)
_NEAR = 25  # A deviance this far above its least has no weight.
_ROUNDS, _MOST_NARROWING = 8, 4
_TO_SERIES = np.linalg.inv(chebvander(SIZES, len(SIZES) - 1))


class Posterior(NamedTuple):
    """One of each for each row."""

    estimate: Profile
    """The median. The interval joins the 95% credible one with the profile likelihood's."""
    is_pressed: NDArray[np.bool_]
    """Whether H would rise above 1 if it could, or short memory beyond its strongest."""
    reverts: NDArray[np.bool_]
    """Whether mean reversion fits best."""
    chances: Floats
    """Of each effect."""
    least: Floats
    """The deviance of the best fit, which the last three fields give."""
    effect: Indices
    size: Floats
    hurst: Floats


def size_weights(sizes: Floats) -> Floats:
    """Along a new last axis, those on ``SIZES`` that give a smooth function's value."""
    return np.asarray(chebvander(sizes, len(SIZES) - 1) @ _TO_SERIES)


def posterior(surfaces: Floats, effects: Sequence[Effect]) -> Posterior:
    """From deviances by row, effect, size and node of H. The prior of H is uniform."""
    hursts, sizes, values = _resolved(
        surfaces + np.array([each.penalty(SIZES) for each in effects])[..., None]
    )
    places, curves = profile.vertex(np.swapaxes(values, 2, 3))
    least = curves.min(axis=(1, 2))

    density = np.trapezoid(np.exp(np.maximum((least[:, None, None, None] - values) / 2, -500)), axis=2)
    density *= np.diff(sizes[..., :2]) * np.array([[each.density] for each in effects])
    cells = (density[..., 1:] + density[..., :-1]) * np.diff(hursts)
    cells /= cells.sum(axis=(1, 2), keepdims=True)
    low, median, high = _quantiles(hursts, cells, np.array([0.025, 0.5, 0.975]))

    each, effect = np.arange(len(least)), curves.min(axis=2).argmin(axis=1)
    best = curves[each, effect].argmin(axis=1)
    size = sizes[each, effect, 0] + places[each, effect, best] * np.diff(sizes[each, effect, :2])[:, 0]
    first, last = _profile_ends(hursts, curves, least)
    estimate = Profile(median, np.minimum(low, first), np.maximum(high, last))
    is_pressed = (estimate.low > 0.95) & (hursts[each, effect, best] > 0.995)
    is_pressed |= np.array([each.name == SHORT_MEMORY for each in effects])[effect] & (size > 0.98)
    reverts = np.array([each.name == REVERSION for each in effects])[effect]
    return Posterior(
        estimate, is_pressed, reverts, cells.sum(axis=2), least, effect, size, hursts[each, effect, best]
    )


def _resolved(surfaces: Floats) -> tuple[Floats, Floats, Floats]:
    """Grids of H and of sizes for each row and effect, which close in on a narrow valley; and the values."""
    hursts, sizes = BOUND + (1 - 2 * BOUND) * _HURSTS, 2 * _SIZES - 1
    values = size_weights(sizes) @ surfaces @ interpolation.values(hursts).T
    hursts, sizes = (np.tile(grid, (*surfaces.shape[:2], 1)) for grid in (hursts, sizes))
    open_ = np.nonzero(np.ones(surfaces.shape[:2]))
    for _ in range(_ROUNDS):
        near = values[open_] < values[open_].min(axis=(1, 2), keepdims=True) + _NEAR
        in_hurst, in_size = near.any(axis=1), near.any(axis=2)
        is_coarse = (in_hurst.sum(axis=1) < 8) | (in_size.sum(axis=1) < 6)
        if not is_coarse.any():
            break
        open_ = tuple(index[is_coarse] for index in open_)
        hursts[open_] = _narrowed(hursts[open_], in_hurst[is_coarse], BOUND, 1 - BOUND)
        sizes[open_] = _narrowed(sizes[open_], in_size[is_coarse], -1, 1)
        across = np.swapaxes(interpolation.values(hursts[open_]), 1, 2)
        values[open_] = size_weights(sizes[open_]) @ surfaces[open_] @ across
    return hursts, sizes, values


def _narrowed(grids: Floats, near: NDArray[np.bool_], least: float, most: float) -> Floats:
    """A little at a time, since a coarse grid's least may lie some way along a valley from the true one."""
    (first, last), count = profile.ends(near), grids.shape[1]
    step = grids[:, 1] - grids[:, 0]
    centre = grids[:, 0] + step * (first + last) / 2
    reach = step * np.maximum((last - first) / 2 + 2, count / _MOST_NARROWING / 2)
    return np.linspace(np.maximum(centre - reach, least), np.minimum(centre + reach, most), count, axis=1)


def _quantiles(hursts: Floats, cells: Floats, shares: Floats) -> Floats:
    """By share and row, of the effects' mixture. Its density is a step function, which changes at each H."""
    changes = np.diff(cells / np.diff(hursts), prepend=0, append=0).reshape(len(cells), -1)
    order = hursts.reshape(changes.shape).argsort(axis=1, kind="stable")
    edges, changes = (np.take_along_axis(each.reshape(order.shape), order, 1) for each in (hursts, changes))
    below = np.cumsum(np.cumsum(changes, axis=1)[:, :-1] * np.diff(edges), axis=1)
    return np.array(
        [np.interp(shares, [0, *mass], row) for mass, row in zip(below.tolist(), edges, strict=True)]
    ).T


def _profile_ends(hursts: Floats, curves: Floats, least: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest H that fit with some effect."""
    grids, flat = hursts.reshape(-1, hursts.shape[2]), curves.reshape(-1, curves.shape[2])
    own = np.take_along_axis(grids, flat.argmin(axis=1)[:, None], 1)[:, 0]
    _, low, high = profile.within_reach(grids, flat, own, least.repeat(curves.shape[1]))
    fits = curves.min(axis=2) < least[:, None] + NORMAL_QUANTILE**2
    return (
        low.reshape(fits.shape).min(axis=1, where=fits, initial=1),
        high.reshape(fits.shape).max(axis=1, where=fits, initial=0),
    )
