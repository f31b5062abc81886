"""Curves that fall from 1 to 0, each kept as the place where it falls."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from selfsim.numerics.types import Floats, Indices


@dataclass(frozen=True)
class Lifetimes:
    """Stands for an array whose value at a row and a point is how many of that row's ends lie beyond it."""

    ends: Indices
    """-1 in a row that has no value."""
    length: int

    def __add__(self, other: "Lifetimes") -> "Lifetimes":
        return Lifetimes(np.hstack([self.ends, other.ends]), self.length)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        values = (np.arange(self.length) < self.ends[..., None]).sum(axis=1, dtype=np.float64)
        return np.where(self.ends[:, :1] < 0, np.nan, values)

    def sums(self) -> Floats:
        """At each point: the count, the total, the squares about the mean, the least and the most."""
        count = len(known := self.ends[self.ends[:, 0] >= 0])
        total, squares, least, most = np.zeros((4, self.length))
        for rank, ends in enumerate(np.sort(known, axis=1).T[::-1]):
            above = count - np.bincount(ends, minlength=self.length)[: self.length].cumsum()
            total += above  # the rows whose value is above the rank
            squares += (2 * rank + 1) * above
            least += above == count
            most += above > 0
        return np.array(
            [np.full(self.length, count), total, (count * squares - total**2) / max(count, 1), least, most]
        )
