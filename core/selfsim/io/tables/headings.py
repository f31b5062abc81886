"""Tell titles and headings from the first rows of values."""

import re

import numpy as np

from selfsim.io.messages import Refusal, quoted
from selfsim.io.missing import find_code
from selfsim.io.options import ReadOptions
from selfsim.io.tables.cells import INSPECTED, Kind, Row, is_blank, is_number, is_whole, kind_of, numbers
from selfsim.io.tables.layout import Layout, column_kinds, is_rule
from selfsim.io.times import is_monotone, is_regular
from selfsim.numerics.types import Floats

_KEY = re.compile(r"\s*(?:date|datum|time|year|(?:t|n|nr|no|id|index)$)", re.IGNORECASE)
_UNIT = re.compile(r"[\[(].*[\])]|[^\s]{0,4}/[^\s]{1,4}|.?|°.|[kcm]?[mgs]")


def find_layout(head: list[Row], options: ReadOptions, spaced: bool) -> Layout:
    """Work out the layout. A line is skipped or taken as headings only if it cannot be a row of values."""
    rows = [row for row in head if type(row[1]) is list and not is_blank(row[1])]
    given = rows[:1] if options.header == "yes" else []
    rows = rows[len(given) :]
    layout = Layout(column_kinds(rows), rows[0], given)
    if options.header is None:
        _find_headings(layout, rows)
        # numpy.savetxt writes its header as a comment.
        for line, cells in [row for row in head if row[0] < layout.first[0] and not is_blank(row[1])][-1:]:
            fits = len(cells) == len(layout.kinds) and (len(cells) > 1 or len(cells[0].split()) == 1)
            if type(cells) is not list and fits and set(layout.value_kinds(cells)) == {Kind.NAME}:
                layout.headings = layout.headings or [(line, cells)]
    if layout.headings:
        _align(layout, spaced)
    if len(layout.kinds) == 1 and layout.headings and options.missing == "refuse":
        line = layout.first[0] - 1
        follows_on = any(later == line + 2 for later, _ in rows)
        if follows_on and any(at == line and is_blank(cells) for at, cells in head):
            layout.warnings.append(f"Line {line} is empty, and was taken as spacing, not as a missing value.")
    return layout


def _align(layout: Layout, spaced: bool) -> None:
    """Make the headings and the columns match in number."""
    (line, names), kinds, first = layout.headings[0], layout.kinds, layout.first[1]
    short = max(at for at, kind in enumerate(kinds, 1) if kind is not Kind.EMPTY) - len(names)
    # R's row names have no heading. The extra cell must not be half of a number.
    has_row_names = first[0].strip() == "1" and (spaced or not is_number(",".join(first[-2:])))
    if spaced and len(names) > len(kinds):
        # Headings with spaces in them would name the wrong columns, unless the extra words are units.
        names = [name for name in names if not name.startswith(("(", "["))]
        layout.headings = [(line, names)] if len(names) == len(kinds) else []
    elif len(kinds) < len(names) <= INSPECTED:
        kinds += [Kind.EMPTY] * (len(names) - len(kinds))
    elif short == 1 and (kinds[:2] == [Kind.DATE, Kind.DATE] or has_row_names or not _KEY.match(names[0])):
        layout.headings[0] = (line, [names[0] * (kinds[1] is Kind.DATE is kinds[0]), *names])
    elif short > 0 and Kind.NUMBER in kinds[len(names) :]:
        raise Refusal(
            f"line {line} has {len(names):,} headings, but line {layout.first[0]} has {len(kinds):,} "
            f"cells; quote numbers that hold the separator, or skip a title with lines='{layout.first[0]}:'"
        )


def _find_headings(layout: Layout, rows: list[Row]) -> None:
    whole = (layout.has_key(cells) and Kind.NUMBER in layout.value_kinds(cells) for _, cells in rows)
    start = next((index for index, found in enumerate(whole) if found and _spans(layout, rows[index])), 0)
    layout.first = rows[start]
    while start and _is_damaged_row(layout, rows, start - 1):
        start -= 1
    above = [row for row in rows[:start] if not is_rule(row[1])]
    # pandas puts the name of the index on a line of its own, below the other headings.
    if len(above) > 1 < len(layout.kinds) and is_blank(above[-1][1][1:]) and _KEY.match(above[-1][1][0]):
        above = above[:-1] if _may_head(layout, above[-2]) else above
    while above and len(layout.headings) < 4 and _may_head(layout, above[-1]):
        layout.headings.append(above.pop())
    if not layout.headings and start + 1 < len(rows) and _numbers_head(layout, rows[start:]):
        layout.headings, start = [rows[start]], start + 1
    layout.first = rows[start]
    if len(layout.kinds) == 1 < len(layout.headings) and layout.headings[0][0] == layout.headings[1][0] + 1:
        line, cells = layout.headings[0]
        layout.warnings.append(f"Line {line}, {quoted(cells[0])}, was taken as a heading, not as a value.")
    layout.headings.sort(key=lambda row: _count_poor_names(row[1]) if len(layout.kinds) > 1 else 0)


def _spans(layout: Layout, row: Row) -> bool:
    """Whether the row has more than the lone number or date that a title may be."""
    filled = sum(kind is not Kind.EMPTY for kind in layout.kinds[:INSPECTED])
    return sum(bool(cell.strip()) for cell in row[1][:INSPECTED]) >= min(filled, 2)


def _may_head(layout: Layout, row: Row) -> bool:
    """Whether the row reaches over the columns of numbers, as a title does not."""
    cells, first = row[1], layout.first[1]
    if Kind.EMPTY not in layout.value_kinds(cells):
        return True
    # R leaves out the heading over its row names.
    if len(cells) == len(layout.kinds) - 1:
        return all(cells) and (layout.kinds[0] is not Kind.NUMBER or is_whole(first[0]))
    return len(cells) >= len(layout.kinds) and set(layout.value_kinds(cells)) != {Kind.EMPTY}


def _is_pandas_heading(cells: list[str]) -> bool:
    """Whether the row is blank over an index, and then counts the columns from 0."""
    filled = [cell for cell in cells[:INSPECTED] if cell]
    return not cells[0] and filled == [str(column) for column in range(len(filled))]


def _count_poor_names(cells: list[str]) -> int:
    """Units, repeats, and blanks under merged cells."""
    names = [cell.strip() for cell in cells[:INSPECTED]]
    good = {name for name in names if len(name) >= 40 or not _UNIT.fullmatch(name)}
    return len(names) - len(good) + names.count("-")


def _is_damaged_row(layout: Layout, rows: list[Row], index: int) -> bool:
    """Whether the row just above the values is one of them, with something wrong in it."""
    cells = rows[index][1]
    kinds = layout.value_kinds(cells)
    if is_rule(cells) and (len(layout.kinds) > 1 or len(cells[0].strip()) > 3):
        return False
    if layout.first[1][0] and _is_pandas_heading(cells):
        return False
    if layout.has_key(cells):
        return Kind.NAME not in kinds or Kind.NUMBER in kinds or layout.kinds[layout.key] is Kind.DATE
    if len(layout.kinds) == 1 and _holds_a_value(layout, cells[0], rows[index + 1 :]):
        raise _in_doubt(rows[index])
    if len(cells) > 1 and index and {cell.strip() for cell in cells} <= {"-", ""} and not layout.key:
        layout.warnings.append(f"Line {rows[index][0]} holds only dashes, and was taken as a row of units.")
        return False
    if set(kinds) == {Kind.EMPTY} and layout.is_labelled and rows[index][0] + 1 == rows[index + 1][0]:
        # A label with no value beside it, unless it is a title.
        under_headings = index > 0 and _may_head(layout, rows[index - 1])
        return under_headings or len(cells) == len(layout.kinds) or cells[0] == layout.first[1][0]
    if Kind.NUMBER not in kinds:
        return Kind.BROKEN in kinds and Kind.NAME not in map(kind_of, cells[layout.key : INSPECTED])
    if cells[0].strip() == "path" or _rises(layout, cells) or _whole_unlike(layout, cells, rows[index + 1 :]):
        return False
    if kinds.count(Kind.NAME) > kinds.count(Kind.NUMBER) or len(cells) != len(layout.kinds):
        return False
    under_names = index > 0 and set(layout.value_kinds(rows[index - 1][1])) == {Kind.NAME}
    if layout.kind_at(cells, layout.key) is not Kind.NAME or under_names:
        return True
    raise _in_doubt(rows[index])


def _holds_a_value(layout: Layout, cell: str, below: list[Row]) -> bool:
    """Whether text such as "about 1205" has a number in it that could be one of the values below."""
    inside = _values([word for word in cell[:100].split() if is_number(word)])
    rest = _values([cell for _, row in below for cell in _numbers_in(layout, row)])
    return len(cell.split()) == 2 and any(np.any(rest <= each) and np.any(rest >= each) for each in inside)


def _numbers_in(layout: Layout, cells: list[str]) -> list[str]:
    pairs = zip(cells[:INSPECTED], layout.kinds, strict=False)
    return [cell for cell, kind in pairs if kind is Kind.NUMBER and kind_of(cell) is Kind.NUMBER]


def _values(cells: list[str]) -> Floats:
    return values if np.isfinite(values := numbers(cells, "point")).all() else numbers(cells, "comma")


def _rises(layout: Layout, cells: list[str]) -> bool:
    """Whether the row's numbers could be times or column numbers."""
    values = _values(_numbers_in(layout, cells))
    return is_regular(values) or (len(values) >= 8 and is_monotone(values))


def _whole_unlike(layout: Layout, cells: list[str], below: list[Row]) -> bool:
    """Whether the row has bare digits over columns that have decimals nearly throughout."""
    own = _numbers_in(layout, cells)
    under = [cell for _, row in below[:50] for cell in _numbers_in(layout, row)[-len(own) :]]
    return all(map(is_whole, own)) and 10 * sum(map(is_whole, under)) < len(under)


def _numbers_head(layout: Layout, rows: list[Row]) -> bool:
    """Whether a first row of numbers is headings: times, or the 0, 1, 2 that pandas writes."""
    (line, cells), below = rows[0], rows[1:]
    own = _numbers_in(layout, cells)
    values, unlike = _values(own), _whole_unlike(layout, cells, below)
    if len(own) > 1:
        counts = values.tolist() == list(range(len(own))) and all(map(is_whole, own))
        if counts and (unlike or len(own) >= 4 or (below[0][1][0] and _is_pandas_heading(cells))):
            return True
        next_too = is_regular(_values(_numbers_in(layout, below[0][1])))
        return is_regular(values) and (len(own) >= 8 or (unlike and len(own) > 3)) and not next_too
    rest = _values([cell for _, row in below for cell in _numbers_in(layout, row)])
    if not own or not is_whole(own[0]) or len(layout.kinds) > 1 or len(rest) < 8:
        return False
    # A lone whole number may be a count, a year or the heading 0. A path, too, may start with 0.
    stands_apart = max(rest.min() - values[0], values[0] - rest.max()) > np.ptp(rest) / 2
    if values[0] == 0:
        is_noise = rest.all() and np.mean(np.diff(rest) ** 2) > 1.2 * np.var(rest)  # Too rough for a path
        heads = stands_apart or (unlike and (rest[0] == 0 or is_noise))
        outcome = "taken as a heading; pass header='no' if it is a value"
        if not heads:
            outcome = "read as a value; pass header='yes' if it is a heading"
        layout.warnings.append(f"The 0 in line {line} was {outcome}.")
        return bool(heads)
    if unlike and stands_apart and not find_code(np.append(values, rest)[None]):
        raise _in_doubt(rows[0])
    return False


def _in_doubt(row: Row) -> Refusal:
    shown = quoted(" ".join(row[1][:20]))
    return Refusal(
        f"line {row[0]}: {shown} may be headings or values; pass header='yes' or header='no', "
        f"with lines='{row[0]}:' if there are lines above it"
    )
