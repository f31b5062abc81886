"""What a cell holds, and numbers as people write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from functools import lru_cache
from typing import Literal

import numpy as np

from selfsim.numerics.types import Floats

INSPECTED = 100
"""Columns beyond these are taken to hold numbers."""

Decimal = Literal["point", "comma"]
# A line's number and its cells. An empty line has no cells.
Row = tuple[int, list[str]]


class Comment(list[str]):
    """The cells of a comment, which may turn out to be the headings."""


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark applies to it."""

    __slots__ = ()


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    DATE = auto()
    NAME = auto()
    BROKEN = auto()
    """A mark for a missing value, or a mistyped number: never a heading or a label."""


def _grammar(point: str, group: str) -> re.Pattern[str]:
    # Groups of two are Indian: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group} ']\d{{3}})+|(?:,\d\d)+,\d{{3}}(?![,\d]))"
    # 12. is a number, as Fortran writes it; 12, is a number and a separator.
    fraction = r"\.\d*" if point == "." else r",\d+"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:{fraction})?|[{point}]\d+)(?:[eE][-+]?\d+)?")


_GRAMMAR = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_PLAIN = str.maketrans(
    {code + 0xFEE0: code for code in range(0x21, 0x7F)}
    | {
        ord(old): ord(new)
        for old, new in zip("\u2212\u2013\xa0\u202f\u2009\u2019dD", "--   'ee", strict=True)
    }
    | dict.fromkeys(map(ord, "$€£¥₹₽₩₺\u200b\u200e\u200f\ufeff"))
)
_MISSING = re.compile(
    r'[-*?._\u2013\u2014]+|""|##+|#[^\W\d][\w/]*[!?]|\\N|'
    r"[-+<(#]?(?:na|n/a|n\.a\.?|n/?[dv]|nan|nat|null|nil|none|missing|inf|infinity|err|error|no data|∞)[>)]?",
    re.IGNORECASE,
)
_CURRENCIES = r"USD|EUR|GBP|CHF|JPY|Fr\.|kr\.?|zł|Kč|Ft|(?:R|US|A|C)\$"
_CURRENCY = re.compile(rf"^\s*(?:{_CURRENCIES})\s|\s(?:{_CURRENCIES})\s*$")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|ober|t?ember)?\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}"
_DAY = (
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}|\d{4}(?:[-/m]|[- ]?q)\d\d?|\d\d?[-/]\d{4}|"
    r"\d\d?[-. ]+[^\W\d]{3,9}[-. ]+\d{2,4}|\d{4}年\d\d?月\d\d?日|(?:19|20)\d\d-[0-3]\d\d|"
    rf"(?:\d+(?:st|nd|rd|th)?[-/ ]?)?{_MONTH}(?:[-/, ]*\d+(?:st|nd|rd|th)?){{0,2}}"
)
_HOUR = r"\d\d?:\d\d(?::\d\d)?(?:\.\d+)? ?[a-z]{0,4} ?(?:[-+]\d\d:?\d*)?"
# Only the look of a date, by which to know a column. pandas reads it.
_DATE = re.compile(rf"(?:[a-z]{{3,9}}, |{_WEEKDAY} )?(?:{_DAY})(?:[ T_]{_HOUR})?|{_HOUR}", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_STARTS_AS_NUMBER = re.compile(r"[-+<>~=≈≤≥(*\s]*[.,]?\d")


def number(cell: str, decimal: Decimal) -> float:
    """The cell's value, or NaN if it is not a number written with this decimal mark."""
    if type(cell) is Stored:
        return float(cell)
    if not cell or len(cell) > 400:
        return math.nan
    grammar = _GRAMMAR[decimal]
    if grammar.fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    text = _CURRENCY.sub("", cell).translate(_PLAIN).strip().lstrip("=").strip("'\"")
    text, scale = (text[:-1].rstrip(), 100) if text.endswith("%") else (text, 1)
    # Accounts write a negative number as (12.5) or 12.5-.
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    return float(text.translate(_TO_PYTHON[decimal])) / scale if grammar.fullmatch(text) else math.nan


def numbers(cells: Sequence[str], decimal: Decimal) -> Floats:
    """The values of many cells: NaN for a mark of a missing one, and infinity for any other text."""
    # Python reads 1_000, which no program that saves tables writes.
    if decimal == "point" and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    values = np.fromiter((number(cell, decimal) for cell in cells), float, len(cells))
    values[[at for at in np.flatnonzero(np.isnan(values)).tolist() if not marks_missing(cells[at][:100])]] = (
        np.inf
    )
    return values


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if not _DIGIT.search(cell, 0, 400):
        return False
    return not (math.isnan(number(cell, "point")) and math.isnan(number(cell, "comma")))


def is_whole(cell: str) -> bool:
    """Whether the cell is bare digits, as a count or a year is."""
    return cell.strip().lstrip("-").isdecimal()


def kind_of(cell: str) -> Kind:
    """What the cell holds."""
    if is_number(cell):
        return Kind.NUMBER
    text = cell.strip()[:400]
    if not text:
        return Kind.EMPTY
    if _DATE.fullmatch(text):
        return Kind.DATE
    digits, letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    mistyped = digits > letters and (_STARTS_AS_NUMBER.match(text) or re.search(r"\d[.,]\d", text))
    return Kind.BROKEN if mistyped or text[0] == "=" != text[-1] or _MISSING.fullmatch(text) else Kind.NAME


def is_blank(cells: list[str]) -> bool:
    """Whether a row holds nothing."""
    return not "".join(cells).strip()


@lru_cache(maxsize=256)
def marks_missing(cell: str) -> bool:
    """Whether the cell says that there is no value, as opposed to holding a wrong or an infinite one."""
    text = cell.strip()
    return not text or bool(_MISSING.fullmatch(text) and not re.search("inf|∞", text, re.IGNORECASE))


def cell_of(value: object) -> str:
    """The cell for a value from a file that knows its types."""
    return "" if value is None else Stored(value) if type(value) in (int, float) else str(value)[:1000]
