"""Symmetric matrices, filled a band at a time so that the temporaries stay small."""

from collections.abc import Callable

import numpy as np

from selfsim.numerics.types import Floats, Indices

_BAND = 64


def symmetric_matrix(size: int, entries: Callable[[Indices, Indices], Floats]) -> Floats:
    """``entries`` takes a column of consecutive row numbers and a row of consecutive column numbers."""
    every, matrix = np.arange(size), np.empty((size, size))
    for start in range(0, size, _BAND):
        rows, rest = slice(start, start + _BAND), slice(start, None)
        matrix[rows, rest] = entries(every[rows, None], every[rest])
        matrix[rest, rows] = matrix[rows, rest].T
    return matrix
