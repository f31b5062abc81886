"""Which rows of a long table belong to one series."""

import re
from collections.abc import Collection, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.io.messages import Refusal, keyword, listed, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.tables.axes import are_whole
from selfsim.io.tables.cells import marks_missing
from selfsim.io.tables.clock import Clock
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.names import look_up_columns, names_an_id
from selfsim.io.tables.table import Table
from selfsim.numerics.types import Indices

_BLOCK = 8  # Stacked series have at least this many rows each, on average.


class Grouping(NamedTuple):
    columns: list[int]
    series: Indices
    """The number of each row's series, in order of first appearance; -1 if it has no id."""
    names: list[str]

    @property
    def is_stacked(self) -> bool:
        """Whether each series is one run of rows, of some length."""
        return np.count_nonzero(np.diff(self.series)) + 1 == len(self.names) <= len(self.series) / _BLOCK

    def joined(self, other: "Grouping") -> "Grouping":
        both = np.where(
            (self.series < 0) | (other.series < 0), -1, self.series * len(other.names) + other.series
        )
        series, keys = _numbered(both, both >= 0)
        names = [
            f"{self.names[a]}/{other.names[b]}"
            for a, b in zip(*np.divmod(keys, len(other.names)), strict=True)
        ]
        return Grouping(self.columns + other.columns, series, names)


def find_grouping(
    table: Table, columns: list[int], read: Collection[int], clock: Clock | None, options: ReadOptions
) -> Grouping | None:
    """From the option, or else where the headings and the values leave no doubt."""
    layout = table.layout
    if asked := look_up_columns(layout, options.group, "group"):
        return reduce(Grouping.joined, (_by(table, column) for column in asked))
    free = [
        at
        for at in (*table.ids, *columns[:INSPECTED])
        if at not in read and at not in (clock.columns if clock else ())
    ]
    named = _candidates(
        table, [column for column in free if column in table.ids or names_an_id(layout, column)]
    )
    if sure := [each for each in named if names_an_id(layout, each.columns[0], surely=True)]:
        return _only(table, sure, clock)
    if clock and clock.repeats(np.zeros(table.height, np.int64)) > 0.3 * table.height:
        telling = [each for each in named if not clock.repeats(each.series)]
        return _only(table, telling, clock) if telling else None
    stacked = [each for each in named if each.is_stacked and layout.name(each.columns[0]).casefold() == "id"]
    return stacked[0] if stacked and clock is None else None


def stacking_warnings(table: Table, others: Sequence[int]) -> list[str]:
    """For rows that were read as one series, though one of the other columns may tell several apart."""
    for each in _candidates(table, [*table.ids, *others[:8]]):
        column = each.columns[0]
        if len(each.names) <= table.height / _BLOCK and (column in table.ids or each.is_stacked):
            return [
                f"Rows labelled {listed(map(quoted, each.names), 4)} in column "
                f"{table.layout.title(column)} were read as one series; if they are several, pass "
                f"{keyword('group', option_value(table, [column]))}."
            ]
    return []


def option_value(table: Table, columns: Sequence[int]) -> str:
    """What names these columns in an option."""
    layout = table.layout
    return ",".join(layout.name(at) if layout.title(at)[0] in "'\"" else str(at + 1) for at in columns)


def _candidates(table: Table, columns: Sequence[int]) -> list[Grouping]:
    """The columns whose labels, or whole numbers, differ and repeat."""
    found = (_by(table, at) for at in columns if at in table.ids or are_whole(table.values[:, at]))
    return [each for each in found if 1 < len(each.names) <= table.height / 2]


def _only(table: Table, found: list[Grouping], clock: Clock | None) -> Grouping:
    if all(np.array_equal(each.series, found[0].series) for each in found):
        return found[0]
    together = reduce(Grouping.joined, found)
    if finest := [each for each in found if len(each.names) == len(together.names)]:
        if clock is None or all(clock.repeats(each.series) for each in found if each is not finest[0]):
            return finest[0]
    elif clock and all(clock.repeats(each.series) for each in found) and not clock.repeats(together.series):
        return together
    titles = listed(table.layout.title(each.columns[0]) for each in found)
    example = keyword("group", option_value(table, found[0].columns))
    raise Refusal(f"the columns {titles} could each split the table into series; pick one, as with {example}")


def _by(table: Table, column: int) -> Grouping:
    if (ids := table.ids.get(column)) is not None:
        labels, numbers = ids.labels, ids.numbers
        series, keys = _numbered(numbers, ~np.array([marks_missing(label) for label in labels])[numbers])
        return Grouping([column], series, [re.sub(r"^(-?\d+)\.0+$", r"\1", labels[key]) for key in keys])
    for (row, at), text in table.garbled.items():
        if at == column and names_an_id(table.layout, column, surely=True):
            example = keyword("group", option_value(table, [column]))
            raise Refusal(
                f"line {table.line(row)}: the id {quoted(text)} is no number; to take ids as text, pass "
                f"{example}"
            )
    values = table.values[:, column]
    series, keys = _numbered(np.nan_to_num(values).astype(np.int64), ~np.isnan(values))
    return Grouping([column], series, list(map(str, keys.tolist())))


def _numbered(keys: Indices, known: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """Each row's number, in order of first appearance, and the key of each number."""
    distinct, firsts, places = np.unique(keys[known], return_index=True, return_inverse=True)
    order, series = firsts.argsort(), np.full(len(keys), -1)
    series[known] = order.argsort()[places]
    return series, distinct[order]
