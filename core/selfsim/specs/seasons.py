"""Taking a season off series. Time is the last axis, and ``steps`` counts each point by its clock."""

import numpy as np

from selfsim.numerics.types import Floats, Indices

_WANDERING = 0.3  # The steps' share of the variance. It is 2 for white noise, and falls to 0 for a long path.
# A year has no whole number of weeks or days, so its cycle drifts through the phases of these seasons.
_YEARS = {52: 365.2425 / 7, 365: 365.2425, 8760: 365.2425 * 24}
_HARMONICS, _EVIDENCE = np.arange(1, 11), 10  # The evidence is twice a log likelihood ratio.


def without_season(series: Floats, steps: Indices, season: int) -> Floats:
    shape, points = series.shape, series.shape[-1]
    if points < 2 * season:
        return np.full_like(series, np.nan)
    series, steps = series.reshape(-1, points), np.broadcast_to(steps, shape).reshape(-1, points)
    if season in _YEARS:
        series = np.stack([_without_year(*each, season) for each in zip(series, steps, strict=True)])
    phases = steps % season + season * np.arange(len(series))[:, None]

    def by_phase(values: Floats) -> tuple[Floats, Floats]:
        """Each phase's mean, and each series' variance about those."""
        known, size = ~np.isnan(values), season * len(series)
        at = phases[known]
        means = np.bincount(at, values[known], size) / np.bincount(at, minlength=size)
        variance = np.sum((values - means[phases]) ** 2, 1, where=known) / known.sum(1)
        return means.reshape(-1, season), variance[:, None]

    with np.errstate(all="ignore"):
        moves = np.where(np.diff(steps, append=steps[:, -1:]) == 1, np.diff(series, append=np.nan), np.nan)
        (means, spread), (mean_moves, move_spread) = by_phase(series), by_phase(moves)
        # A phase's mean holds part of a path's wandering, so there the season is taken from the steps.
        rises = mean_moves - mean_moves.mean(axis=1, keepdims=True)
        wanders = (move_spread < _WANDERING * spread) & np.isfinite(rises).all(1, keepdims=True)
        seasons = np.where(wanders, rises.cumsum(1) - rises, means)
    return np.asarray(series - seasons.ravel()[phases]).reshape(shape)


def _without_year(values: Floats, steps: Indices, season: int) -> Floats:
    """Less the waves of a true year, if they fit the moves or the values clearly better than whole ones."""

    def waves(length: float) -> Floats:
        angles = 2 * np.pi * np.outer(steps, _HARMONICS) / length
        return np.column_stack([np.cos(angles), np.sin(angles)])

    known, whole, year = np.isfinite(values), waves(season), waves(_YEARS[season])

    def fit(parts: Floats, order: int) -> tuple[Floats, float]:
        table = np.diff(np.column_stack([parts, values])[known], order, axis=0)
        table -= table.mean(axis=0)
        weights = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]
        return np.asarray(weights, float), float(np.var(table[:, -1] - table[:, :-1] @ weights))

    for order in (1, 0) if known.sum() >= 2 * season else ():
        (weights, left), (_, otherwise) = fit(year, order), fit(whole, order)
        if otherwise > left * (1 + _EVIDENCE / known.sum()):
            return np.asarray(values - year @ weights)
    return values
