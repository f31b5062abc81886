"""What reading a file gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from selfsim.accuracy import Accuracy
from selfsim.arrays import Floats


@dataclass(frozen=True)
class Series:
    """One or more series of equal length, from an open file.

    Attributes
    ----------
    shape
        The number of series, and of points in each.
    description
        One sentence that says what was read.
    warnings
        Sentences on whatever the user should check.
    spec
        The job's spec if selfsim wrote the file, otherwise None. It is not validated.
    accuracy
        What such a file says of its paths' accuracy.
    dim
        The number of components. Above 1, rows have a third axis for them.
    """

    shape: tuple[int, int]
    _read: Callable[[int, int], Floats] = field(repr=False)
    description: str
    warnings: tuple[str, ...] = ()
    spec: dict[str, Any] | None = None
    accuracy: Accuracy | None = None
    dim: int = 1

    def rows(self, start: int, stop: int) -> Floats:
        """Return the series from start to before stop, one a row. As in a slice, stop may be past the end.

        Raises
        ------
        ValueError
            If a value is missing or not finite, or this part of the file is damaged.
        """
        start, stop, _ = slice(start, stop).indices(self.shape[0])
        return self._read(start, max(start, stop))
