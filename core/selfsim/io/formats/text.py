"""CSV, TSV and other text files, as rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO, TextIO

from selfsim.io.formats.separators import NONE, SPACE, Line, find_separator, split
from selfsim.io.messages import SAVE_AS, Refusal, quoted
from selfsim.io.options import ReadOptions, TooLarge, line_range
from selfsim.io.series import Series
from selfsim.io.tables.cells import Comment, Kind, Row, is_number, kind_of
from selfsim.io.tables.rows import table_of_rows
from selfsim.io.tables.selection import choose_series

# The cells of a line are all held at once, at some 80 bytes each.
MAX_CELLS = 4_200_000

# Excel's line sep=; and the fence round a pasted table count as comments.
_COMMENT = re.compile(r"\s*(?:#+|%+|//|```|sep=)")
_TRAILING_COMMENT = re.compile(r"\s+#\s[^\"]*$")
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_STRAY = "\n\ufeff\x1a\0"
# A table has too few letters to tell one code page from another, and digits are the same in them all.
_USUAL = (
    "utf-8",
    "utf-8-sig",
    "cp1252",
    *(f"utf-{bits}{end}" for bits in (16, 32) for end in ("", "-le", "-be")),
)


def read_text(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    """Read the whole file, in time and memory that are proportional to its size."""
    with decoded(file, options.encoding) as text:
        sample = _sample(_lines(text, line_range(options.lines)))
        # Excel quotes each line whole, after it has opened a table with the wrong separator.
        texts = [text for _, text in sample]
        if (
            are_quoted := all(map(_QUOTED.fullmatch, texts))
            and 2 * sum(map(is_number, texts)) < len(texts) - 1
        ):
            sample = list(map(_unquoted, sample))
        separator = find_separator(sample, options)

        def rows_of(chosen: range) -> Iterator[Row]:
            lines = _lines(text, chosen)
            return _rows(map(_unquoted, lines) if are_quoted else lines, separator)

        return choose_series(table_of_rows(rows_of, options, max_bytes, separator), options)


def decoded(file: BinaryIO, encoding: str | None) -> TextIO:
    """The file as text. A byte that cannot be decoded is spelled out, which no number is."""
    import chardet  # Imported here, as it is slow to load.

    encoding = (
        encoding or chardet.detect(file.read(2**20), max_bytes=2**20, include_encodings=_USUAL)["encoding"]
    )
    file.seek(0)
    if encoding is None:
        raise Refusal(f"the file is not plain text; name its encoding=, or {SAVE_AS}")
    try:
        if codecs.lookup(encoding).name in ("idna", "punycode"):  # They take quadratic time.
            raise LookupError
        (text := io.TextIOWrapper(file, encoding, errors="backslashreplace")).read(1)
    except (LookupError, ValueError):
        raise Refusal(
            f"encoding= must be the file's, such as utf-8 or cp1251, got {quoted(encoding)}"
        ) from None
    text.seek(0)
    return text


def _lines(text: TextIO, chosen: range) -> Iterator[Line]:
    text.seek(0)
    return islice(enumerate(text, 1), chosen.start - 1, chosen.stop - 1)


def _sample(lines: Iterator[Line]) -> list[Line]:
    """The starts of the first lines that are neither empty nor comments."""
    starts = ((line, text[:600].strip(_STRAY)) for line, text in lines)
    return list(
        islice(((line, text) for line, text in starts if text.strip() and not _is_comment(text)), 400)
    )


def _unquoted(line: Line) -> Line:
    match = _QUOTED.fullmatch(line[1].strip(_STRAY))
    return (line[0], match[1].replace('""', '"')) if match and match[1] else line


def _is_comment(text: str) -> bool:
    """Excel's #N/A and ##### start like comments, but stand for values."""
    if not _COMMENT.match(text):
        return False
    first = re.split(r"[,;\t|]", text[:100])[0].strip()
    return kind_of(first) is not Kind.BROKEN or bool(re.fullmatch(r"#{20,}|[#%/]+\s*[-+.\d].*", first))


def _rows(lines: Iterator[Line], separator: str) -> Iterator[Row]:
    for line, text in lines:
        text = text.strip(_STRAY)
        if len(text) > MAX_CELLS and _width(text, separator) > MAX_CELLS:
            raise TooLarge(
                f"line {line} has over {MAX_CELLS:,} cells; save the series as a column, or as .npy"
            )
        if "#" in text or "%" in text or "//" in text or "`" in text or line == 1:
            if _is_comment(text):
                yield line, Comment(split(_COMMENT.sub("", text[:10_000], count=1), separator))
                continue
            if len(text) < 1000:
                text = _TRAILING_COMMENT.sub("", text)
        if '"' in text and separator not in (SPACE, NONE) and text.count('"') % 2:
            yield line, _continued(line, text, lines, separator)
        else:
            yield line, split(text, separator) if text else []


def _width(text: str, separator: str) -> int:
    pieces = (text[start : start + 2**20] for start in range(0, len(text), 2**20))
    return sum(len(piece.split()) for piece in pieces) if separator == SPACE else text.count(separator)


def _continued(line: int, text: str, lines: Iterator[Line], separator: str) -> list[str]:
    """The cells of a row in which a quoted cell may run over several lines."""
    parts = chain([text + "\n"], (more for _, more in islice(lines, 100)))
    try:
        cells = next(csv.reader(parts, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = []
    # Two stray quotes make one well-formed cell out of all the rows between them.
    inside = [part for cell in cells for part in cell.split("\n")[1:]]
    swallowed = any(
        part.count(separator) >= len(cells) - 1 and Kind.NUMBER in map(kind_of, part.split(separator))
        for part in inside
    )
    if not cells or swallowed:
        raise Refusal(f"line {line}: a quote is opened and not closed in {quoted(text)}; close or remove it")
    return cells
