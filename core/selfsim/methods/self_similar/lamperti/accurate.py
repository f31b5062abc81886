"""Lamperti's transformation, made accurate."""

import math
from itertools import pairwise
from typing import Annotated

import numpy as np
import scipy.sparse

from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.base import GENERAL
from selfsim.methods.cost import Cost
from selfsim.methods.self_similar.lamperti.readout import Readout, ReadoutMethod
from selfsim.methods.self_similar.lamperti.stationary import embed_increments, embed_levels, period
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.specs.parameters import Between, Model

_NEIGHBOURS = 12  # points of log-time on which a value is conditioned
_MEMORY = 3  # earlier values on which it is conditioned
_BAND = 1024  # conditional laws solved at once
_MAX_POINTS = 2**25
# Keeps the systems regular where U is smooth. It is part of the map, so the accuracy figure counts it.
_RIDGE = 1e-14


class LampertiOptions(Model):
    """The options of ``lamperti``."""

    refinement: Annotated[int, Between(1, 16, "[]")] = 2
    """Points of log-time in the last step of a uniform grid. The geometric grid needs none."""


class Lamperti(ReadoutMethod):
    """Draw the stationary ``U(u) = e^(-Hu) X(e^u)`` by circulant embedding, and transform it back.

    The geometric grid is even in log-time, so there the method is exact, at O(n log n) a path. For the
    uniform grid U is drawn at about 2 n log n points, and each value from its conditional law given the
    nearest of them and the values just before it, at O(n log^2 n) a path. The idea is Peng and Wu's.
    """

    name = "lamperti"
    rank = GENERAL + 2
    spacings = ("uniform", "geometric")
    max_steps = MAX_STEPS // 4
    Options = LampertiOptions

    @classmethod
    def refusal(cls, process: SelfSimilarProcess, grid: Grid, options: LampertiOptions) -> str | None:
        if grid.spacing == "uniform" and (cells := _cells(grid, options)) > _MAX_POINTS:
            return (
                f"lamperti takes at most {_MAX_POINTS:,} points of log-time, and {grid.steps:,} uniform "
                f"steps need {cells:,}; use fewer steps or the geometric grid"
            )
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: SelfSimilarProcess, grid: Grid, options: LampertiOptions) -> Cost:
        n, uniform = grid.steps, grid.spacing == "uniform"
        length = period(_cells(grid, options) + _NEIGHBOURS if uniform else n)
        return Cost(
            setup_bytes=48 * length + (600 * n + 6000 * min(n, _BAND) if uniform else 350 * n),
            setup_seconds=0.05 + 8e-7 * length + (2e-5 if uniform else 3e-6) * n,
            path_bytes=20 * length,
            path_seconds=3e-9 * length + (2e-8 if uniform else 4e-9) * n,
        )

    def readout(self, grid: Grid) -> Readout:
        n, process = grid.steps, self.process
        if grid.spacing == "uniform" and n > 2:  # Up to two steps, the two grids are one.
            return _interpolating(process, grid, _cells(grid, self.options))
        if process.similarity > 0.5 and n > 256:
            return _summing(process, grid)
        sequence = embed_levels(process, math.log(n) / n, n - 1)
        return Readout.picking(sequence, np.arange(n), grid.edges[1:] ** process.similarity)


def _cells(grid: Grid, options: LampertiOptions) -> int:
    """The number of cells into which log-time is cut from the first step to the horizon."""
    return math.ceil(options.refinement * grid.steps * math.log(grid.steps))


def _summing(process: SelfSimilarProcess, grid: Grid) -> Readout:
    """A fine geometric grid from its increments, which differences of U would lose to rounding."""
    n, sequence = grid.steps, embed_increments(process, grid)
    length, powers = sequence.length, grid.edges[1:] ** process.similarity
    # The first value is the sum of all earlier increments, and those repeat with the period.
    rate = process.similarity * math.log(n) / n
    past = powers[0] * np.exp(-rate * np.arange(length, 0, -1)) / -math.expm1(-rate * length)
    columns = np.concatenate([np.arange(length), np.arange(n - 1)])
    starts = np.concatenate([[0], length + np.arange(n)])
    weights = scipy.sparse.csr_array((np.concatenate([past, powers[:-1]]), columns, starts))
    return Readout(sequence, weights, np.ones((n, 1)))


def _interpolating(process: SelfSimilarProcess, grid: Grid, cells: int) -> Readout:
    """The uniform grid, each value given its neighbours (the approximation of Vecchia, 1988)."""
    n, spacing = grid.steps, math.log(grid.steps) / cells
    places = np.log(np.arange(1, n + 1)) / spacing + (_NEIGHBOURS // 2 - 1)
    # A rough process tells a distance of one rounding error from none.
    places = np.where(np.abs(places - np.rint(places)) < 1e-7, np.rint(places), places)
    points = places.astype(np.int64)[:, None] + np.arange(_NEIGHBOURS) - (_NEIGHBOURS // 2 - 1)
    bands = (np.arange(start, min(start + _BAND, n)) for start in range(0, n, _BAND))
    laws = np.concatenate([_conditional_laws(process, spacing, places, points[j], j) for j in bands])

    powers, j = grid.edges[1:] ** process.similarity, np.arange(n)
    laws *= powers[:, None]
    starts = _NEIGHBOURS * np.arange(n + 1)
    weights = scipy.sparse.csr_array((laws[:, :_NEIGHBOURS].ravel(), points.ravel(), starts))
    memory = laws[:, _NEIGHBOURS:-1] / powers[np.maximum(j[:, None] - 1 - np.arange(_MEMORY), 0)]
    sequence = embed_levels(process, spacing, cells + _NEIGHBOURS)
    return Readout(sequence, weights, memory, laws[:, -1].copy(), _suspects(places))


def _suspects(places: Floats) -> tuple[int, ...]:
    """At each density of points, the values nearest to one and furthest from any: the error peaks there."""
    n, offsets = len(places), np.abs(places - np.rint(places))
    ends = np.unique(np.geomspace(n / 24, n, 10).astype(np.int64))
    nearest = [low + offsets[low:high].argmin() for low, high in pairwise(ends)]
    last = np.unique(n - np.geomspace(1, n / 2, 5).astype(np.int64))
    furthest = [low + offsets[low:high].argmax() for low, high in pairwise(last)]
    return (*nearest, *furthest)


def _conditional_laws(
    process: SelfSimilarProcess, spacing: float, places: Floats, points: Indices, j: Indices
) -> Floats:
    """For U at ``places[j]``: the weights of its points and of earlier values, then the deviation left."""
    earlier = j[:, None] - 1 - np.arange(_MEMORY)
    sites = np.column_stack([points, places[np.maximum(earlier, 0)], places[j]])
    lags = np.abs(np.arange(_NEIGHBOURS)[:, None] - np.arange(_NEIGHBOURS))
    among_points = process.lamperti_covariance(spacing * lags)
    of_values = process.lamperti_covariance(spacing * np.abs(sites[:, _NEIGHBOURS:, None] - sites[:, None]))
    joint = np.empty((len(j), sites.shape[1], sites.shape[1]))
    joint[:, :_NEIGHBOURS, :_NEIGHBOURS] = among_points
    joint[:, _NEIGHBOURS:], joint[:, :, _NEIGHBOURS:] = of_values, of_values.mT

    # An earlier value adds nothing if there is none, or if it lies on one of the points.
    repeated = (sites[:, _NEIGHBOURS:-1, None] == points[:, None]).any(axis=2)
    used = np.column_stack([np.ones_like(points, bool), (earlier >= 0) & ~repeated])
    variance, target = among_points[0, 0], joint[:, :-1, -1] * used
    given = joint[:, :-1, :-1] * (used[:, :, None] & used[:, None])
    given += _RIDGE * variance * np.eye(used.shape[1])
    weights = np.linalg.solve(given, target[:, :, None])[:, :, 0]
    deviations = np.sqrt(np.maximum(variance - np.vecdot(weights, target), 0))
    on_point = (sites[:, :-1] == sites[:, -1:]).any(axis=1)
    weights[on_point], deviations[on_point] = (sites[:, :-1] == sites[:, -1:])[on_point], 0
    return np.column_stack([weights, deviations])
