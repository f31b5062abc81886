"""A result as its file holds it, whether it lies in memory, in that file, or in a job's shards."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

PATH, PATHS, SWEEP = "path", "paths", "sweep"
TRUE = "true_"
"""Before a varied parameter's name, in an analysis's dataset of its value for each path."""
BLOCK_VALUES = 2**18


class Axis(NamedTuple):
    """What a curve runs along, such as ``"time"`` or ``"lag"``, and the values there."""

    name: str
    values: NDArray[Any]


class OwnTimes(Axis):
    """Only some of the times of the grid, which other curves therefore do not share."""


@dataclass(frozen=True)
class Variable:
    """An array with a name for each axis. ``read`` gives a range of its first axis."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[int, int], NDArray[Any]]

    @classmethod
    def of(cls, dims: tuple[str, ...], values: ArrayLike) -> "Variable":
        array = np.asarray(values)
        return cls(dims, array.shape, array.dtype, partial(_rows, array))

    @property
    def row_size(self) -> int:
        return math.prod(self.shape[1:])

    def whole(self) -> NDArray[Any]:
        return self.read(0, (*self.shape, 1)[0])


Variables: TypeAlias = Mapping[str, Variable]


def _rows(array: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
    return array[start:stop] if array.ndim else array


def along_own_axes(values: Mapping[str, ArrayLike]) -> Variables:
    """Each gives the values along the axis of its own name."""
    return {name: Variable.of((name,), each) for name, each in values.items()}


@dataclass(frozen=True)
class NamedArrays:
    """A variable that has the name of its one axis gives the values along that axis."""

    variables: Variables
    attributes: Mapping[str, Any] = field(default_factory=dict)
    statistics: tuple[str, ...] = ()
    """A measure's labels."""
    first: int = 0
    """The number of the first row, where these are some rows of a larger result."""

    @property
    def sizes(self) -> dict[str, int]:
        pairs = (zip(each.dims, each.shape, strict=True) for each in self.variables.values())
        return {dim: size for each in pairs for dim, size in each}

    @property
    def by_path(self) -> dict[str, Variable]:
        """The variables that have a row for each path."""
        return {name: each for name, each in self.variables.items() if each.dims[:1] == (PATH,)}

    @property
    def paths(self) -> Variable | None:
        """The stored paths, if there are any. A statistic may have that name too."""
        return None if self.statistics else self.variables.get(PATHS)

    def coordinate(self, dim: str) -> NDArray[Any]:
        return self.variables[dim].whole() if dim in self.variables else np.arange(self.sizes[dim])

    def blocks(self) -> Iterator[tuple[int, int]]:
        """Ranges of paths that are small enough to hold."""
        count = self.sizes[PATH]
        step = max(1, BLOCK_VALUES // sum(each.row_size for each in self.by_path.values()))
        return ((start, min(start + step, count)) for start in range(0, count, step))


def decoded(values: NDArray[Any]) -> NDArray[Any]:
    """Names are stored in UTF-8. As text they keep their width, so that every block has one dtype."""
    if values.dtype.kind != "S":
        return values
    return np.char.decode(values, "utf-8", "replace").astype(f"U{values.dtype.itemsize}")
