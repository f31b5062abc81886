"""What the estimators that compare scales share: differences, the log-log slope and the jackknife."""

from collections.abc import Callable, Iterator

import numpy as np

from selfsim.arrays import Floats, Indices


def second_differences(noise: Floats, octaves: int) -> Iterator[tuple[int, Floats]]:
    """Yield each lag 1, 2, 4, ... with ``X(t + lag) - 2 X(t) + X(t - lag)`` of the path, from t = lag on.

    They ignore a drift, and unlike first differences they forget each other quickly at every H.
    """
    increments = noise
    for lag in (2**octave for octave in range(octaves)):
        later, earlier = increments[:, lag:], increments[:, :-lag]
        yield lag, later - earlier
        increments = later + earlier


def layout(points: int) -> tuple[int, int]:
    """The number of lags, and of blocks, which are several times as long as the longest lag."""
    octaves = min(5, max(3, (points // 32).bit_length()))
    return octaves, min(64, max(8, points >> (octaves + 1)))


def block_starts(points: int, blocks: int, lag: int) -> Indices:
    """Where equal blocks of time begin, among the second differences at a lag."""
    return np.maximum(np.arange(blocks) * points // blocks + 1 - lag, 0)


def block_sums(values: Floats, starts: Indices) -> tuple[Floats, Indices]:
    """Each row's sum over each block, and the blocks' sizes."""
    return np.add.reduceat(values, starts, axis=1), np.diff(starts, append=values.shape[1])


def slope_weights(octaves: int) -> Floats:
    """Weights that give the slope against log scale. An octave counts as its number of independent terms."""
    octave = np.arange(octaves)
    counts = 0.5**octave
    centred = octave - np.average(octave, weights=counts)
    return np.asarray(counts * centred / (counts @ centred**2) / np.log(2))


def jackknife(
    statistic: Callable[[Floats], Floats], sums: Floats, sizes: Floats | Indices
) -> tuple[Floats, Floats]:
    """A function of means with its bias removed, and its standard error, by leaving out a block at a time.

    The last two axes of ``sums`` and ``sizes`` are the blocks and the means; ``statistic`` uses up the last.
    """
    blocks = sums.shape[-2]
    total, size = sums.sum(axis=-2, keepdims=True), sizes.sum(axis=-2, keepdims=True)
    whole, parts = statistic(total / size)[..., 0], statistic((total - sums) / (size - sizes))
    return whole + (blocks - 1) * (whole - parts.mean(axis=-1)), np.sqrt((blocks - 1) * parts.var(axis=-1))
