"""Give each column its name from the headings."""

import re

from selfsim.io.messages import Refusal
from selfsim.io.tables.cells import (
    Comment,
    Kind,
    Row,
    is_blank,
    is_number,
)
from selfsim.io.tables.layout import INSPECTED, Layout

KEY_NAME = re.compile(r"\s*(?:date|datum|time|year|(?:t|n|nr|no|id|index)$)", re.IGNORECASE)


def headings_from_comment(layout: Layout, head: list[Row]) -> None:
    """numpy.savetxt writes its header as a comment."""
    above = [row for row in head if row[0] < layout.first[0] and not is_blank(row[1])]
    if above and isinstance(cells := above[-1][1], Comment) and len(cells) == len(layout.kinds):
        kinds = set(layout.value_kinds(cells))
        if kinds == {Kind.NAME} and (len(cells) > 1 or len(cells[0].split()) == 1):
            layout.headings = [above[-1]]


def align_headings(layout: Layout, spaced: bool) -> None:
    """Make the headings and the columns match in number."""
    if not layout.headings:
        return
    line, names = layout.headings[0]
    if spaced and len(names) > len(layout.kinds):
        # Headings with spaces in them would name the wrong columns, unless the extra words are units.
        names = [name for name in names if not name.startswith(("(", "["))]
        layout.headings = [(line, names)] if len(names) == len(layout.kinds) else []
        return
    used = max(column for column, kind in enumerate(layout.kinds[-INSPECTED:], 1) if kind is not Kind.EMPTY)
    short = used + max(len(layout.kinds) - INSPECTED, 0) - len(names)
    if len(layout.kinds) < len(names) <= INSPECTED:
        layout.kinds += [Kind.EMPTY] * (len(names) - len(layout.kinds))
    elif short == 1 and layout.kinds[:2] == [Kind.DATE, Kind.DATE]:
        layout.headings[0] = (line, [names[0], *names])
    elif short == 1 and (_has_row_names(layout, spaced) or not KEY_NAME.match(names[0])):
        layout.headings[0] = (line, ["", *names])
    elif short > 0 and Kind.NUMBER in layout.kinds[len(names) :]:
        raise Refusal(
            f"line {line} has {len(names):,} headings, but line {layout.first[0]} has {len(layout.kinds):,} "
            f"cells; quote numbers that hold the separator, or skip a title with lines='{layout.first[0]}:'"
        )


def _has_row_names(layout: Layout, spaced: bool) -> bool:
    """Whether the extra cell is one of R's row names, and cannot be half of a number."""
    cells = layout.first[1]
    return cells[0].strip() == "1" and (spaced or not is_number(",".join(cells[-2:])))
