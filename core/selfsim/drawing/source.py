"""What every source of paths supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.sweep import Sweep
from selfsim.grids.space import FieldGrid
from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.cost import Cost
from selfsim.numerics.types import Flags, Floats, Indices
from selfsim.results.findings import Finding
from selfsim.specs.preparation import Preparation

if TYPE_CHECKING:
    from selfsim.transforms.base import Transform

_RUN_BYTES = 2**22  # Small enough to stay in cache from the draw to its use, and large enough to hide Python.
_UNEQUAL_RUN, _LEAST_SIZE = 2**21, 128  # In values. A shorter row has as much to keep.


class Run(NamedTuple):
    """Consecutive rows of a source. The next run may overwrite their values."""

    first: int
    values: NDArray[Any]
    group: int
    """The value of a sweep that these rows share; 0 where rows are pooled."""
    folded: Mapping[str, Any] = MappingProxyType({})
    """What was computed of the rows as they went by. A run of no rows is a pause in a long path."""
    is_lost: Flags | None = None
    """Which rows lack some of that, because they blew up."""


def cut(rows: range, most: int) -> Iterator[range]:
    """The rows in order, so many at a time."""
    return (rows[start : start + most] for start in range(0, len(rows), most))


def shares(rows: range, size: int) -> Iterator[tuple[int, range]]:
    """Where all rows are taken so many at a time: the number of each such block, and its share of these."""
    for number in range(rows.start // size, (rows.stop - 1) // size + 1) if rows else ():
        yield number, range(max(number * size, rows.start), min((number + 1) * size, rows.stop))


def numbers_in(process: Mapping[str, Any]) -> dict[str, float]:
    """The parameters that are plain numbers."""
    return {name: float(each) for name, each in process.items() if type(each) in (int, float)}


class Source(ABC):
    """Rows of one shape, and what is known of them. Any number of threads can read at once."""

    paths: int
    points: int
    """The times of a path, or all the points of a field."""
    dim = 1
    components: tuple[str, ...] = ()
    """Their names, where they differ in kind, as a process X and its driver W do."""
    dtype: np.dtype[Any] = np.dtype(np.float64)
    grid: Grid | None = None
    """Known only for paths that selfsim drew. Other series have unit steps from time 0."""
    is_drawn = False
    """Whether the rows are drawn as they are read, and not stored."""
    sweep: Sweep | None = None
    stability = math.inf
    """The parameter ``alpha``, for paths that are known to be of a stable process."""
    constants: Mapping[str, float] = MappingProxyType({})
    """The parameters of the process, where that is known."""
    steps_show_hurst = True
    """False for the paths of a process that says so."""
    is_nonlinear = False
    """Whether a transform has given the paths another kind of law, and may have made some blow up."""
    description: str | None = None
    """For a user's file, a sentence that says what was read."""
    warnings: tuple[str, ...] = ()
    holds: Literal["path"] | None = None
    """What a user's file says that its series are."""

    @abstractmethod
    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        """Some rows. ``spare`` is an array of their shape, which the source may fill and return."""

    @property
    def title(self) -> str:
        """The rows in a few words."""
        if self.description:
            return self.description.removeprefix("Read ").removesuffix(".")[:300]
        return f"{self.paths:,} series of {self.points:,} values"

    @property
    def names(self) -> Sequence[str] | None:
        """Of the rows, if a file gave them."""
        return None

    @cached_property
    def name_bytes(self) -> int:
        """The size of the longest name in UTF-8, or 0 if there are none."""
        return 0 if self.names is None else max(1, *(len(name.encode()) for name in self.names))

    @property
    def lengths(self) -> Indices | None:
        """Of the rows, if they differ or have gaps. Those and the rest of a short row are NaN."""
        return None

    def accuracy(self) -> Accuracy | None:
        return None

    def findings(self) -> list[Finding]:
        """Doubts about the rows themselves."""
        return []

    @property
    def is_trusted(self) -> bool:
        """Whether the rows are known to be of one of our processes, so that nothing need be guessed."""
        return self.grid is not None and not self.is_nonlinear

    def follow(self, then: Sequence["Transform"], stability: float) -> None:
        """Note what some transforms make of paths with this stability. Two walls leave no heavy tails."""
        self.is_nonlinear = not all(each.is_linear for each in then)
        last = next((each for each in reversed(then) if not each.is_linear), None)
        self.stability = math.inf if last and last.is_bounded else stability

    def named(self, rows: range) -> dict[str, Floats]:
        """The value in some rows of each name that a formula may hold."""
        constants = {name: np.full(len(rows), value) for name, value in self.constants.items()}
        return constants | {
            name: each for name, each in self.labels(rows.start, rows.stop).items() if "." not in name
        }

    def check_used(self, others: Collection[str] = ()) -> None:  # noqa: B027 (stored paths have none)
        """Refuse a varied name that is of use neither in drawing nor to the caller."""

    def tail_indices(self) -> Floats:
        """For each group, or for all the rows: the order from which moments are known to be infinite."""
        stability, sweep = np.full(self.groups or 1, self.stability), self.sweep
        if sweep and "alpha" in sweep.vary and math.isfinite(self.stability):
            stability[:] = (
                sweep.of_groups["alpha"] if sweep.groups else min(each["alpha"] for each in sweep.probes())
            )
        return np.where(stability < 2, stability, np.inf)

    @property
    def cost(self) -> Cost:
        return Cost(0, 0, 16 * self.size, 4e-9 * self.size)

    @property
    def is_field(self) -> bool:
        return isinstance(self.grid, FieldGrid)

    @property
    def axes(self) -> dict[str, int]:
        """The name and the length of each axis of one row."""
        own = self.grid.axes if self.grid else {"time": self.points}
        return own | ({"component": self.dim} if self.dim > 1 else {})

    @property
    def size(self) -> int:
        """The number of values in one row."""
        return math.prod(self.axes.values())

    @cached_property
    def times(self) -> Floats:
        """Of the points of a row; empty for a field."""
        if self.is_field:
            return np.empty(0)
        return np.arange(float(self.points)) if self.grid is None else self.grid.times

    def times_at(self, columns: Indices) -> Floats:
        """Some of :attr:`times`, however long a row is."""
        return columns.astype(np.float64) if self.grid is None else self.grid.times_at(columns)

    @property
    def first_after_start(self) -> int:
        """The first column after time 0."""
        return 0 if self.grid and self.grid.is_noise else 1

    def coordinates(self) -> dict[str, NDArray[Any]]:
        """The values along each of :attr:`axes`."""
        own = self.grid.coordinates if self.grid else {"time": self.times}
        return own | ({"component": np.arange(self.dim)} if self.dim > 1 else {})

    @property
    def groups(self) -> int | None:
        """The number of values that are summarised one by one, or None if all the rows are pooled."""
        return self.sweep.groups if self.sweep else None

    def labels(self, start: int, stop: int) -> dict[str, Floats]:
        """The value of each varied parameter for some rows."""
        return self.sweep.labels(start, stop) if self.sweep else {}

    def run_paths(self) -> int:
        """The most rows in one run."""
        return max(1, _RUN_BYTES // (8 * self.size))

    def batches(self, rows: range, most: int) -> Iterator[tuple[range, int]]:
        """The rows so many at a time, each batch with its group, and never with two."""
        for group, own in shares(rows, self.paths // (self.groups or 1)):
            yield from ((batch, group) for batch in cut(own, most))

    def runs(self, rows: range) -> Iterator[Run]:
        """The rows a few at a time."""
        spare = np.empty((min(self.run_paths(), len(rows)), *self.axes.values()), self.dtype)
        for batch, group in self.batches(rows, self.run_paths()):
            yield Run(batch.start, self.read(batch.start, batch.stop, spare[: len(batch)]), group)

    def series(self, start: int, stop: int) -> Any:
        """Some rows: as an array or, where they have :attr:`lengths`, as a list with each at its own."""
        if (lengths := self.lengths) is None:
            return self.read(start, stop)
        runs = self.runs(range(start, stop))
        return [row[: lengths[k]].copy() for run in runs for k, row in enumerate(run.values, run.first)]

    def prepared(self, rows: Floats, start: int, asked: Preparation, name: Callable[[int], str]) -> Floats:
        """Rows of one length from ``start`` on, as the user asked to have them analysed."""
        return asked.prepare(np.asarray(rows, np.float64), name)

    def place(self, row: int, point: int) -> str:
        """Where the user finds a point of a row, such as "line 122"."""
        return f"point {point + 1:,}" if self.description else f"index {point:,}"

    def series_runs(self, rows: range) -> Iterator[Run]:
        """Runs of :meth:`series`. Those of unequal rows are long, since each length in a run has its cost."""
        if self.lengths is None:
            for part in cut(rows, _UNEQUAL_RUN // _LEAST_SIZE):
                yield from self.runs(part)
            return
        sizes = self.dim * np.maximum(self.lengths[rows.start : rows.stop], _LEAST_SIZE)
        starts = np.flatnonzero(np.diff(np.cumsum(sizes) // _UNEQUAL_RUN, prepend=-1)) + rows.start
        for start, stop in pairwise([*starts.tolist(), rows.stop]):
            yield Run(start, self.series(start, stop), 0)
