"""The values that an estimate is made from: a noise's own, or the steps of a path."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from selfsim.analyses.hurst.fitting.bands import bands_of
from selfsim.analyses.hurst.spec import Data
from selfsim.analyses.series.batch import Batch, Stretches, add_to
from selfsim.numerics.types import Flags, Floats, Indices

LEAST_STRETCH = 3
_LEAST_LEFT, _LEAST_TREND = 0.01, 32


def steps_of(block: Stretches, data: Data) -> tuple[Floats, Floats, Indices]:
    """The rows, their steps and their lanes, without those that are straight lines."""
    rows, lanes = block
    if data == "noise":
        return rows, rows, lanes
    steps = np.diff(rows)
    bends = np.ptp(steps, axis=1) > 4 * np.spacing(np.abs(rows[:, [0, -1]]).max(axis=1))
    return (rows, steps, lanes) if bends.all() else (rows[bends], steps[bends], lanes[bends])


@dataclass(frozen=True)
class Steps:
    """Those of ``count`` series, each of ``dim`` lanes, in blocks of stretches of one length."""

    blocks: list[Stretches]
    count: int
    dim: int
    data: Data
    season: int = 0
    """The period of one that was removed."""

    @classmethod
    def of(cls, batches: Iterable[Batch], data: Data) -> Self:
        blocks, count, dim, season = [], 0, 1, 0
        for batch in batches:
            for block in batch.stretches(LEAST_STRETCH + (data == "path")):
                _, steps, lanes = steps_of(block, data)
                blocks += [Stretches(steps, lanes + count * dim)] * bool(len(lanes))
            count, dim, season = count + batch.count, batch.dim, batch.season
        return cls(blocks, count, dim, data, season)

    @cached_property
    def longest(self) -> Indices:
        """The length of each series' longest stretch."""
        longest = np.zeros(self.count, np.int64)
        for rows, lanes in self.blocks:
            np.maximum.at(longest, lanes // self.dim, rows.shape[1])
        return longest

    def are_trends(self) -> Flags:
        """Which series are all but a straight line, as the strongest short memory would pass for."""
        found = np.zeros(self.count, bool)
        for rows, lanes in self.blocks:
            if (points := rows.shape[1]) >= _LEAST_TREND:
                line = np.arange(points) - (points - 1) / 2
                is_line = (rows @ line) ** 2 > 0.99 * points * rows.var(axis=1) * (line @ line)
                found[lanes[is_line] // self.dim] = True
        return found

    def powers(self) -> list[Floats]:
        """Of each block, in bands. What went with a season's means is made up for, as it would raise H."""
        powers, totals = [], np.zeros(self.count * self.dim)
        for rows, lanes in self.blocks if self.season else ():
            add_to(totals, lanes, rows.shape[1])
        for rows, lanes in self.blocks:
            bands = bands_of("fgn", points := rows.shape[1])
            lost = np.outer(points / totals[lanes], bands.seasonal(self.season)) if self.season else 0
            powers.append(bands.power(rows) / np.maximum(1 - lost, _LEAST_LEFT))
        return powers

    def of_series(self, chosen: Indices) -> Self:
        numbers = np.full(self.count, -1)
        numbers[chosen] = np.arange(len(chosen))
        blocks = [
            Stretches(rows[kept], numbers[lanes[kept] // self.dim] * self.dim + lanes[kept] % self.dim)
            for rows, lanes in self.blocks
            if (kept := numbers[lanes // self.dim] >= 0).any()
        ]
        return replace(self, blocks=blocks, count=len(chosen))

    def of_component(self, component: int) -> Self:
        blocks = [
            Stretches(rows[kept], lanes[kept] // self.dim)
            for rows, lanes in self.blocks
            if (kept := lanes % self.dim == component).any()
        ]
        return replace(self, blocks=blocks, dim=1)

    def coarser(self, block: int) -> Self:
        """The sums of so many at a time."""
        blocks = [
            Stretches(rows[:, : count * block].reshape(len(rows), count, block).sum(axis=2), lanes)
            for rows, lanes in self.blocks
            if (count := rows.shape[1] // block) >= LEAST_STRETCH
        ]
        season = 0 if self.season % block else self.season // block
        return self if block == 1 else replace(self, blocks=blocks, season=season)
