"""What reading a file gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from selfsim.io.messages import counted, quoted
from selfsim.io.places import Numbering, Places
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Floats
from selfsim.specs.preparation import Preparation


@dataclass(frozen=True)
class Series:
    """One or more series, from an open file."""

    shape: tuple[int, int]
    """The number of series, and of points in the longest."""
    _read: Callable[[int, int], Floats] = field(repr=False)
    description: str = ""
    warnings: tuple[str, ...] = ()
    spec: dict[str, Any] | None = None
    """The job's spec if selfsim wrote the file. It is not validated."""
    accuracy: Accuracy | None = None
    dim: int = 1
    """The number of components. Above 1, rows have a third axis for them."""
    components: tuple[str, ...] = ()
    names: Sequence[str] | None = None
    holds: Literal["path"] | None = None
    parts: Sequence[Floats] | None = field(default=None, repr=False)
    """Each series by itself, if they differ in length or have gaps. A gap is NaN."""
    places: Callable[[], Places | None] = lambda: None
    steps: Numbering | None = None
    """Each point's step on its clock, if some were left out."""

    @classmethod
    def of_rows(cls, rows: Floats, **rest: Any) -> "Series":
        return cls(
            (len(rows), rows.shape[1]), lambda start, stop: rows[start:stop], dim=(*rows.shape, 1)[2], **rest
        )

    @classmethod
    def of(cls, parts: Sequence[Floats], **rest: Any) -> "Series":
        """From series in memory, each by time or by time and component."""
        longest, components = max(map(len, parts)), parts[0].shape[1:]

        def read(start: int, stop: int) -> Floats:
            rows = np.full((stop - start, longest, *components), np.nan)
            for row, part in zip(rows, parts[start:stop], strict=True):
                row[: len(part)] = part
            return rows

        is_whole = all(len(part) == longest and not np.isnan(part).any() for part in parts)
        return cls(
            (len(parts), longest), read, dim=(*components, 1)[0], parts=None if is_whole else parts, **rest
        )

    def rows(self, start: int, stop: int) -> Floats:
        """As a slice gives them; a short one ends in NaN. A bad value or a damaged file is a ValueError."""
        start, stop, _ = slice(start, stop).indices(self.shape[0])
        return self._read(start, max(start, stop))

    def prepared(self, asked: Preparation) -> "Series":
        """With what the user asked for done to the values."""
        if not asked.preparation_notes:
            return self
        asked.check_season(self.shape[1])

        def prepare(rows: Floats, start: int) -> Floats:
            steps = self.steps.of_rows(start, rows.shape, self.shape[1]) if self.steps else None
            names = self.names
            return asked.prepare(
                rows, lambda row: f"series {quoted(names[start + row]) if names else start + row + 1}", steps
            )

        told = replace(self, description=" ".join([self.description, *asked.preparation_notes]))
        if self.parts is None:
            return replace(told, _read=lambda start, stop: prepare(self._read(start, stop), start))
        parts = [prepare(part[None], row)[0] for row, part in enumerate(self.parts)]
        return replace(told, _read=Series.of(parts)._read, parts=parts)


def extent(lengths: Sequence[int], count: int | None = None, dim: int = 1) -> str:
    """How much was read, from the length of each series, or from the one length of ``count`` of them."""
    shortest, longest, count = min(lengths), max(lengths), count or len(lengths)
    points = f"{shortest:,} to " * (shortest < longest) + counted(longest, "point")
    return f"{count:,} series of " * (count > 1) + points + f" with {dim} components" * (dim > 1)
