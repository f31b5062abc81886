"""gzip, bzip2, xz and zip files, which are unpacked into a temporary file and read from there."""

import bz2
import gzip
import lzma
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, BinaryIO

from selfsim.io.messages import Refusal, check_unpacked, choose, quoted
from selfsim.io.options import ReadOptions

_PIECE = 2**20
_STREAMS: dict[bytes, Any] = {b"\x1f": gzip.open, b"B": bz2.open, b"\xfd": lzma.open}
_NOT_DATA = ("readme", "license", "licence", "metadata", ".")


def member_names(file: BinaryIO) -> list[str]:
    """The files of a zip archive, without those that macOS adds."""
    with zipfile.ZipFile(file) as archive:
        return [
            name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")
        ]


@contextmanager
def unpack_stream(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Iterator[BinaryIO]:
    start, size = file.read(1), file.seek(0, os.SEEK_END)
    file.seek(0)
    with _STREAMS[start](file) as stream, _copied(stream, size, max_bytes) as copy:
        yield copy


@contextmanager
def unpack_zip(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Iterator[BinaryIO]:
    """The member that the options name, or the only one that is not a note."""
    names = member_names(file)
    if "content.xml" in names:
        raise Refusal("the file is an OpenDocument file, and cannot be read; save it as xlsx or CSV")
    if options.member is None:
        names = [name for name in names if not name.rpartition("/")[2].lower().startswith(_NOT_DATA)] or names
    with unpack_member(file, choose("member", "member", names, options.member), max_bytes) as copy:
        yield copy


@contextmanager
def unpack_member(file: BinaryIO, name: str, max_bytes: int | None) -> Iterator[BinaryIO]:
    size = file.seek(0, os.SEEK_END)
    with zipfile.ZipFile(file) as archive:
        member = archive.getinfo(name)
        # zipfile would inflate a piece of bzip2 or LZMA data whole, however large that made it.
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Refusal(f"{quoted(name)} has a password or is packed in an unusual way; unpack it first")
        with archive.open(member) as stream, _copied(stream, size, max_bytes) as copy:
            yield copy


@contextmanager
def _copied(stream: IO[bytes], packed: int, max_bytes: int | None) -> Iterator[BinaryIO]:
    with tempfile.TemporaryDirectory(prefix="selfsim-") as folder:
        with (path := Path(folder, "unpacked")).open("wb") as target:
            while piece := stream.read(_PIECE):
                check_unpacked("the unpacked file", target.tell() + len(piece), packed, max_bytes)
                target.write(piece)
        with path.open("rb") as copy:
            yield copy
