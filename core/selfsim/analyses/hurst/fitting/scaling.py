"""What the estimators that compare scales share: differences, windows, log-log slopes and the jackknife."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from selfsim.numerics.types import Floats, Indices

_MOST_BLOCKS, _PER_OCTAVE = 64, 4
HURSTS = np.linspace(0.001, 0.999, 200)
"""Where the expected slopes of fGn are worked out."""


class Scales(NamedTuple):
    """The lags or the windows of a fit, in steps."""

    sizes: tuple[int, ...]
    blocks: int
    """The number of parts of the series that the jackknife leaves out in turn."""
    is_weighted: bool = True
    """Whether a scale counts as its number of independent terms, which makes the slope more precise."""

    @classmethod
    def of_lags(cls, points: int) -> Self:
        """1, 2, 4 and up to 16, in blocks that are several times as long."""
        octaves = min(5, max(3, (points // 32).bit_length()))
        return cls(tuple(2**k for k in range(octaves)), min(_MOST_BLOCKS, max(8, points >> (octaves + 1))))

    @classmethod
    def between(cls, least: int, greatest: int, blocks: int) -> Self:
        """A range that the user has chosen, fitted by ordinary least squares as published slopes are."""
        count = 1 + int(np.ceil(_PER_OCTAVE * np.log2(greatest / least)))
        sizes = np.unique(np.rint(np.geomspace(least, greatest, count)).astype(np.int64))
        return cls(tuple(sizes.tolist()), min(_MOST_BLOCKS, max(4, blocks)), is_weighted=False)

    @property
    def ordinary(self) -> Self:
        return self._replace(is_weighted=False)

    @property
    def weights(self) -> Floats:
        """Those that give the slope against log scale."""
        logs = np.log(self.sizes)
        counts = np.exp(-logs * self.is_weighted)
        centred = logs - np.average(logs, weights=counts)
        return np.asarray(counts * centred / (counts @ centred**2))

    def slope(self, values: Floats) -> Floats:
        """On log-log axes, of values whose last axis runs along the scales."""
        return np.asarray(np.log(values) @ self.weights)


class BlockSums(NamedTuple):
    """Sums whose last two axes are the blocks of time and the scales, and how many terms each has."""

    sums: Floats
    sizes: Indices

    @classmethod
    def of(cls, values: Floats, starts: Indices) -> Self:
        """At one scale, from where each block starts along the last axis."""
        return cls(np.add.reduceat(values, starts, axis=-1), np.diff(starts, append=values.shape[-1]))

    @classmethod
    def evenly(cls, values: Floats, blocks: int) -> Self:
        return cls.of(values, np.arange(blocks) * values.shape[-1] // blocks)

    @classmethod
    def stacked(cls, each_scale: "list[BlockSums]") -> Self:
        return cls(*(np.stack(part, axis=-1) for part in zip(*each_scale, strict=True)))

    @property
    def means(self) -> Floats:
        return np.asarray(self.sums.sum(axis=-2) / self.sizes.sum(axis=-2))

    def jackknife(self, statistic: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """A function of the means less its bias, and its standard error. It uses up their last axis."""
        sums, sizes = self
        total, size, others = sums.sum(-2, keepdims=True), sizes.sum(-2, keepdims=True), sums.shape[-2] - 1
        whole, parts = statistic(total / size)[..., 0], statistic((total - sums) / (size - sizes))
        return whole + others * (whole - parts.mean(axis=-1)), np.sqrt(others * parts.var(axis=-1))


def increments(noise: Floats, lag: int) -> Floats:
    """``X(t + lag) - X(t)`` of the path. Steps are summed in pairs, so a huge step spoils no others."""
    if lag == 1:
        return noise
    halves = increments(noise, half := lag // 2)
    sums = halves[:, half:] + halves[:, :-half]
    return np.asarray(sums[:, :-1] + noise[:, lag - 1 :] if lag % 2 else sums)


def second_differences(noise: Floats, lag: int) -> Floats:
    """``X(t + lag) - 2 X(t) + X(t - lag)`` of the path, from t = lag on.

    They ignore a drift, and unlike first differences they forget each other quickly at every H.
    """
    steps = increments(noise, lag)
    return steps[:, lag:] - steps[:, :-lag]


def block_starts(points: int, blocks: int, lag: int) -> Indices:
    """Where equal blocks of time begin, among the second differences at a lag."""
    return np.maximum(np.arange(blocks) * points // blocks + 1 - lag, 0)


def windows(series: Floats, size: int) -> Floats:
    """Each row cut into whole windows from its start, along a new last axis, and each less its own mean."""
    cut = series[:, : series.shape[1] // size * size].reshape(len(series), -1, size)
    return np.asarray(cut - (cut @ np.full(size, 1 / size))[..., None])


def calibrated(slope: Floats, expected: Floats) -> Floats:
    """The H at which fGn has this slope, given those at ``HURSTS``. Beyond them the bias is held."""
    return np.asarray(slope + np.interp(slope, expected, HURSTS - expected))
