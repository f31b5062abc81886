"""Give each column its name from the headings."""

import re

from selfsim.io.messages import Refusal, listed, quoted
from selfsim.io.tables.cells import (
    Comment,
    Kind,
    Row,
    is_blank,
    is_number,
)
from selfsim.io.tables.layout import INSPECTED, Layout

KEY_NAME = re.compile(r"\s*(?:date|datum|time|year|(?:t|n|nr|no|id|index)$)", re.IGNORECASE)
_NUMBERED = r"(?:[ _.-]?(?:id|idx|index|no|nr|num|number|name|code|n°))?"
_ID = re.compile(
    r"(?:tracks?|traj|trajectory|particle|subject|subj|participant|patient|series|ticker|symbol|path|unique)"
    + _NUMBERED,
    re.IGNORECASE,
)
_MAY_BE_ID = re.compile(
    r"(?:id|name|cell|animal|individual|station|site|sensor|group|run|trial|session|replicate|sample|country|"
    rf"variable|stock|asset|file){_NUMBERED}|.*[ _.]id",
    re.IGNORECASE,
)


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


def look_up(wanted: str, headings: list[list[str]], count: int, line: str, option: str = "column") -> int:
    """The index for a name, or failing that for a number from 1."""
    number = int(wanted) if wanted.isdecimal() else 0
    in_range = 1 <= number <= count
    # Where pandas has headed the columns 0, 1, 2, a number still counts from 1, as it does in messages.
    for tidy in () if in_range else (str.strip, lambda name: " ".join(name.casefold().split())):
        for names in headings:
            found = [index for index, name in enumerate(names[:count]) if tidy(name) == tidy(wanted)]
            if len(found) > 1:
                numbered = listed(str(index + 1) for index in found)
                raise Refusal(f"{line}s {numbered} are all named {quoted(wanted)}; give {option}= the number")
            if found:
                return found[0]
    if in_range:
        return number - 1
    known = listed(quoted(name.strip()) for name in (headings[0] if headings else []) if name.strip())
    raise Refusal(
        f"there is no {line} {quoted(wanted)}; {option}= takes a number from 1 to {count:,}"
        + (f" or one of {known}" if known else "")
    )


def look_up_columns(layout: Layout, wanted: str | None, option: str) -> list[int]:
    """The columns that an option names: one heading, or else several joined by commas."""
    headings = [names for _, names in layout.headings]
    if wanted is None:
        return []
    is_one = any(wanted.strip().casefold() == name.strip().casefold() for names in headings for name in names)
    parts = [wanted] if is_one else [part.strip() for part in wanted.split(",")]
    return list(dict.fromkeys(look_up(part, headings, len(layout.kinds), "column", option) for part in parts))


def names_an_id(layout: Layout, column: int, surely: bool = False) -> bool:
    """Whether the heading may say, or surely says, to which series a row belongs."""
    name = layout.name(column)[:100]
    return bool(_ID.fullmatch(name) or (not surely and _MAY_BE_ID.fullmatch(name)))
