"""A distribution function as a table of normal scores, with as few costly evaluations as will do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from selfsim.numerics.types import Floats

REACH = 11.6
"""A table runs out to this score on each side, where a two-sided p-value is just below 1e-30."""

_STENCIL = 8
_MAX_KNOTS = 1500
_FINEST = 1e-9


class ScoreTable(NamedTuple):
    """Rising scores at rising knots, joined by the polynomial through the nearest eight."""

    knots: Floats
    scores: Floats

    def __call__(self, u: Floats, stencil: int = _STENCIL) -> Floats:
        """The scores at u. Beyond an end of the table, the score at that end."""
        u = np.clip(u, self.knots[0], self.knots[-1])
        right = np.clip(np.searchsorted(self.knots, u), 1, len(self.knots) - 1)
        near = np.clip(right - stencil // 2, 0, len(self.knots) - stencil) + np.arange(stencil)[:, None]
        offsets, values = self.knots[near] - u, self.scores[near]
        for k in range(1, stencil):  # Neville's scheme
            values = (offsets[k:] * values[:-1] - offsets[:-k] * values[1:]) / (offsets[k:] - offsets[:-k])
        return np.asarray(values[0])

    def inverse(self, scores: Floats) -> Floats:
        """Where the table has these scores; infinite for a score that it does not reach."""
        right = np.clip(np.searchsorted(self.scores, scores), 1, len(self.knots) - 1)
        low, high = self.knots[right - 1], self.knots[right]
        for _ in range(52):
            middle = (low + high) / 2
            below = self(middle) < scores
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.select([scores < self.scores[0], scores > self.scores[-1]], [-np.inf, np.inf], low)


def tabulate(score: Callable[[Floats], Floats], centre: float, width: float, bound: float) -> ScoreTable:
    """Tabulate a rising function within ``-bound`` to ``bound``. It rises by about 1 over ``width``.

    An interval is halved while polynomials through six and through eight knots disagree in its middle.
    """
    knots, scores = _march(score, centre, width, bound)
    while True:
        order = np.argsort(knots)
        table = ScoreTable(knots[order], scores[order])
        middles = (table.knots[1:] + table.knots[:-1]) / 2
        if len(knots) >= _STENCIL:
            depth = np.minimum(np.abs(table.scores[1:]), np.abs(table.scores[:-1]))
            doubt = np.abs(table(middles) - table(middles, _STENCIL - 2))
            middles = middles[(doubt > 1e-6 * (1 + (depth / 3) ** 4)) & (np.diff(table.knots) > _FINEST)]
        if not len(middles):
            return table
        if len(knots) > _MAX_KNOTS:
            raise ArithmeticError("rounding errors hide the distribution function")
        knots, scores = np.append(knots, middles), np.append(scores, score(middles))


def _march(
    score: Callable[[Floats], Floats], centre: float, width: float, bound: float
) -> tuple[Floats, Floats]:
    """Step outwards on both sides, by about two in the score, until it reaches REACH."""
    knots = np.array([centre])
    scores = score(knots)
    ends, heights, steps = knots.repeat(2), scores.repeat(2), np.array([-1.5, 1.5]) * min(width, 1)
    while (going := (np.abs(heights) < REACH) & (np.abs(ends) < bound) & (np.abs(steps) > _FINEST)).any():
        sides = np.flatnonzero(going)
        trials = np.clip(ends + steps, -bound, bound)[sides]
        for side, trial, height in zip(sides, trials, score(trials), strict=True):
            rise = abs(height - heights[side])
            if rise > 6:
                steps[side] /= 4
                continue
            knots, scores = np.append(knots, trial), np.append(scores, height)
            ends[side], heights[side] = trial, height
            steps[side] *= 2 / max(rise, 1)
    return knots, scores
