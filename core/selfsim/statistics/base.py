"""What a statistic must supply."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Annotated, ClassVar

import numpy as np

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.methods.cost import Cost
from selfsim.results.arrays import Axis
from selfsim.specs.parameters import Between, Model
from selfsim.statistics.folds import Components, Fold

Level = Annotated[float, Between(-1e300, 1e300, "[]")]


class Statistic(Model):
    """One number for each path. A subclass's fields are its parameters, and it supplies :meth:`fold`."""

    is_biased_by_grid: ClassVar[bool] = False
    """Whether it misses what a path does between the times of the grid."""
    is_bounded: ClassVar[bool] = False
    """Whether it has a variance however heavy the tails of the paths are."""
    takes_fields: ClassVar[bool] = False
    """Whether it means the same for a field."""
    is_weighted: ClassVar[bool] = False
    """Whether only its mean, and not its value for one path, has a meaning."""
    is_power_law: ClassVar[bool] = False
    having_a_value: ClassVar[str] = "have a value"
    """What is true of the paths for which it is not NaN."""
    point_seconds: ClassVar[float] = 3e-10
    search_work: ClassVar[float | None] = None
    """Beside that for a maximum, if its fold can search."""

    name: str
    component: Annotated[int, Between(0, 2**31, "[]")] | None = None
    """For tracks, the component to measure, counted from 0."""

    @abstractmethod
    def fold(self, source: Source, rows: range) -> Fold:
        """The state that takes one component of some rows."""

    def folds(self, source: Source) -> Callable[[range], Fold]:
        """What starts the fold of a run, with all its components. It may keep what the runs share."""
        return lambda rows: self._by_component(source, partial(self.fold, source, rows))

    def _by_component(self, source: Source, start: Callable[[], Fold]) -> Fold:
        components = range(source.dim) if self.component is None else [self.component]
        return start() if source.dim == 1 else Components({each: start() for each in components})

    def needs_whole_paths(self, source: Source) -> bool:
        """Whether its fold must get them as a single chunk."""
        return False

    def mean_steps(self, source: SimulatedPaths) -> float | None:
        """About how many steps settle it, or None if its fold needs them all."""
        return None

    def check(self, source: Source) -> None:
        """Raise ValueError if it cannot be taken of these paths."""
        if source.is_field and not self.takes_fields:
            raise ValueError(f"{self.name} is for paths in time; a field takes max, min, final and functions")
        if self.component is None and source.dim > 1 and self.needs_component(source):
            named = ", ".join(f"{place} for {name}" for place, name in enumerate(source.components))
            choices = named or f"from 0 to {source.dim - 1}, since dim is {source.dim}"
            raise ValueError(f"{self.name} needs a component, {choices}")
        if self.component is not None and self.component >= source.dim:
            raise ValueError(f"component must be from 0 to {source.dim - 1}, got {self.component}")

    def needs_component(self, source: Source) -> bool:
        return True

    def has_variance(self, source: Source) -> bool:
        """Whether that is known without a look at its values."""
        return self.is_bounded

    def growth(self, source: Source) -> float:
        """The power of a path's size with which it grows, and so how heavy its own tails are."""
        return 0 if self.is_bounded else 1

    def success(self, source: Source) -> float:
        """The value that stands for "yes", if every path gives that or 0. NaN if none does."""
        return 1

    def may_hide_values(self, source: Source) -> bool:
        """Whether a rare path may give a value of any size, though all the drawn ones gave the same."""
        return False

    def length(self, source: Source) -> int | None:
        """The number of points, if it is a curve."""
        return None

    def axis(self, source: Source, length: int) -> Axis:
        """What a curve of this length runs along."""
        if length == source.points and not source.is_field:
            return Axis("time", source.times)
        return Axis("point", np.arange(length))

    def axes(self, source: Source, length: int) -> list[Axis]:
        """The same for a surface, whose values lie in one row. Any beyond it serve only its figures."""
        return [self.axis(source, length)]

    def cost(self, source: Source) -> Cost:
        """A path's bytes are those of its fold, and its seconds are for every step."""
        return Cost(0, 0, 32, 3e-8 + self.point_seconds * source.size)
