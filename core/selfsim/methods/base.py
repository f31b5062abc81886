"""What every method declares and does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np

from selfsim.grids.time import MAX_STEPS, Grid, Spacing
from selfsim.methods.accuracy import EXACT, Accuracy
from selfsim.methods.cost import Cost
from selfsim.methods.partial import Search, Stream
from selfsim.numerics.randomness import Impulses, Randomness, SeededRandomness
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.specs.parameters import Model

P = TypeVar("P", bound=Process)
Parameters: TypeAlias = Callable[[Indices], Mapping[str, Floats]]
"""Gives the value of each varied parameter, for the paths of these numbers."""

GENERAL = 10
"""The rank from which methods serve whole families of processes, and are slower for it."""

_LAW = ("similarity", "kernel", "autocovariance", "increment_covariance")
_CACHE_BYTES = 2**20
_MOST_INPUTS = 2**19  # Tracing each costs a pair of paths, so the work grows as the square of this.


class NoOptions(Model):
    """The options of a method that has none."""


class Method(ABC, Generic[P]):
    """One way to draw paths, set up for a process and a grid.

    After ``__init__`` a method does not change, so any number of threads can call :meth:`draw`.
    """

    name: ClassVar[str]
    rank: ClassVar[int | None] = None
    """Of the methods that can draw a request, "auto" takes the lowest. With None it must be named."""
    serves: ClassVar[tuple[type[Process], ...]]
    spacings: ClassVar[tuple[Spacing, ...]] = ("uniform",)
    takes_times: ClassVar[bool] = False
    max_steps: ClassVar[int] = MAX_STEPS
    Options: ClassVar[type[Model]] = NoOptions
    exact: ClassVar[bool] = False
    """Whether the method is exact in theory. Its computed error must agree before it says so."""
    tolerance: ClassVar[float] = EXACT
    min_block_pairs: ClassVar[int] = 1
    """Raised by methods that read a large matrix once a block."""
    paired: ClassVar[bool] = True
    """Whether it draws two paths at a time. If not, its :meth:`draw_paths` takes any rows."""
    draws_components: ClassVar[bool] = False
    """Whether it draws all the components of a process that has several."""
    can_vary: ClassVar[bool] = False
    """Whether it has :meth:`varied`. It must then serve all the values between any two that it serves."""

    def __init__(self, process: P, grid: Grid, options: Any) -> None:
        self.process, self.grid, self.options = process, grid, options

    @property
    def row_size(self) -> int:
        """The number of values in a row of :meth:`draw`: a path, flattened, with any components last."""
        return self.grid.columns * len(self.process.component_names())

    @classmethod
    def suits(cls, kind: type[Process]) -> bool:
        """Whether the method exists for this kind of process."""
        return issubclass(kind, cls.serves)

    @classmethod
    def has_its_law(cls, kind: type[Process]) -> bool:
        """Whether a kind is one that it serves, and not a subclass with another covariance."""
        return any(
            issubclass(kind, base)
            and all(getattr(kind, name, None) is getattr(base, name, None) for name in _LAW)
            for base in cls.serves
        )

    @classmethod
    def refusal(cls, process: P, grid: Grid, options: Any) -> str | None:
        """Why the method cannot take these parameters, if it cannot. Must be quick."""
        if not (cls.takes_times if grid.given_times else grid.spacing in cls.spacings):
            return f"{cls.name} cannot draw on {grid.description}"
        if len(names := process.component_names()) > 1 and not cls.draws_components:
            return f"{cls.name} cannot draw {' and '.join(names)} together"
        if grid.steps > cls.max_steps:
            return f"steps must be at most {cls.max_steps:,} for {cls.name}, got {grid.steps:,}"
        return None

    @classmethod
    @abstractmethod
    def cost(cls, process: P, grid: Grid, options: Any) -> Cost:
        """The memory and work needed. Must be quick, and allocate nothing that grows with the grid."""

    @abstractmethod
    def draw(self, random: Randomness, out: Floats) -> None:
        """Fill every column of ``out``, a contiguous float64 block with two rows for each pair."""

    def draw_paths(self, seed: int, first: int, out: Floats) -> None:
        """The same with the paths of a seed, from number ``first`` on."""
        self.draw(SeededRandomness(seed, first // 2, len(out) // 2), out)

    @classmethod
    def can_stream(cls, grid: Grid) -> bool:
        """Whether it has :meth:`stream`."""
        return False

    def stream(self, seed: int, paths: Indices) -> Stream:
        """The paths of these numbers, a piece at a time."""
        raise NotImplementedError

    @classmethod
    def search_seconds(cls, process: P, grid: Grid, options: Any) -> float | None:
        """The nominal time to find a path's maximum, if it has :meth:`search`."""
        return None

    def search(self, seed: int, paths: Indices) -> Search:
        """The paths of these numbers, drawn only where they are asked about."""
        raise NotImplementedError

    def varied(self, parameters: Parameters) -> Self:
        """A copy that draws each path under its own parameters, as a method set up for those would."""
        raise NotImplementedError

    @abstractmethod
    def accuracy(self) -> Accuracy:
        """How far the law of :meth:`draw` is from that of the process."""

    def judge(self, error: float, note: str) -> Accuracy:
        """The accuracy that goes with a computed error."""
        return Accuracy(bool(self.exact and error <= self.tolerance), float(error), note)

    def block_pairs(self) -> int:
        """How many pairs, or unpaired paths, to draw at once, so that their working space stays in cache."""
        path_bytes = self.cost(self.process, self.grid, self.options).path_bytes
        return max(self.min_block_pairs, min(4096, int(_CACHE_BYTES / (2 * path_bytes))))

    def responses(self) -> Iterator[Floats]:
        """The linear map of :meth:`draw`, in blocks indexed by input, path of the pair, and column."""
        pairs, first, inputs = 8 * self.block_pairs(), 0, 1
        while first < inputs:
            impulses, out = Impulses(first, pairs), np.empty((2 * pairs, self.row_size))
            self.draw(impulses, out)
            if impulses.inputs > _MOST_INPUTS:
                raise ValueError(
                    f"a covariance can be traced through at most {_MOST_INPUTS:,} variates, and a pair of "
                    f"these paths takes {impulses.inputs:,}; use fewer steps, or rely on accuracy"
                )
            yield out.reshape(pairs, 2, -1)[: impulses.inputs - first]
            first, inputs = first + pairs, impulses.inputs
