"""The cells that a step is cut into, and sums over the cells of many steps."""

from typing import Annotated

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between, Model

CHUNK = 2048
"""The steps that are drawn at once, each chunk from streams of its own. Seeds depend on it."""

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


class CellOptions(Model):
    cells: Annotated[int, Between(1, 256, "[]")] = 8
    """The stable variates in each step. Doubling them divides the error by three or more."""


def cell_edges(cells: int) -> Floats:
    """How long before the end of a unit step each edge is. Cells shrink towards the kernel's singularity."""
    return np.linspace(0, 1, cells + 1) ** 3


def summation_rule(count: int, singly: int = 256) -> tuple[Floats, Floats]:
    """Points and weights that sum a smooth function over 0 to ``count - 1``; the first few one by one."""
    points, weights = np.arange(float(min(count, singly))), np.ones(min(count, singly))
    if count <= singly:
        return points, weights
    edges = np.geomspace(singly - 0.5, count - 0.5, count.bit_length() - singly.bit_length() + 2)[:, None]
    halves = np.diff(edges, axis=0) / 2
    later = edges[:-1] + halves * (1 + _GAUSS_NODES)
    # Euler and Maclaurin's correction at each end of the integral.
    ends, corrections = [singly - 1, singly, count - 1, count], np.array([-1, 1, 1, -1]) / 24
    return (
        np.concatenate([points, later.ravel(), ends]),
        np.concatenate([weights, (halves * _GAUSS_WEIGHTS).ravel(), corrections]),
    )
