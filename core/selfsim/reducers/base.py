"""What a reducer does, and the general ones."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

State: TypeAlias = Mapping[str, NDArray[Any]]


class Reducer(ABC):
    """Takes values a block at a time. What it has seen is a few named arrays, which another can merge."""

    @abstractmethod
    def update(self, values: Any) -> None:
        """Take in a block of values, which the caller may then overwrite."""

    @abstractmethod
    def state(self) -> State:
        """All that it keeps of the values so far."""

    @abstractmethod
    def merge(self, state: State) -> None:
        """Take in what another reducer of this kind has seen."""

    @abstractmethod
    def finish(self) -> Any:
        """The figures so far. It can take more values afterwards."""


R = TypeVar("R", bound=Reducer)


class Sums(Reducer):
    """Named numbers, or arrays of them, that add up."""

    def __init__(self) -> None:
        self._sums: dict[str, NDArray[Any]] = {}

    def update(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self._sums[name] = np.asarray(np.add(self._sums.get(name, 0), value))

    def state(self) -> State:
        return self._sums

    def merge(self, state: State) -> None:
        self.update(state)

    def finish(self) -> dict[str, Any]:
        return {name: total.tolist() for name, total in self._sums.items()}


class ByName(Reducer, Generic[R]):
    """A reducer for each name, made when it is first needed. No name holds a slash."""

    def __init__(self, make: Callable[[str], R]) -> None:
        self._make = make
        self._parts: dict[str, R] = {}

    def __getitem__(self, name: str) -> R:
        if name not in self._parts:
            self._parts[name] = self._make(name)
        return self._parts[name]

    def update(self, values: Mapping[str, Any]) -> None:
        for name, each in values.items():
            self[name].update(each)

    def state(self) -> State:
        parts = self._parts.items()
        return {f"{name}/{key}": array for name, part in parts for key, array in part.state().items()}

    def merge(self, state: State) -> None:
        parts: dict[str, dict[str, NDArray[Any]]] = defaultdict(dict)
        for key, array in state.items():
            name, _, rest = key.partition("/")
            parts[name][rest] = array
        for name, part in parts.items():
            self[name].merge(part)

    def finish(self) -> dict[str, Any]:
        return {name: part.finish() for name, part in self._parts.items()}


class ByGroup(Reducer):
    """A reducer for each listed value of a sweep, or a single one where ``groups`` is None."""

    def __init__(self, make: Callable[[], Reducer], groups: int | None) -> None:
        self._groups, self._parts = groups, ByName(lambda _: make())
        self._whole = self._parts if groups else self._parts["0"]

    def update(self, values: tuple[int, Any]) -> None:
        """Take the number of a group, and values of that group."""
        self._parts[str(values[0])].update(values[1])

    def state(self) -> State:
        return self._whole.state()

    def merge(self, state: State) -> None:
        self._whole.merge(state)

    def finish(self) -> list[Any]:
        """The figures of each group in turn."""
        return [self._parts[str(group)].finish() for group in range(self._groups or 1)]
