"""One-sided multifractional Brownian motion, exactly, from its spectral representation."""

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.base import NoOptions
from selfsim.methods.multifractional.base import FieldMethod, add_reading
from selfsim.methods.multifractional.high_frequencies import OneSidedHighPart
from selfsim.methods.multifractional.spectral import Spectral
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Complexes, Floats
from selfsim.processes.mbm import OneSidedMBM


class OneSidedSpectral(FieldMethod[OneSidedMBM]):
    """Read the fractional Brownian field along H(t), with each wave turned by the phase ``pi H(t) / 2``.

    The spectrum is split as for mBm. Positive and negative frequencies turn opposite ways, so each path
    takes its own FFTs, and twice the work. Exact to 1e-6, at O(n log n) a path.
    """

    name = Spectral.name
    rank = 3
    serves = (OneSidedMBM,)
    max_steps = Spectral.max_steps
    exact = True
    tolerance = Spectral.tolerance
    is_one_sided = True

    def __init__(self, process: OneSidedMBM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._high = OneSidedHighPart(self._sizes)
        self._turns = np.exp(0.5j * np.pi * np.append(0, self.hurst))

    def draw(self, random: Randomness, out: Floats) -> None:
        np.matmul(random.normals(0, len(self._functions)), self._functions, out=out)
        spectra = np.empty((self._sizes.nodes.count, self._sizes.length), complex)
        for path, white in zip(out, random.normals(1, self._high.noises), strict=True):
            path += self._read(self._high.draw(white, spectra))

    def _read(self, fields: Complexes) -> Floats:
        """What the high part, given at the nodes, adds to a path."""
        real, imaginary = np.zeros((2, self.grid.columns))
        add_reading(self._weights, fields, real, imaginary)
        return np.asarray(self._turns.real * real - self._turns.imag * imaginary)

    def variances(self) -> Floats:
        n, weights = self.grid.steps, self._weights[0] * self._turns
        total = sum((np.diff(function) ** 2 for function in self._functions), np.zeros(n))
        # An increment reads the field at its end, at its start and at time 0, with weights that add up to 0.
        end, start = weights[:, 1:], -weights[:, :-1]
        origin = -(end + start)
        for node in range(len(weights)):
            variogram = self._high.variogram(node)
            variogram[0] /= 2  # Each pair of nodes is met once, and taken in both orders.
            for late, early, between in (
                (end, start, variogram[:, 1:2]),
                (end, origin, variogram[:, 1 : n + 1]),
                (start, origin, variogram[:, :n]),
            ):
                products = late[node] * early[node:].conj() + late[node:] * early[node].conj()
                total -= 2 * (products * between).real.sum(axis=0)
        return total

    def covariance_row(self, row: int) -> Floats:
        weights, ends = np.zeros(self._weights.shape[1:], complex), slice(row, row + 2)
        weights[:, ends] = self._weights[0, :, ends] * self._turns[ends] * [-1, 1]
        weights[:, 0] -= weights.sum(axis=1)
        levels = (self._functions[:, row + 1] - self._functions[:, row]) @ self._functions
        return np.diff(levels + self._read(self._high.covariance_with(weights)))
