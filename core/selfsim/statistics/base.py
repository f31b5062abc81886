"""What a statistic must supply."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis
from selfsim.specs.parameters import Between, Model

Level = Annotated[float, Between(-1e300, 1e300, "[]")]


class Statistic(Model):
    """One number for each path. A subclass's fields are its parameters, and it supplies :meth:`compute`."""

    is_biased_by_grid: ClassVar[bool] = False
    """Whether it misses what a path does between the times of the grid."""
    is_bounded: ClassVar[bool] = False
    """Whether it has a variance however heavy the tails of the paths are."""
    takes_fields: ClassVar[bool] = False
    """Whether it means the same for a field, whose values it then gets in one row."""
    is_power_law: ClassVar[bool] = False
    having_a_value: ClassVar[str] = "have a value"
    """What is true of the paths for which it is not NaN."""
    point_seconds: ClassVar[float] = 3e-10

    name: str
    component: Annotated[int, Between(0, 2**31, "[]")] | None = None
    """For tracks, the component to measure, counted from 0."""

    @abstractmethod
    def compute(self, paths: Floats, times: Floats) -> NDArray[Any]:
        """The statistic of each row, which must not depend on the other rows. NaN stands for no value."""

    def of(self, rows: Floats, times: Floats) -> NDArray[Any]:
        """The statistic of each path, or of each track."""
        return self.compute(rows if rows.ndim == 2 else rows[..., self.component], times)

    def of_run(self, source: Source, first: int, rows: Floats) -> NDArray[Any]:
        """The statistic of a source's rows from ``first`` on."""
        if not source.is_field:
            return self.of(rows, source.times)
        chosen = rows[..., self.component] if source.dim > 1 else rows
        return self.compute(chosen.reshape(len(rows), -1), source.times)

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

    def growth(self, source: Source) -> float:
        """The power of a path's size with which it grows, and so how heavy its own tails are."""
        return 0 if self.is_bounded else 1

    def success(self, source: Source) -> float:
        """The value that stands for "yes", if every path gives that or 0. NaN if none does."""
        return 1

    def length(self, source: Source) -> int | None:
        """The number of points, if it is a curve."""
        return None

    def axis(self, times: Floats, length: int) -> Axis:
        """What a curve of this length runs along."""
        return Axis("time", times) if length == len(times) else Axis("point", np.arange(length))

    def path_seconds(self, source: Source) -> float:
        """The nominal time for one row."""
        return 3e-8 + self.point_seconds * source.size


class Curve(Statistic):
    """A curve for each path, along its times unless it says otherwise. For a track, the components' sum."""

    def of(self, rows: Floats, times: Floats) -> NDArray[Any]:
        if rows.ndim == 2 or self.component is not None:
            return super().of(rows, times)
        return sum((self.compute(each, times) for each in np.moveaxis(rows, 2, 0)), np.zeros(()))

    def needs_component(self, source: Source) -> bool:
        return bool(source.components)  # Those with names differ in kind.

    def length(self, source: Source) -> int:
        return source.points


class SquaredDisplacement(Curve):
    """A curve of squared distances."""

    is_power_law = True

    def growth(self, source: Source) -> float:
        return 2

    def success(self, source: Source) -> float:
        return np.nan


def after_start(paths: Floats, times: Floats) -> Floats:
    """The values after time 0, which for a noise are all of them."""
    return paths[:, 1:] if times[0] == 0 else paths


def first_true(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The place of the first true value in each row, or the row's length if it has none."""
    places = flags.argmax(axis=1)
    return np.asarray(np.where(flags[np.arange(len(flags)), places], places, flags.shape[1]))
