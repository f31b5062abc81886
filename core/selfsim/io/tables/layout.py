"""The shape of a table: what each column holds, and what it is called."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from selfsim.io.messages import Refusal, quoted
from selfsim.io.names import ID
from selfsim.io.options import ReadOptions
from selfsim.io.tables.cells import INSPECTED, Kind, Row, is_blank, kind_of

SUMMARY = re.compile(
    r"(?i)\W{0,3}(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|"
    r"mean|average|avg|mittelwert|median|std|stdev)\W{0,3}"
)
_TITLE = re.compile(rf"(?i)(?:{ID.pattern})\W{{0,5}}\d+\W*")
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
    is_ragged: bool = False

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

    def is_title(self, cells: list[str]) -> bool:
        """Whether the row only names the track that follows."""
        return not self.is_labelled and bool(_TITLE.fullmatch(" ".join(cells[:INSPECTED]).strip()))

    def is_footer(self, cells: list[str]) -> bool:
        """Whether a last row is a note or a total, rather than values with something wrong in them."""
        filled, values = [cell for cell in cells[:INSPECTED] if cell.strip()], self.value_kinds(cells)
        if any(map(SUMMARY.fullmatch, filled[:2])) or (is_rule(cells) and len("".join(filled)) > 3):
            return True
        if self.has_key(cells):  # as in "300 rows", split at the space
            return len(cells) != len(self.kinds) and values[1:2] == [Kind.NAME]
        key, count = self.kind_at(cells, self.key), values.count(Kind.NUMBER)
        if key is Kind.BROKEN or count > 8 or count >= max(2, len(values) - 1):
            return False
        if self.is_labelled:  # After a label, anything but a number is a bad value. A note has more words.
            words = len(" ".join(filled).split()) - len(" ".join(self.first[1][: self.key]).split())
            return Kind.NUMBER not in values and words > 1
        return key is not Kind.EMPTY or Kind.NUMBER not in values


def ragged_layout(head: list[Row], rows: Iterator[Row], options: ReadOptions) -> Layout | None:
    """If the first rows are long runs of numbers of many lengths, each perhaps after a label."""
    head = [row for row in head if type(row[1]) is list and not is_blank(row[1])]
    widths = Counter(len(cells) for _, cells in head)
    if options.series not in (None, "rows") or options.group or options.time or options.header == "yes":
        return None
    are_many = len(widths) > 2 and max(widths.values()) <= 0.8 * len(head)
    if not (len(widths) > 1 if options.series else are_many and np.median([*widths.elements()]) >= 8):
        return None
    if any(Kind.NAME in map(kind_of, cells[1:8]) for _, cells in head):
        return None
    labels = [Kind.NAME] * all(kind_of(cells[0]) is Kind.NAME for _, cells in head)
    width = max(len(cells) for _, cells in rows if type(cells) is list)
    return Layout(labels + [Kind.NUMBER] * (width - len(labels)), head[0], is_ragged=True)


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
    columns = list(zip(*body, strict=True))
    # What only the title of each block has makes no column.
    least = max(column.count(Kind.NUMBER) for column in columns) / 3
    are_filled = [len(each) - each.count(Kind.EMPTY) >= least for each in columns]
    kinds = [
        column_kind(each if is_filled else ()) for each, is_filled in zip(columns, are_filled, strict=True)
    ]
    kinds += [Kind.NUMBER] * (width - len(kinds))
    if not any(cells[-1].strip() for _, cells in rows if len(cells) == width):
        kinds[-1] = Kind.EMPTY
    return kinds


def column_kind(kinds: Sequence[Kind]) -> Kind:
    count = Counter(kinds)
    if count[Kind.DATE] > max(count[Kind.NUMBER], count[Kind.NAME] - 1):
        return Kind.DATE
    if 4 * count[Kind.NUMBER] >= count[Kind.NAME] and count[Kind.NUMBER]:
        return Kind.NUMBER
    return Kind.NAME if count[Kind.NAME] or count[Kind.BROKEN] else Kind.EMPTY
