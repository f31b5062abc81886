"""The formats that can be read, and how a file's first bytes tell which it is."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import BinaryIO

from selfsim.io.formats import matlab
from selfsim.io.formats.hdf5 import open_hdf5
from selfsim.io.formats.json_values import read_json
from selfsim.io.formats.netcdf import read_netcdf
from selfsim.io.formats.npy import is_npz, open_npz, read_npy
from selfsim.io.formats.packed import unpack_stream, unpack_zip
from selfsim.io.formats.parquet import read_parquet
from selfsim.io.formats.text import read_text
from selfsim.io.formats.workbook import is_workbook, read_workbook, read_xls
from selfsim.io.messages import SAVE_AS, Refusal
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series


@dataclass(frozen=True)
class Format:
    """A format of file. A new one is an adapter and an entry in ``FORMATS``."""

    name: str
    signature: bytes
    """A regular expression for the first bytes."""
    read: Callable[[BinaryIO, ReadOptions, int | None], Series | AbstractContextManager[Series | BinaryIO]]
    """Takes the file, the options and the most bytes that it may unpack to. A packed file gives another."""
    parts: tuple[str, ...] = ()
    """The options that pick a part of such a file."""
    confirm: Callable[[BinaryIO], bool] = lambda file: True
    """Tells apart formats that share a signature."""
    is_packing: bool = False


_ZIP, _TEXT_START = rb"PK(?:\x03\x04|\x05\x06)", rb"(?:\xef\xbb\xbf)?\s*"
_JSON = _TEXT_START + rb'(?:\{\s*"|\[\s*(?:[\[{"]|(?:-?[\d.eE+-]+|null|NaN)\s*,))'
_TABLE = ("lines", "group", "time")

_TEXT = Format("text file", b"", read_text, (*_TABLE, "header"))
FORMATS = (
    Format(".npy file", rb"\x93NUMPY", read_npy),
    Format("workbook", _ZIP, read_workbook, (*_TABLE, "sheet", "header"), is_workbook),
    Format("workbook", rb"\xd0\xcf\x11\xe0", read_xls, (*_TABLE, "sheet", "header")),
    Format(".npz file", _ZIP, open_npz, ("dataset",), is_npz),
    Format("zip archive", _ZIP, unpack_zip, ("member",), is_packing=True),
    Format("packed file", rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ", unpack_stream, is_packing=True),
    # HDF5 allows a user's block before its signature; MATLAB writes one.
    Format("HDF5 file", rb"(?:|.{512}|.{1024}|.{2048}|.{4096})\x89HDF\r\n\x1a\n", open_hdf5, ("dataset",)),
    Format("netCDF file", rb"CDF[\x01\x02]", read_netcdf, ("dataset",)),
    Format("MATLAB file", matlab.SIGNATURE, matlab.read_matlab, ("dataset",)),
    Format("Parquet file", rb"PAR1\x15", read_parquet, _TABLE),
    Format("JSON file", _JSON, read_json, (*_TABLE, "dataset")),
)

_UNPACK = "unpack it and give the file inside"

_FOREIGN = (
    (rb"\x28\xb5\x2f\xfd", "Zstandard data", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", _UNPACK),
    (rb"ARROW1\0|FEA1\0", "a Feather file", SAVE_AS),
    (rb"\x80[\x02-\x05]|\(lp\d+\n|c[\w.]+\n_reconstruct\n", "a pickle, which is unsafe to open", SAVE_AS),
    (rb"CDF\x05", "a CDF-5 file", f"convert it to netCDF-4, or {SAVE_AS}"),
    (rb"RD[XA][23]\n|X\n\0\0", "an R data file", "use write.csv"),
    (rb"SQLite format 3", "an SQLite database", SAVE_AS),
    (rb"\$FL[23]@|<stata_dta>", "an SPSS or Stata file", SAVE_AS),
    (rb"%PDF-|\{\\rtf", "a PDF or RTF document", SAVE_AS),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", SAVE_AS),
    (rb'(?:```|//)[^\n]*\n\s*\[?\s*\{\s*"', "JSON under a comment or a code fence", "remove that"),
    (_TEXT_START + rb"<(?i:\?xml|!doctype|html|table)", "HTML or XML", SAVE_AS),
    (_TEXT_START + rb"(?:array\(\[|c\(|\[ *-?\d+\.\d* +-?\d)", "a printed array", SAVE_AS),
)


def identify(file: BinaryIO) -> Format:
    """Return the format, or refuse one that we do not read. Whatever is not recognised is tried as text."""
    start = file.read(8192)
    file.seek(0)
    if not start:
        raise Refusal("the file is empty")
    for known in FORMATS:
        if re.match(known.signature, start, re.DOTALL) and known.confirm(file):
            file.seek(0)
            return known
    for signature, name, advice in _FOREIGN:
        if re.match(signature, start, re.DOTALL):
            raise Refusal(f"the file is {name}, and cannot be read; {advice}")
    return _TEXT
