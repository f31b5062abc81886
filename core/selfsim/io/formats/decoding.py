"""Turn the bytes of a text file into lines."""

import codecs
import io
from typing import BinaryIO

from selfsim.io.messages import SAVE_AS, Refusal, quoted

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WIDE = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
# Python has these as codecs, but no file is saved in them, and some take quadratic time.
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}


def decoded(file: BinaryIO, encoding: str | None) -> io.TextIOWrapper:
    """The file as text. A byte that cannot be decoded becomes U+FFFD, which no number holds."""
    encoding = encoding or _detect(file)
    file.seek(0)
    try:
        if codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError
        text = io.TextIOWrapper(file, encoding, errors="replace")
    except (LookupError, ValueError):
        raise Refusal(f"encoding= must be a name such as utf-8 or cp1251, got {quoted(encoding)}") from None
    try:
        start = text.read(4096).rstrip("\0")
    except UnicodeError:
        start = "\0"
    if (
        50 * sum(char < " " and char not in "\t\n\f\x1a" for char in start) > len(start) + 100
        or start == "\0"
    ):
        raise Refusal(f"the file is not {encoding} text; name its encoding=, or {SAVE_AS}")
    text.seek(0)
    return text


def _detect(file: BinaryIO) -> str:
    start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Digits in a wide encoding come with zero bytes in fixed places.
    zeros = "".join("0" if 8 * start[offset::4].count(0) > len(start) else "x" for offset in range(4))
    if zeros in _WIDE:
        return _WIDE[zeros]
    file.seek(0)
    try:
        for _ in codecs.iterdecode(iter(lambda: file.read(1 << 20), b""), "utf-8"):
            pass
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can garble only headings and labels.
        return "cp1252"
    return "utf-8"
