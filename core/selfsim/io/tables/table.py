"""A table of numbers with headings, whatever format it came from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from re import Pattern
from typing import Any

import numpy as np

from selfsim.io.messages import keyword, listed, quoted
from selfsim.io.missing import NEVER_FILLED
from selfsim.io.names import look_up
from selfsim.io.stacked import Origin
from selfsim.io.tables.cells import INSPECTED, Decimal, Kind, cell_of, is_number, kind_of, number
from selfsim.numerics.types import Floats, Indices


@dataclass
class Table:
    headings: list[list[str]]
    """The rows of headings; the one that names the columns comes first."""
    kinds: list[Kind]
    values: Floats
    """NaN is a missing value, and infinity anything else but a number."""
    lines: Indices
    cells: Callable[[int], Any]
    """A column as the file has it."""
    first: list[str]
    """The cells of the first row."""
    unit: str = "line"
    where: str = ""
    decimal: Decimal = "point"
    warnings: list[str] = field(default_factory=list)
    blanks: list[int] = field(default_factory=list)
    """The empty lines among the values."""
    blocks: list[int] = field(default_factory=list)
    """The lines of titles, such as Track 2."""
    pages: list[int] = field(default_factory=list)
    """Those in which the headings come again."""
    is_ragged: bool = False

    @property
    def names(self) -> list[str]:
        return self.headings[0] if self.headings else []

    @cached_property
    def numeric(self) -> list[int]:
        """The columns of numbers, with those that are mostly empty."""
        sparse = {at for at in self.of_kind(Kind.EMPTY) if np.isfinite(self.values[:, at]).any()}
        return [at for at, kind in enumerate(self.kinds) if kind is Kind.NUMBER or at in sparse]

    def of_kind(self, kind: Kind) -> list[int]:
        return [column for column, each in enumerate(self.kinds[:INSPECTED]) if each is kind]

    def name(self, column: int) -> str:
        return self.names[column].strip() if column < len(self.names) else ""

    def is_named(self, column: int, *patterns: Pattern[str]) -> bool:
        names = (row[column].strip()[:100] for row in self.headings if column < len(row))
        return any(each.fullmatch(name) for name in names for each in patterns)

    def numbers(self, column: int) -> Floats:
        return np.where(np.isinf(self.values[:, column]), np.nan, self.values[:, column])

    def title(self, column: int) -> str:
        name = self.name(column)
        return quoted(name) if name and kind_of(name) is not Kind.NUMBER else str(column + 1)

    def titles(self, columns: Sequence[int]) -> str:
        return f"column{'s' * (len(columns) > 1)} {listed(map(self.title, columns))}"

    def option(self, name: str, columns: Sequence[int]) -> str:
        """The option as it names these columns."""
        are_unique = all(self.names.count(self.title(at)[1:-1]) == 1 and self.name(at) for at in columns)
        return keyword(name, ",".join(self.name(at) if are_unique else str(at + 1) for at in columns))

    def passed_over(self, used: Collection[int]) -> list[str]:
        """A note of the columns that hold something, and are neither series, nor ids, nor times."""
        others = sorted(at for at in self.numeric[:INSPECTED] + self.of_kind(Kind.NAME) if at not in used)
        return [f"Passed over {self.titles(others)}."] * bool(others)

    def look_up(self, wanted: str | None, option: str) -> list[int]:
        """The columns that an option names: one heading, or else several joined by commas."""
        if wanted is None:
            return []
        is_one = wanted.strip().casefold() in (name.strip().casefold() for name in chain(*self.headings))
        parts = [wanted] if is_one else dict.fromkeys(part.strip() for part in wanted.split(","))
        return list({look_up(part, self.headings, len(self.kinds), "column", option): 0 for part in parts})

    def line(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def source(self, part: str, first: int = 0, last: int = -1) -> str:
        first, last = self.lines[[first, last]]
        return f"{part}{self.where} ({self.unit}{f' {first}' if first == last else f's {first} to {last}'})"

    def origin(self, locate: Callable[[Any, int], tuple[Any, Any]], in_rows: bool = False) -> Origin:
        """``locate`` gives the row and the column, for points and a component."""

        def in_lines(points: Any, component: int) -> tuple[Any, Any]:
            rows, columns = locate(points, component)
            return self.lines[rows].astype(np.int64), columns

        def place(line: int, column: int) -> str:
            return f"{self.unit} {line}" + f", column {self.title(column)}" * (len(self.kinds) > 1)

        return Origin(in_lines, f"{self.unit} {{0}}" + ", column {1}" * in_rows, place, self._fault)

    def _fault(self, line: int, column: int, value: float) -> str:
        row = int(self.lines.searchsorted(line))
        shown = quoted(text := cell_of(self.cells(column)[row]).strip())
        if not np.isinf(value):
            return f"the cell holds {shown}" if text else "the cell is empty"
        if text.startswith("="):
            return f"the formula {shown} was never calculated; open the file in a spreadsheet, and save it"
        if text.startswith("[") and "," in text:
            return f"{shown} is a list written as text; save the table as Parquet or JSON, which keep lists"
        if is_number(text) and np.isnan(number(text, self.decimal)):
            return f"{shown} is not a number with a decimal {self.decimal}; mend it, or check decimal="
        advice = "mend it, or choose a stretch without it with lines='FIRST:LAST'"
        advice += f" (lines='{line}:' if a table starts there)" * (row > 0 and kind_of(text) is Kind.NAME)
        if not row and not self.names:
            advice += ", or pass header='yes' if it is a heading"
        elif not text.isascii():
            advice += ", or name the encoding="
        return f"{shown} is not a finite number; {NEVER_FILLED}, so {advice}"


def factorized(cells: Any, is_sorted: bool = False) -> tuple[Indices, Any]:
    """The number of each cell among the distinct ones, or -1 if it is missing; and those."""
    import pandas  # Imported here, as it is slow to load.

    cells = np.array(cells, object) if isinstance(cells, list) else cells
    numbers, distinct = pandas.factorize(cells, sort=is_sorted)
    return numbers, np.asarray(distinct)
