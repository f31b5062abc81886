"""Tell a table's decimal mark from its numbers."""

import math
import re
from collections import Counter

from selfsim.io.messages import Refusal, quoted
from selfsim.io.tables.cells import Decimal, Kind, Row, Stored, is_whole, number

_SETTLE = "decimal='point' or decimal='comma'"
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def find_decimal(
    rows: list[Row], kinds: list[Kind], given: Decimal | None, separator: str = ""
) -> tuple[Decimal, list[str]]:
    """Return the mark and any warning. One cell that can be read only one way settles those like 1.234."""
    votes: Counter[Decimal] = Counter()
    doubtful: dict[int, tuple[int, str]] = {}
    with_bare_digits, with_last_zero = set(), set()
    for line, cells in (row for row in rows if type(row[1]) is list):
        for column, cell in enumerate(cells[: min(len(kinds), 2000)]):
            if kinds[column] in (Kind.NAME, Kind.DATE):
                continue
            point, comma = number(cell, "point"), number(cell, "comma")
            if math.isnan(point) != math.isnan(comma):
                votes["comma" if math.isnan(point) else "point"] += 1
            elif abs(point - comma) > 0:
                doubtful.setdefault(column, (line, cell))
                if cell.rstrip().endswith("0"):
                    with_last_zero.add(column)
            elif is_whole(cell) and type(cell) is not Stored and 100 <= abs(point) < 1000:
                with_bare_digits.add(column)
    if given or votes or not doubtful:
        return given or ("comma" if votes["comma"] > votes["point"] else "point"), []

    # Beside 977, reading 1.205 the wrong way changes the series. Otherwise it changes only the scale.
    mixed = with_bare_digits & doubtful.keys()
    line, cell = doubtful[min(mixed or doubtful)]
    # A program that wrote 1.210 for 1.21 would have written 977.000, so the mark groups thousands.
    if mixed & with_last_zero:
        return ("point" if "," in cell else "comma"), []
    if mixed:
        raise Refusal(
            f"line {line}: the mark in {quoted(cell)} may be decimal or may group thousands; "
            f"say which mark is decimal with {_SETTLE}"
        )
    # A spreadsheet that groups thousands by points writes dates in its own way too, and pads no number.
    by_program = "." in cell and (cell.startswith("  ") or any(map(_ISO_DATE.match, rows[0][1][:9])))
    is_continental = (separator == ";" and not by_program) or any(map(_DOTTED_DATE.match, rows[0][1][:9]))
    decimal: Decimal = "comma" if is_continental else "point"
    if decimal == "point" and "," not in cell:
        return decimal, []
    reading = f"{quoted(cell)} in line {line} was read as {number(cell, decimal):g}"
    return decimal, [f"The decimal mark is in doubt: {reading}; settle it with {_SETTLE}."]
