"""Sums, with a count of the rows that were left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.reducers.base import Sums

FIRST, MOST_NAMED = "first ", 6


class Tally(Sums):
    """Figures that add up, and the numbers of the first few series that were left out for each cause."""

    def update(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name.startswith(FIRST):
                self._sums[name] = np.union1d(self._sums.get(name, value), value)[: MOST_NAMED + 1]
            else:
                super().update({name: value})


def count_left_out(first: int, causes: Mapping[str, NDArray[np.bool_]]) -> dict[str, Any]:
    """For a tally, from which series of a batch each cause applies to."""
    tally: dict[str, Any] = {}
    for cause, applies in causes.items():
        if applies.any():
            tally |= {
                cause: int(applies.sum()),
                FIRST + cause: first + np.flatnonzero(applies)[: MOST_NAMED + 1],
            }
    return tally
