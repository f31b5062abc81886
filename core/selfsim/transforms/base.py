"""What a transform must supply."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.formulas.parser import Program
from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.specs.parameters import Model

Step: TypeAlias = Callable[[Chunk], Chunk | None]
"""Takes the next chunk, which it may overwrite, and gives its own if it has new values."""


class Batch(NamedTuple):
    """The series of one run. Each component of each path is a series, and a row of a chunk."""

    grid: Grid
    """As the transforms before this one have left it."""
    seed: int
    numbers: Indices
    place: int
    """That of the transform in the list."""
    names: Mapping[str, Floats]
    """For each series, the value of each name that a formula may hold."""
    varied: Mapping[str, Floats]
    """Likewise for the transform's own parameters that are varied."""


class Transform(Model):
    """Makes other paths of paths. A subclass's fields are its parameters, and it supplies :meth:`fold`."""

    is_linear: ClassVar[bool] = False
    """Whether it keeps a Gaussian path Gaussian, and finite."""
    needs_whole_paths: ClassVar[bool] = False
    series_together: ClassVar[int] = 1
    """How many it needs in a chunk to run at its full speed."""

    name: str

    @abstractmethod
    def fold(self, batch: Batch) -> Step:
        """What it gives must depend neither on the other series, nor on where the chunks are cut."""

    def grid(self, grid: Grid) -> Grid:
        """That of what it gives. Raises ValueError if it cannot take paths on this one."""
        return grid

    def check_driver(self, process: Process) -> None:
        """Raise ValueError if it has no meaning for the paths of this process."""

    @property
    def program(self) -> Program | None:
        """Its formulas, in which x and t have their own meaning."""
        return None

    @property
    def is_bounded(self) -> bool:
        return False

    @property
    def tolerance_of_error(self) -> float | None:
        """The largest :meth:`error` that it allows, or None if it has no error of discretisation."""
        return None

    def error(self, batch: Batch, paths: Floats) -> float:
        """That of discretisation on these whole paths, as a share of the spread of what it gives."""
        raise NotImplementedError

    def seconds(self, grid: Grid) -> float:
        """The nominal time for one value that it takes."""
        return 1.5e-9

    def each(self, batch: Batch, name: str, default: float = np.nan) -> Floats:
        """A parameter's value for each series."""
        own = batch.varied.get(name, getattr(self, name))
        return np.full(len(batch.numbers), default if own is None else own, np.float64)
