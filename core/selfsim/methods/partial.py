"""What a method can give in place of whole paths."""

from abc import ABC, abstractmethod

from selfsim.numerics.types import Floats, Indices

STEPS_TOGETHER = 32
"""A stream moves by multiples of this, but for its last steps."""


class Stream(ABC):
    """Some paths, each of which keeps its own place. However they are cut, they have the same values."""

    @abstractmethod
    def advance(self, rows: Indices, done: int, out: Floats) -> None:
        """Fill ``out`` with the last value of some rows that have ``done`` steps, and then the next ones."""


class Search(ABC):
    """Some paths, of which only the points that bear on an answer are drawn."""

    @abstractmethod
    def extreme(self, side: int) -> tuple[Floats, Indices]:
        """The largest value of each, or with a side of -1 the smallest; and its first column."""

    @abstractmethod
    def passage(self, upper: float, lower: float, slope: float) -> Indices:
        """The first column after time 0 that is on or beyond either line, or else the number of columns."""

    @abstractmethod
    def final(self) -> Floats:
        """The last value of each."""
