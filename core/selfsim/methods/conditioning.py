"""Gaussian paths that take given values: a free path, plus the kriging of what it misses them by."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.fft
import scipy.linalg

from selfsim.grids.given import Observations
from selfsim.grids.time import Grid
from selfsim.methods.accuracy import EXACT, Accuracy, spread_rows
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.toeplitz_inverse import ToeplitzInverse, circulant_product
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import GaussianNoise, GaussianProcess, Process
from selfsim.processes.fbm import StationaryIncrements
from selfsim.processes.fgn import FGN

_MOST_VALUES, _MOST_ENTRIES = 8192, 2**27
_LONG_PAST = 1024
_SHORT_SPAN = 16  # Over more steps, a difference of two values cancels little.
_WORST_CONDITION = 1e12


class Conditioned(Method[GaussianProcess]):
    """Add ``C(t, o) C(o, o)^-1 (y - X(o))`` to each path X of another method; y is given at the times o.

    It works on the *changes* of a path: its first value and then its increments, or a noise as it stands.
    What is observed is their sums over *spans*, each of which ends at a given time. Those are far less
    alike than the values, so the equations keep their digits.
    """

    def __init__(self, free: Method[Any], observations: Observations) -> None:
        super().__init__(free.process, free.grid, observations)
        self._free, self._columns, self._values = free, *_random_part(free.process, free.grid, observations)
        self._unknown = _unknown_changes(self.process, self.grid, self._columns)
        solve = _long_past_gain if _is_long_past(self.process, self.grid, self._columns) else _dense_gain
        self._gain, self._doubt = solve(self.process, self.grid, self._columns, self._unknown)
        # The correction is summed and then added, so it rounds each value more than once.
        self._doubt += 4 * rounding_of_given(self.process, self.grid, observations, 2.0**-53)

    @classmethod
    def refusal(cls, process: Process, grid: Grid, options: Observations) -> str | None:
        if len(names := process.component_names()) > 1:
            return f"given is for one series, and {process.name} has the components {' and '.join(names)}"
        if not isinstance(process, GaussianProcess):
            return f"given is for Gaussian processes, and {process.name} is not one"
        start, first = process.initial_value(), options.values[0]
        if not grid.is_noise and options.columns[0] == 0 and start not in (None, first):
            return (
                f"given: {process.name} starts at {start:g}, and not at {first:g}; shift the values to match"
            )
        columns, _ = _random_part(process, grid, options)
        count = len(columns)
        if not _is_long_past(process, grid, columns) and (
            count > _MOST_VALUES or count * (grid.steps - count) > _MOST_ENTRIES
        ):
            return (
                f"given takes at most {_MOST_VALUES:,} values, and their number times the other steps "
                f"must be at most {_MOST_ENTRIES:,}; only an unbroken past of fbm, bm or fgn may be longer"
            )
        return None

    @classmethod
    def cost(cls, process: Process, grid: Grid, options: Observations) -> Cost:
        assert isinstance(process, GaussianProcess)
        columns, n = _random_part(process, grid, options)[0], grid.columns
        if _is_long_past(process, grid, columns):
            return Cost(400 * n, 5e-6 * n, 160 * n, 2e-7 * n)
        count, spans = len(columns), np.diff(columns, prepend=0)
        entries = count * (n - int(np.sum(spans == 1)))
        rows = np.where(spans > _SHORT_SPAN, 2, spans).sum()
        return Cost(
            setup_bytes=24 * count**2 + 16 * entries + 800 * n,
            setup_seconds=(3e-4 + process.entry_seconds * n) * rows + 3e-11 * count * (count**2 + entries),
            path_bytes=32 * n,
            path_seconds=8e-9 * n + 2e-10 * entries,
        )

    def block_pairs(self) -> int:
        return max(1, min(self._free.block_pairs(), 2**18 // self.grid.columns))

    def draw(self, random: Randomness, out: Floats) -> None:
        self._free.draw(random, out)
        self._correct(out, np.zeros(len(self._columns)))

    def draw_paths(self, seed: int, first: int, out: Floats) -> None:
        self._free.draw_paths(seed, first, out)
        self._correct(out, self._values)

    def _correct(self, paths: Floats, values: Floats) -> None:
        misses, changes = values - paths[:, self._columns], np.zeros_like(paths)
        if not self.grid.is_noise:
            misses = np.diff(misses, axis=1, prepend=0)
        changes[:, self._columns] = misses  # Right for a span of one change; the gain replaces the others.
        changes[:, self._unknown] = self._gain(misses)
        paths += changes if self.grid.is_noise else np.cumsum(changes, axis=1)
        paths[:, self._columns] = values

    def accuracy(self) -> Accuracy:
        free = self._free.accuracy()
        note = f"{free.note}, for the paths before they are conditioned; that adds about {self._doubt:.0e}"
        return Accuracy(free.exact and self._doubt <= EXACT, free.error + self._doubt, note)


def rounding_of_given(process: Process, grid: Grid, observations: Observations, epsilon: float) -> float:
    """The error from rounding a path that is as large as its given values, which may dwarf its steps."""
    assert isinstance(process, GaussianProcess)
    steps = np.union1d(spread_rows(grid.steps, 64), [grid.widths.argmin()])
    deviation = math.sqrt(process.increment_covariance(grid, steps, steps).min())
    return 2 / 3 * min(epsilon * float(np.abs(observations.values).max()) / deviation, 1e100) ** 2


Gain = tuple[Callable[[Floats], Floats], float]
"""What gives the unknown changes from the spans' sums, one path a row; and its relative error."""


def _first_random(process: GaussianProcess, grid: Grid) -> int:
    return 0 if grid.is_noise or process.initial_value() is None else 1


def _random_part(process: GaussianProcess, grid: Grid, observations: Observations) -> tuple[Indices, Floats]:
    """The columns and the values, without a first value that every path has anyway."""
    kept = observations.columns >= _first_random(process, grid)
    return observations.columns[kept], observations.values[kept]


def _unknown_changes(process: GaussianProcess, grid: Grid, columns: Indices) -> Indices:
    """Those that are not a whole span."""
    first = _first_random(process, grid)
    known = columns if grid.is_noise else columns[np.diff(columns, prepend=first - 1) == 1]
    return np.setdiff1d(np.arange(first, grid.columns), known, assume_unique=True)


def _is_long_past(process: GaussianProcess, grid: Grid, columns: Indices) -> bool:
    """Whether many first changes are given, of a sequence whose every embedding is positive."""
    is_unbroken = len(columns) >= _LONG_PAST and columns[-1] == len(columns) - grid.is_noise
    return bool(is_unbroken and grid.spacing == "uniform" and isinstance(process, FGN | StationaryIncrements))


def _long_past_gain(process: GaussianProcess, grid: Grid, columns: Indices, unknown: Indices) -> Gain:
    """The covariance is Toeplitz, so a path costs O(n log n), however long its past."""
    count, half = len(columns), scipy.fft.next_fast_len(grid.steps, real=True)
    covariance = process.increment_covariance(grid, np.arange(half + 1), np.array([0]))
    eigenvalues = scipy.fft.dct(covariance / covariance[0], type=1)
    inverse = ToeplitzInverse(eigenvalues, count)

    def every_change(sums: Floats) -> Floats:
        return circulant_product(eigenvalues, np.pad(inverse(sums), ((0, 0), (0, grid.steps - count))))

    trial = np.cos(np.arange(count) ** 2.0 / count)[None]  # A chirp, which has every frequency.
    return lambda sums: every_change(sums)[:, count:], float(
        np.abs(every_change(trial)[:, :count] - trial).max()
    )


def _dense_gain(process: GaussianProcess, grid: Grid, columns: Indices, unknown: Indices) -> Gain:
    if not len(columns):
        return lambda sums: np.zeros((len(sums), len(unknown))), 0.0
    among, with_unknown = np.empty((len(columns), len(columns))), np.empty((len(columns), len(unknown)))
    starts = columns if grid.is_noise else np.append(0, columns[:-1] + 1)
    for k, row in enumerate(_span_covariances(process, grid, starts, columns)):
        among[k] = row[columns] if grid.is_noise else np.add.reduceat(row[: columns[-1] + 1], starts)
        with_unknown[k] = row[unknown]
    with np.errstate(invalid="ignore", divide="ignore"):
        scales = np.diag(among)[:, None] ** -0.5
        among *= scales * scales.T
    factor, failed = scipy.linalg.lapack.dpotrf(among)
    condition = 0.0 if failed else scipy.linalg.lapack.dpocon(factor, np.abs(among).sum(axis=0).max())[0]
    if not condition > 1 / _WORST_CONDITION:
        raise ValueError(
            f"given: {process.name} is so smooth that its values at these {len(columns):,} times determine "
            "each other to within rounding; give fewer"
        )
    with_unknown *= scales
    gain = scipy.linalg.cho_solve((factor, False), with_unknown)
    gain *= scales
    return lambda sums: sums @ gain, 2.0**-53 / condition


def _span_covariances(
    process: GaussianProcess, grid: Grid, starts: Indices, ends: Indices
) -> Iterator[Floats]:
    """For each span, the covariance of its sum with every change."""
    every = np.arange(grid.steps)
    if isinstance(process, GaussianNoise):
        covariance = process.autocovariance(grid.steps)
        yield from (covariance[np.abs(every - end)] for end in ends)
        return
    with_first = process.initial_covariance(grid)

    def with_value(column: int) -> Floats:
        """Less the first value."""
        levels = (
            process.level_covariance(grid, np.array([column - 1]), every) if column else np.zeros(len(every))
        )
        return np.diff(levels, prepend=0)

    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        steps = np.arange(max(start - 1, 0), end)
        if len(steps) > _SHORT_SPAN:
            row = with_value(end) - with_value(steps[0])
        else:
            row = np.zeros(grid.steps)
            for step in steps[:, None]:
                row += process.increment_covariance(grid, step, every)
        yield np.append(with_first[steps + 1].sum(), row) + (with_first if start == 0 else 0)
