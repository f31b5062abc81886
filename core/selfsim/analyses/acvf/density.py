"""The density of the test's statistic under the null, for a picture."""

from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import chdtr, chdtri, ndtr

from selfsim.analyses.acvf.several_lags import JointNull, null_from_json
from selfsim.numerics.types import Floats

_POINTS, _REACH = 400, 3.7  # In normal scores: all but one statistic in 4,000.


def null_density(stored: dict[str, Any]) -> tuple[Floats, Floats]:
    """Rising statistics and the density at each, from a null's JSON."""
    null = null_from_json(stored)
    if isinstance(null, JointNull):
        # The drawn quantiles are too rough to differentiate. They are nearly those of a chi law, so a
        # cubic carries one to the other. The last distance lies far beyond the draws.
        distances, lags = null.distances[1:-1], len(null.parts)
        of_chi = np.sqrt(chdtri(lags, np.exp(null.log_chances[1:-1])))
        edges = np.linspace(0, 1.1 * distances[-1], _POINTS + 1)
        carried = polynomial.polyval(edges, polynomial.polyfit(distances, of_chi, [1, 2, 3]))
        below = chdtr(lags, np.maximum.accumulate(carried) ** 2)
    else:
        reach = np.clip([-_REACH, _REACH], null.table.scores[0], null.table.scores[-1])
        low, high = null.axis.backward(null.table.inverse(reach))
        edges = np.linspace(low, high, _POINTS + 1)
        below = ndtr(null.scores(edges))
    return (edges[1:] + edges[:-1]) / 2, np.diff(below) / np.diff(edges)
