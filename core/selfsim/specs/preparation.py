"""What a user can ask to have done to series before they are analysed."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between, Model

Season = Annotated[int, Between(2, 10**7, "[]")]
_WANDERING = 0.3  # The steps' share of the variance. It is 2 for white noise, and falls to 0 for a long path.


class CannotPrepare(ValueError):
    """The values do not allow what was asked."""


class Preparation(Model):
    """Options of the reader, and of tests and estimates alike."""

    log: bool = False
    """Analyse the logarithms of the values, as suits prices."""
    season: Season | None = None
    """The length of a season in steps, such as 12 for months. The mean of each of its phases is removed."""

    @property
    def preparation_notes(self) -> tuple[str, ...]:
        logs = ("Logarithms were taken.",) * self.log
        return (*logs, f"A season of {self.season:,} steps was removed.") if self.season else logs

    def check_season(self, points: int) -> None:
        """For the length of the longest series."""
        if self.season and points < 2 * self.season:
            raise CannotPrepare(
                f"season={self.season} needs at least {2 * self.season:,} values, got {points:,}"
            )

    def prepare(self, rows: Floats, name: Callable[[int], str]) -> Floats:
        """Series along the second axis, with NaN for gaps. One shorter than two seasons becomes all gaps."""
        if self.log:
            if (faulty := rows <= 0).any():
                place = np.unravel_index(faulty.argmax(), rows.shape)
                raise CannotPrepare(
                    f"log=True needs positive values, but {name(int(place[0]))} has {rows[place]:g} "
                    f"at point {place[1] + 1:,}"
                )
            rows = np.log(rows)
        if self.season:
            rows = np.moveaxis(_without_season(np.moveaxis(rows, 1, -1), self.season), -1, 1)
        return np.ascontiguousarray(rows)


def _without_season(series: Floats, season: int) -> Floats:
    points = series.shape[-1]
    if points < 2 * season:
        return np.full_like(series, np.nan)
    years, steps, both = _by_phase(series, season), _by_phase(np.diff(series), season), (-2, -1)
    with np.errstate(all="ignore"):
        means, mean_steps = _mean(years, -2), _mean(steps, -2)
        # A phase's mean holds part of a path's wandering, so there the season is taken from the steps.
        rises = mean_steps - mean_steps.mean(axis=-1, keepdims=True)
        wanders = _mean((steps - mean_steps) ** 2, both) < _WANDERING * _mean((years - means) ** 2, both)
        shape = np.where(wanders & np.isfinite(rises).all(-1, keepdims=True), rises.cumsum(-1) - rises, means)
    return np.asarray((years - shape).reshape(*series.shape[:-1], -1)[..., :points])


def _by_phase(series: Floats, season: int) -> Floats:
    padding = [(0, 0)] * (series.ndim - 1) + [(0, -series.shape[-1] % season)]
    return np.pad(series, padding, constant_values=np.nan).reshape(*series.shape[:-1], -1, season)


def _mean(values: Floats, axis: int | tuple[int, int]) -> Floats:
    known = ~np.isnan(values)
    return np.asarray(values.sum(axis, where=known, keepdims=True) / known.sum(axis, keepdims=True))
