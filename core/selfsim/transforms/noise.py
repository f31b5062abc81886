"""White noise of measurement."""

from typing import Annotated, Literal

import numpy as np
from numpy import uint64

from selfsim.drawing.chunks import Chunk
from selfsim.numerics.jit import compiled, wide_loop
from selfsim.numerics.philox import normal_pair
from selfsim.numerics.types import Floats, Indices
from selfsim.specs.parameters import SCALES, Between
from selfsim.transforms.base import Batch, Step, Transform

_STREAM = 2**29  # Far from those of the methods. Seeds depend on it.


class Noise(Transform):
    """Independent normal noise added to every value, from the path's own seed."""

    name: Literal["noise"] = "noise"
    sd: Annotated[float, Between(0, SCALES.high, "[]")]
    """Its standard deviation."""
    is_linear = True

    def fold(self, batch: Batch) -> Step:
        deviations, seed = self.each(batch, "sd"), uint64(batch.seed)

        def step(chunk: Chunk) -> Chunk:
            own = deviations[chunk.rows], batch.numbers[chunk.rows]
            _add(*own, seed, _STREAM + batch.place, chunk.start, chunk.values)
            return chunk

        return step


@wide_loop
def _pairs(k: int, even: Floats, odd: Floats, first: int, stream: int, number: int, seed: uint64) -> None:
    even[k], odd[k] = normal_pair(uint64(first + k), uint64(stream), uint64(number), seed)


@compiled
def _add(deviations: Floats, numbers: Indices, seed: uint64, stream: int, start: int, values: Floats) -> None:
    """Two neighbouring columns share a counter."""
    normals = np.empty((2, values.shape[1] // 2 + 1))
    for row in range(len(values)):
        _pairs(normals.shape[1], (normals[0], normals[1], start // 2, stream, numbers[row], seed))
        for j in range(values.shape[1]):
            at = j + start % 2
            values[row, j] += deviations[row] * normals[at % 2, at // 2]
