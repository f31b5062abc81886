"""Tell what stands between the cells of a text file, and split a line there."""

import csv
import re
from collections import Counter

import numpy as np

from selfsim.io.messages import Refusal, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.tables.cells import Kind, is_number, kind_of, numbers
from selfsim.io.times import is_regular

SPACE, NONE = " ", "\n"

_NAMED = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": SPACE, "none": NONE, "\\t": "\t"}
_BETWEEN_SPACES = re.compile(r'"[^"]*"|[^ \t\n\f\u3000]+')

Line = tuple[int, str]


def split(line: str, separator: str) -> list[str]:
    """The cells of one line. A run of spaces and tabs is one separator."""
    if separator == SPACE:
        if line.isascii() and '"' not in line:
            return line.split()
        return [cell.strip('"') for cell in _BETWEEN_SPACES.findall(line)]
    if '"' not in line:
        return line.split(separator)
    if separator == NONE:
        # pandas writes a missing value in a single column as "", which must not pass for an empty line.
        return [line.strip().strip('"') or line]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def find_separator(sample: list[Line], options: ReadOptions) -> str:
    """The separator that makes most of the sample's cells numbers or dates."""
    if options.separator is not None:
        separator = _NAMED.get(options.separator.lower(), options.separator)
        if len(separator) != 1 or separator.isalnum() or separator in '".+-\r\0':
            raise Refusal(
                "separator= must be comma, semicolon, tab, space, none or one punctuation mark, "
                f"got {quoted(options.separator)}"
            )
        return separator

    scores = {mark: _score(sample, mark) for mark in ("\t", ";", "|", ",", SPACE)}
    separator = max(scores, key=scores.__getitem__)
    # Commas and spaces also occur inside numbers and labels, so they win only if they fit fully.
    sure = max("\t;|", key=scores.__getitem__)
    if scores[sure] and scores[separator] < 0.95:
        return sure
    if not scores[separator]:
        return NONE
    if separator in "\t;|":
        return separator

    headings = [text for _, text in sample if not any(map(is_number, split(text, separator)))]
    first = next(line for line, text in sample if text not in headings)
    heading = next((text for line, text in reversed(sample) if line < first), None)
    data = [(line, text) for line, text in sample if line >= first]
    if separator == "," and scores[SPACE] == scores[","]:
        separator = _comma_or_space(data, heading, options)
    return NONE if _is_one_column(data, heading, separator, options) else separator


def _score(sample: list[Line], separator: str) -> float:
    """The share of numbers and dates among the cells, or 0 if most numbers are in lines that do not split."""
    if not any(separator in text or (separator == SPACE and "\t" in text) for _, text in sample):
        return 0
    rows = [[kind_of(cell) for cell in split(text, separator)[:12] if cell.strip()] for _, text in sample]
    rows = [kinds for kinds in rows if Kind.NUMBER in kinds]
    parted = [kinds for kinds in rows if len(kinds) > 1]
    # A single column may still end each line with the separator.
    if not parted and separator != SPACE and 2 * sum(separator in text for _, text in sample) > len(sample):
        parted = rows
    found = Counter(kind for kinds in parted for kind in kinds)
    whole_lines = sum(is_number(text) and len(split(text, separator)) == 1 for _, text in sample)
    if found[Kind.NUMBER] <= whole_lines:
        return 0
    # A separator that fits a title but not the table must not win.
    lines_with_digits = sum(any(map(str.isdigit, text)) for _, text in sample)
    reach = min(1, 2 * found[Kind.NUMBER] / lines_with_digits)
    return 0 if reach < 0.5 else round(reach * (found[Kind.NUMBER] + found[Kind.DATE]) / found.total(), 1)


def _comma_or_space(data: list[Line], heading: str | None, options: ReadOptions) -> str:
    """Settle lines such as ``site 1,13``, where either leaves one label and one number."""
    line, text = data[len(data) // 2]
    if is_number(text) and " " in text.strip():
        return SPACE
    if not re.search(r"\d,\d", text) or ", " in text or options.decimal == "point" or "," in (heading or ""):
        return ","
    if options.decimal == "comma" or heading is not None:
        return SPACE
    raise Refusal(
        f"line {line}: {quoted(text)} can be split in two ways; pass separator='comma' or separator='space'"
    )


def _is_one_column(data: list[Line], heading: str | None, separator: str, options: ReadOptions) -> bool:
    """Settle lines such as ``1205,13`` or ``1 205``, which may be one number or two."""
    whole = [(line, text.strip()) for line, text in data if is_number(text)]
    if len(whole) < 0.8 * len(data):
        return False
    if separator == "," and options.decimal == "comma":
        return True
    rows = [split(text, separator) for _, text in whole]
    if is_regular(firsts := numbers([row[0] for row in rows], "point"), 0.7):
        return False
    if heading is not None and separator == ",":
        return len(split(heading, separator)) == 1
    padded = any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
    if padded or len(set(map(len, rows))) > 1 or not np.isfinite(firsts).all():
        return True
    if heading is not None and len(split(heading, separator)) != len(rows[0]):
        return True
    if heading is not None or options.column or options.series or len(rows) == 1:
        return False
    line, text = whole[0]
    raise Refusal(
        f"line {line}: {quoted(text)} may be one number or several; pass separator='none' for one, "
        f"or separator='{'comma' if separator == ',' else 'space'}'"
    )
