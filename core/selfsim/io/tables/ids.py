"""A column of labels, kept as a number for each row."""

from array import array
from collections.abc import Iterable

import numpy as np

from selfsim.numerics.types import Indices

_MOST_UNNAMED = 2000


class Ids:
    """Unless it ``is_wanted``, a column is given up once it has many different labels."""

    def __init__(self, is_wanted: bool) -> None:
        self._is_wanted, self._numbers = is_wanted, array("i")
        self._known: dict[str, int] = {}

    def add(self, cells: Iterable[str]) -> bool:
        """Take the next rows, and say whether the column is still worth keeping."""
        known = self._known
        self._numbers.extend(known.setdefault(cell.strip()[:200], len(known)) for cell in cells)
        return self._is_wanted or len(known) <= _MOST_UNNAMED

    @property
    def numbers(self) -> Indices:
        """Counted from 0, in the order in which the labels first appear."""
        return np.frombuffer(self._numbers, np.int32).astype(np.int64)

    @property
    def labels(self) -> list[str]:
        return list(self._known)
