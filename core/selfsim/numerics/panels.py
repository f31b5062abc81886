"""Sequences that grow smoother along their length, kept as their values at a few knots."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from selfsim.numerics.types import Floats

# On a panel this far from a singularity at 0, interpolation errs by about 34^-_KNOTS.
_HEAD, _WIDTH, _KNOTS = 4096, 512, 10

_NODES = chebyshev.chebpts1(_KNOTS)
_BASIS = np.linalg.solve(
    chebyshev.chebvander(_NODES, _KNOTS - 1).T, chebyshev.chebvander(np.linspace(-1, 1, _WIDTH), _KNOTS - 1).T
)


@dataclass(frozen=True)
class Panels:
    """``head`` values kept as they are, then ``count`` panels, on each of which they are a polynomial."""

    head: int
    count: int = 0

    @classmethod
    def covering(cls, length: int) -> "Panels":
        """For a function of the place that is analytic to the right of 0."""
        count = max(length - _HEAD, 0) // _WIDTH
        return cls(length - count * _WIDTH, count)

    @property
    def length(self) -> int:
        return self.head + self.count * _WIDTH

    @property
    def size(self) -> int:
        """The number of knots."""
        return self.head + self.count * _KNOTS

    def knots(self) -> Floats:
        """The places, not all whole, whose values give the rest."""
        inner = self.head + _WIDTH * np.arange(self.count)[:, None] + (_WIDTH - 1) * (_NODES + 1) / 2
        return np.concatenate([np.arange(self.head), inner.ravel()])

    def spread(self, values: Floats) -> Floats:
        """Each row at every place, from its values at the knots."""
        if not self.count:
            return values
        out = np.empty((len(values), self.length))
        out[:, : self.head] = values[:, : self.head]
        np.matmul(self._split(values), _BASIS, out=self._split(out))
        return out

    def gather(self, rows: Floats) -> Floats:
        """The transpose of :meth:`spread`."""
        if not self.count:
            return rows
        return np.hstack([rows[:, : self.head], (self._split(rows) @ _BASIS.T).reshape(len(rows), -1)])

    def _split(self, rows: Floats) -> Floats:
        """A view of what follows the head, with an axis for the panels."""
        return rows[:, self.head :].reshape(len(rows), self.count, -1)
