"""The sample series, and ways to save and read it."""

import io
from datetime import date
from typing import NamedTuple

import numpy as np
import openpyxl

from selfsim.io.options import ReadOptions
from selfsim.io.reading import open_series

# On both sides of 1,000, so that only some values have their thousands grouped.
FLOW = np.random.default_rng(0).normal(1200, 120, size=300).round(2)
DAYS = np.arange("2020-01-01", len(FLOW), dtype="datetime64[D]").tolist()


class Read(NamedTuple):
    values: np.ndarray
    description: str
    warnings: tuple[str, ...]
    spec: dict | None


def read_file(path, max_bytes=None, **options):
    with open_series(path, ReadOptions(**options), max_bytes) as series:
        values = series.rows(0, series.shape[0])
        assert values.shape == series.shape
        assert values.dtype == np.float64
        return Read(values, series.description, series.warnings, series.spec)


def table(row, head="", foot="", **changed):
    """The sample as text, one formatted row a value. ``at5="..."`` replaces the row of index 5."""
    rows = []
    for i, (d, x) in enumerate(zip(DAYS, FLOW.tolist(), strict=True)):
        grouped = f"{x:,.2f}"
        fields = {
            "comma": f"{x:.2f}".replace(".", ","),
            "german": grouped.translate(str.maketrans(",.", ".,")),
            "french": grouped.translate(str.maketrans(",.", " ,")),
            "narrow": grouped.translate(str.maketrans(",.", "\u202f,")),
            "swiss": grouped.replace(",", "'"),
            "fortran": f"{x:.6E}".replace("E", "D"),
        }
        clock = {"year": 1900 + i // 12, "month": i % 12 + 1, "t": i / 1024, "n": i + 1, "back": 2000 - i}
        clock["first"] = date(1990 + i // 12, i % 12 + 1, 1)
        rows.append(changed.get(f"at{i}", row).format(i=i, d=d, x=x, rain=i * 37 % 11 / 4, **fields, **clock))
    return head + "\n".join(rows) + "\n" + foot


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()
