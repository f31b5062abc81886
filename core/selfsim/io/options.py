"""What a user may say about a file where its content leaves doubt."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from selfsim.specs.preparation import Preparation

Name = Annotated[str, Field(min_length=1, max_length=1000, coerce_numbers_to_str=True)]


class TooLarge(ValueError):
    """The file unpacks to more than is allowed."""


class ReadOptions(Preparation):
    """How to read a file. Whatever is left out is told from the content."""

    column: Name | None = None
    """The series to read, by its heading or its number from 1. Where series lie in rows, it picks a row.
    Several, such as x,y, are the components of each track."""
    group: Name | None = None
    """The column that splits a long table into series, such as a track's id; or several, joined by commas.
    With none, the table is one series."""
    time: Name | None = None
    """The column that puts the rows of each series in order."""
    series: Literal["rows", "columns", "wrapped"] | None = None
    """Read a series from each row, from each column, or one that is wrapped from each row to the next."""
    sheet: Name | None = None
    """The sheet of a workbook, by its name or its number from 1."""
    dataset: Name | None = None
    """The dataset of an HDF5 file, such as /run1/flow, or the variable of an .npz, MATLAB or JSON file."""
    member: Name | None = None
    """The file to read within a zip archive."""
    encoding: Name | None = None
    """The encoding of a text file, such as cp1251 or shift_jis."""
    separator: Name | None = None
    """What stands between cells: comma, semicolon, tab, space, none, or any one character."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other of the two may then group thousands."""
    header: Literal["yes", "no"] | None = None
    """Whether the first line holds headings."""
    lines: Name | None = None
    """The lines to read, as FIRST:LAST, counted from 1 and with both included. Either may be left out."""
    missing: Literal["refuse", "none", "skip"] = "refuse"
    """With skip, rows that have no value are left out and counted. With none, nothing is missing: an empty
    line is only spacing, and a code such as -999 is a value."""
    missing_code: float | Annotated[list[float], Field(max_length=100)] | None = None
    """A number that stands for a missing value, such as -1, or several. Their rows are left out."""

    @field_validator("missing_code", mode="before")
    @classmethod
    def _split(cls, codes: Any) -> Any:
        """A URL gives them as text, joined by commas."""
        if not isinstance(codes, str | list | tuple):
            return codes
        each = (codes if isinstance(codes, str) else ",".join(map(str, codes))).split(",")
        return each if len(each) > 1 else each[0]

    @field_validator("column", "group", mode="before")
    @classmethod
    def _joined(cls, names: Any) -> Any:
        return ",".join(map(str, names)) if isinstance(names, list | tuple) else names

    @field_validator("lines")
    @classmethod
    def _check_lines(cls, lines: str | None) -> str | None:
        line_range(lines)
        return lines


def line_range(lines: str | None) -> range:
    """The line numbers that the option ``lines`` selects."""
    match = re.fullmatch(r"([0-9]{0,15}):([0-9]{0,15})", lines or ":")
    chosen = range(int(match[1] or 1), int(match[2] or 10**15) + 1) if match else range(0)
    if not chosen or chosen.start < 1:
        raise ValueError(f"lines must be FIRST:LAST, counted from 1, as in 5:304 or 5:, got {lines!r:.40}")
    return chosen
