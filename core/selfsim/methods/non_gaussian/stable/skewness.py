"""Skewness that changes with time. A cell's variate has the mean of beta over the cell."""

import numpy as np

from selfsim.numerics.jit import compiled, inlined
from selfsim.numerics.types import Floats


class Skewness:
    """Two or more values spread over a path of unit steps, joined by lines, and constant beyond its ends."""

    def __init__(self, values: Floats, steps: int) -> None:
        self._values, self._per_step = values, (len(values) - 1) / steps
        self._totals = np.append(0, np.cumsum(values[1:] + values[:-1]) / 2)
        knots = (values.argmin(), values.argmax(), np.abs(np.diff(values)).argmax())
        self.suspects = {knot * steps // (len(values) - 1) for knot in map(int, knots)}
        """The starts of the steps in which beta is least, greatest and steepest."""

    def means(self, ends: Floats, edges: Floats) -> Floats:
        """For the steps that end at these times (rows), in cells whose edges lie so long before the end."""
        means = np.empty((len(ends), len(edges) - 1))
        _fill_means(self._values, self._totals, ends * self._per_step, edges * self._per_step, means)
        return means


@inlined
def _locate(values: Floats, place: float) -> tuple[int, float, float]:
    """The line that a place is on, how far along it, and the value there."""
    place = min(max(place, 0.0), len(values) - 1.0)
    line = min(int(place), len(values) - 2)
    return line, place - line, values[line] + (place - line) * (values[line + 1] - values[line])


@compiled
def _fill_means(values: Floats, totals: Floats, ends: Floats, edges: Floats, means: Floats) -> None:
    for row in range(len(ends)):
        last, after, late = _locate(values, ends[row] - edges[0])
        for cell in range(len(edges) - 1):
            first, before, early = _locate(values, ends[row] - edges[cell + 1])
            mean = (early + late) / 2
            if first < last:  # In three parts: a short cell would be lost in a difference of two totals.
                parts = (1 - before) * (early + values[first + 1]) + after * (values[last] + late)
                whole = totals[last] - totals[first + 1]
                mean = (parts / 2 + whole) / (last - first - 1 + (1 - before) + after)
            means[row, cell] = min(max(mean, -1.0), 1.0)
            last, after, late = first, before, early
