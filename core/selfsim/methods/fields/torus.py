"""Stationary Gaussian fields by circulant embedding on a torus, of which only a corner is wanted."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft

from selfsim.methods.cost import Cost
from selfsim.numerics.jit import lean
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Complexes, Floats, Indices

_SLAB_POINTS = 2**14  # Seeds depend on it.


def torus_side(least: float) -> int:
    """The least even number from this on that has no prime factor above 5. Seeds depend on it."""
    return 2 * int(scipy.fft.next_fast_len(math.ceil(least / 2), real=True))


class Torus:
    """Draws the ``corner`` of a periodic field, given its eigenvalues up to half of each side.

    The whole torus is never in memory. Its noise is made a slab at a time, and each axis is cut to the
    corner as soon as it is transformed. Negative eigenvalues are set to 0, in place.
    """

    def __init__(self, eigenvalues: Floats, corner: Sequence[int]) -> None:
        self._sides, self._corner = [2 * (count - 1) for count in eigenvalues.shape], tuple(corner)
        self._roots = np.maximum(eigenvalues, 0, out=eigenvalues)
        self._roots /= math.prod(self._sides)
        np.sqrt(self._roots, out=self._roots)

    @staticmethod
    def cost(sides: Sequence[int], corner: Sequence[int]) -> Cost:
        points, stored = math.prod(sides), math.prod(side // 2 + 1 for side in sides)
        slab, partial = max(_SLAB_POINTS, points // sides[0]), sides[0] * math.prod(corner[1:])
        return Cost(
            setup_bytes=18 * stored + 32 * math.prod(corner),  # The error needs a copy of the eigenvalues.
            setup_seconds=1e-3 + 1e-7 * stored,
            path_bytes=24 * min(slab, points) + 8 * partial + 16 * math.prod(corner),
            path_seconds=(6e-9 if points < 2**20 else 9e-9) * points,
        )

    def covariance(self) -> Floats:
        """What is really produced, at each lag within the corner."""
        whole = scipy.fft.dctn(self._roots**2, type=1, overwrite_x=True)
        return np.array(whole[tuple(map(slice, self._corner))])

    def draw(self, random: Randomness, first_stream: int = 0) -> Floats:
        """A field for each path. It takes the streams from ``first_stream`` on."""
        (length, *others), pairs = self._sides, random.paths // 2
        thickness = max(1, _SLAB_POINTS // math.prod(others))
        partial = np.empty((pairs, length, *self._corner[1:]), complex)
        for stream, start in enumerate(range(0, length, thickness), first_stream):
            layers = np.arange(start, min(start + thickness, length))
            white = random.normals(stream, len(layers) * math.prod(others))
            slab = np.empty((pairs, len(layers), *others), complex)
            _weigh(
                white,
                self._roots.reshape(-1, self._roots.shape[-1]),
                self._rows(layers),
                slab.reshape(pairs, -1),
            )
            for axis in range(slab.ndim - 1, 1, -1):
                slab = self._cut(slab, axis)
            partial[:, start : start + thickness] = slab
        fields = self._cut(partial, 1)
        return np.stack([fields.real, fields.imag], axis=1).reshape(2 * pairs, *self._corner)

    def _cut(self, values: Complexes, axis: int) -> Complexes:
        transformed = scipy.fft.fft(values, axis=axis, overwrite_x=True)
        return np.asarray(transformed[(slice(None),) * axis + (slice(self._corner[axis - 1]),)])

    def _rows(self, layers: Indices) -> Indices:
        """For each line of a slab along the last axis, the row of the stored roots that it mirrors."""
        rows = np.minimum(layers, self._sides[0] - layers)
        for side in self._sides[1:-1]:
            places = np.arange(side)
            rows = ((side // 2 + 1) * rows[:, None] + np.minimum(places, side - places)).ravel()
        return np.asarray(rows)


@lean
def _weigh(white: Floats, roots: Floats, rows: Indices, slab: Complexes) -> None:
    half = roots.shape[1] - 1
    for pair in range(len(slab)):
        for line in range(len(rows)):
            part, weights = slice(2 * half * line, 2 * half * (line + 1)), roots[rows[line]]
            even, odd, out = white[2 * pair, part], white[2 * pair + 1, part], slab[pair, part]
            for k in range(2 * half):
                weight = weights[np.uint64(min(k, 2 * half - k))]
                out[k] = complex(weight * even[k], weight * odd[k])
