"""The shape of a table: what each column holds, and what it is called."""

import re
from collections import Counter
from dataclasses import dataclass, field

from selfsim.io.messages import Refusal, quoted
from selfsim.io.tables.cells import (
    Kind,
    Row,
    kind_of,
)

# Columns beyond these are taken to hold numbers.
INSPECTED = 100

_RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*")
_FIELD_WIDTH = re.compile(r"\d{1,3}[sdn]")


@dataclass
class Layout:
    """The shape of a table. Each column's kind is NUMBER, DATE, NAME or EMPTY."""

    kinds: list[Kind]
    first: Row
    """The first row of values."""
    headings: list[Row] = field(default_factory=list)
    """The rows of headings; the one that names the columns comes first."""
    warnings: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return self.headings[0][1] if self.headings else []

    def name(self, column: int) -> str:
        return self.names[column].strip() if column < len(self.names) else ""

    def title(self, column: int) -> str:
        """A column as messages name it."""
        name = self.name(column)
        return quoted(name) if name and kind_of(name) is not Kind.NUMBER else str(column + 1)

    @property
    def key(self) -> int:
        """The first column of numbers or dates, by which a row of values is known."""
        return next(column for column, kind in enumerate(self.kinds) if kind in (Kind.NUMBER, Kind.DATE))

    @property
    def is_labelled(self) -> bool:
        """Whether the rows start with a name."""
        return Kind.NAME in self.kinds[: self.key]

    def kind_at(self, cells: list[str], column: int) -> Kind:
        return kind_of(cells[column]) if column < len(cells) else Kind.EMPTY

    def has_key(self, cells: list[str]) -> bool:
        return self.kind_at(cells, self.key) is self.kinds[self.key]

    def value_kinds(self, cells: list[str]) -> list[Kind]:
        """What the row has in the columns of numbers."""
        columns = (column for column, kind in enumerate(self.kinds[:INSPECTED]) if kind is Kind.NUMBER)
        return [self.kind_at(cells, column) for column in columns]


def is_rule(cells: list[str]) -> bool:
    """Whether the row is a line drawn with dashes, or the field widths that USGS files have in its place."""
    text = "".join(cells[:INSPECTED])
    if len(cells) > 2 and all(_FIELD_WIDTH.fullmatch(cell) for cell in cells[:INSPECTED]):
        return True
    return len(text) < 500 and not text.strip("-=_+:| ") and bool(_RULE.fullmatch(text))


def column_kinds(rows: list[Row]) -> list[Kind]:
    """What each column holds, in the rows of the width that has the most numbers."""
    found = [(len(cells), [kind_of(cell) for cell in cells[:INSPECTED]]) for _, cells in rows]
    widths: Counter[int] = Counter()
    for width, kinds in found:
        widths[width] += kinds.count(Kind.NUMBER)
    if not widths.total():
        example = f": line {rows[-1][0]} is {quoted(' '.join(rows[-1][1][:20]))}" if rows else ""
        raise Refusal(f"no column of numbers was found{example}; check separator=, encoding= and lines=")
    width = max(widths, key=widths.__getitem__)
    body = [kinds for length, kinds in found if length == width and Kind.NUMBER in kinds]
    inspected = [_column_kind(Counter(column)) for column in zip(*body, strict=True)]
    kinds = inspected + [Kind.NUMBER] * (width - len(inspected))
    if not any(cells[-1].strip() for _, cells in rows if len(cells) == width):
        kinds[-1] = Kind.EMPTY
    return kinds


def _column_kind(count: Counter[Kind]) -> Kind:
    if count[Kind.DATE] > max(count[Kind.NUMBER], count[Kind.NAME] - 1):
        return Kind.DATE
    if 4 * count[Kind.NUMBER] >= count[Kind.NAME] and count[Kind.NUMBER]:
        return Kind.NUMBER
    return Kind.NAME if count[Kind.NAME] or count[Kind.BROKEN] else Kind.EMPTY
