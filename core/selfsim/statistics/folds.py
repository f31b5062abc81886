"""Folds: a small state for each path, which takes the path a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import reduce
from operator import add
from typing import TypeAlias

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.methods.partial import Search
from selfsim.numerics.types import Flags, Floats
from selfsim.reducers.lifetimes import Lifetimes

Values: TypeAlias = Floats | Lifetimes
Searches: TypeAlias = Callable[[int], Search]
"""Gives the search of a component."""


class Fold(ABC):
    """One statistic of one run. Whole paths come as a single chunk."""

    @abstractmethod
    def take(self, chunk: Chunk) -> None:
        """Take the next values of some rows, and leave them as they are."""

    def is_settled(self) -> Flags:
        """For each row, whether no later value can change it."""
        return np.zeros(1, bool)

    def search(self, searches: Searches) -> None:
        """Come to the state that every chunk would lead to. Only for statistics that can be searched for."""
        raise NotImplementedError

    @abstractmethod
    def values(self) -> Values:
        """The statistic of each row, which must not depend on the other rows. NaN stands for no value."""


class Sum(Fold):
    """Adds up what a function gives for each row of each chunk."""

    def __init__(self, count: int, term: Callable[[Chunk], Floats], divisor: int = 1) -> None:
        self._totals, self._term, self._divisor = np.zeros(count), term, divisor

    def take(self, chunk: Chunk) -> None:
        self._totals[chunk.rows] += self._term(chunk)

    def values(self) -> Floats:
        return self._totals / self._divisor


class Whole(Fold):
    """A function of whole paths."""

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        self._function = function

    def take(self, chunk: Chunk) -> None:
        self._values = self._function(chunk.values)

    def values(self) -> Floats:
        return self._values


class Components(Fold):
    """The sum of a fold for each of some components."""

    def __init__(self, folds: Mapping[int, Fold]) -> None:
        self._folds = folds

    def take(self, chunk: Chunk) -> None:
        for component, fold in self._folds.items():
            fold.take(chunk._replace(values=chunk.values[..., component]))

    def is_settled(self) -> Flags:
        return reduce(np.logical_and, (fold.is_settled() for fold in self._folds.values()))

    def search(self, searches: Searches) -> None:
        for component, fold in self._folds.items():
            fold.search(lambda _, own=component: searches(own))  # type: ignore[misc]

    def values(self) -> Values:
        return reduce(add, (fold.values() for fold in self._folds.values()))
