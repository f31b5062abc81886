"""What reading a file gives."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from selfsim.io.messages import counted, quoted
from selfsim.io.places import Numbering, Places
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Floats
from selfsim.results import upgrade
from selfsim.specs.preparation import Preparation


@dataclass(frozen=True)
class Series:
    """One or more series, from an open file.

    Attributes
    ----------
    shape
        The number of series, and of points in the longest.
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
    components
        Their names, if such a file gives them.
    names
        Of the series, where the file gives them.
    holds
        ``"path"`` where the headings say that the values are positions.
    parts
        Each series by itself, if they differ in length or have gaps. A gap is NaN.
    """

    shape: tuple[int, int]
    _read: Callable[[int, int], Floats] = field(repr=False)
    description: str
    warnings: tuple[str, ...] = ()
    spec: dict[str, Any] | None = None
    accuracy: Accuracy | None = None
    dim: int = 1
    components: tuple[str, ...] = ()
    names: Sequence[str] | None = None
    holds: Literal["path"] | None = None
    parts: Sequence[Floats] | None = field(default=None, repr=False)
    places: Callable[[], Places | None] = lambda: None
    steps: Numbering | None = None

    def as_drawn(self, spec: dict[str, Any], attribute: Callable[[str], str]) -> "Series":
        """With what a file of selfsim's own records, given a way to get each of its attributes as JSON."""
        names = json.loads(attribute("components"))
        components = tuple(map(str, names)) if isinstance(names, list) else upgrade.components(spec)
        return replace(
            self, spec=spec, accuracy=Accuracy.from_json(attribute("accuracy")), components=components
        )

    @classmethod
    def of(cls, parts: Sequence[Floats], description: str, **rest: Any) -> "Series":
        """From series in memory, each by time or by time and component."""
        longest, components = max(map(len, parts)), parts[0].shape[1:]

        def read(start: int, stop: int) -> Floats:
            rows = np.full((stop - start, longest, *components), np.nan)
            for row, part in zip(rows, parts[start:stop], strict=True):
                row[: len(part)] = part
            return rows

        is_whole = all(len(part) == longest and not np.isnan(part).any() for part in parts)
        layout = {"dim": (*components, 1)[0], "parts": None if is_whole else parts}
        return cls((len(parts), longest), read, description, **layout, **rest)

    def rows(self, start: int, stop: int) -> Floats:
        """Return the series from start to before stop, one a row. As in a slice, stop may be past the end.

        A series shorter than the longest ends in NaN.

        Raises
        ------
        ValueError
            If a value is missing or not finite, or this part of the file is damaged.
        """
        start, stop, _ = slice(start, stop).indices(self.shape[0])
        return self._read(start, max(start, stop))

    def prepared(self, asked: Preparation) -> "Series":
        """With what the user asked for done as the rows are read. For series that have no gaps."""
        if not asked.preparation_notes:
            return self
        asked.check_season(self.shape[1])

        def read(start: int, stop: int) -> Floats:
            return asked.prepare(self._read(start, stop), lambda row: series_name(self.names, start + row))

        return replace(self, _read=read, description=" ".join([self.description, *asked.preparation_notes]))


def series_name(names: Sequence[str] | None, number: int) -> str:
    return f"series {number + 1:,}" if names is None else f"series {quoted(names[number])}"


def extent(lengths: Sequence[int], count: int | None = None) -> str:
    """How much was read, from the length of each series, or from the one length of ``count`` of them."""
    shortest, longest, count = min(lengths), max(lengths), count or len(lengths)
    points = f"{shortest:,} to " * (shortest < longest) + counted(longest, "point")
    return points if count == 1 else f"{count:,} series of {points}"
