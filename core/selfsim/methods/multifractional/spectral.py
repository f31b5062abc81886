"""Multifractional Brownian motion, exactly, from its spectral representation."""

from collections.abc import Iterator

import numpy as np

from selfsim.arrays import Indices
from selfsim.methods.multifractional.base import FieldMethod, Term


class Spectral(FieldMethod):
    """Read the fractional Brownian field along H(t), with its spectrum split smoothly in two.

    The low frequencies are a quadrature of about 135 terms. The high ones forget their past so soon that
    they can be made periodic: they are drawn by FFT at a few values of H, and interpolated between them.
    Exact to 1e-6, at O(n log n) a path. The field is that of Chan and Wood (1998).
    """

    name = "spectral"
    max_steps = 2**20
    exact = True
    tolerance = 1e-6

    def terms(self, j: Indices) -> Iterator[Term]:
        yield 0, self.hurst[j - 1], np.ones(len(j))

    def suspects(self) -> Indices:
        # Where the move in H most outweighs the move in time.
        moves = np.abs(np.diff(self.hurst, prepend=self.hurst[0]))
        return np.argsort(moves * np.arange(1, self.grid.steps + 1) ** self.hurst)[-4:]
