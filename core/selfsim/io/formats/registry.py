"""Tell a file's format from its first bytes."""

import re
from typing import BinaryIO, Literal

from selfsim.io.messages import Refusal

Format = Literal["text file", "workbook", ".npy file", "HDF5 file"]

SAVE_AS = "save the values as CSV, xlsx, .npy or HDF5"
_UNPACK = "unpack it and give the file inside"
_TEXT_START = rb"(?:\xef\xbb\xbf)?\s*"

_FOREIGN = (
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected workbook", "save it as plain xlsx or CSV"),
    (rb"\x1f\x8b", "gzip data", f"{_UNPACK}; from R, use write.csv"),
    (rb"BZh[1-9]1AY", "bzip2 data", _UNPACK),
    (rb"\xfd7zXZ", "xz data", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "Zstandard data", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", _UNPACK),
    (rb"PAR1\x15", "a Parquet file", SAVE_AS),
    (rb"ARROW1\0|FEA1\0", "a Feather file", SAVE_AS),
    (rb"\x80[\x02-\x05]|\(lp\d+\n|c[\w.]+\n_reconstruct\n", "a pickle, which is unsafe to open", SAVE_AS),
    (rb"CDF[\x01\x02\x05]", "a netCDF-3 file", f"convert it to netCDF-4, or {SAVE_AS}"),
    (rb"MATLAB 5\.0 MAT", "a MATLAB file", "save it with -v7.3, or use writematrix"),
    (rb"RD[XA][23]\n|X\n\0\0", "an R data file", "use write.csv"),
    (rb"SQLite format 3", "an SQLite database", SAVE_AS),
    (rb"\$FL[23]@|<stata_dta>", "an SPSS or Stata file", SAVE_AS),
    (rb"%PDF-|\{\\rtf", "a PDF or RTF document", SAVE_AS),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", SAVE_AS),
    (_TEXT_START + rb"<(?i:\?xml|!doctype|html|table)", "HTML or XML", SAVE_AS),
    (_TEXT_START + rb'(?:\{\s*"|\[\s*(?:[\[{"]|-?[\d.e+-]+\s*,))', "JSON", SAVE_AS),
    (
        _TEXT_START + rb"(?:array\(\[|c\(|\[ *-?\d+\.\d* +-?\d)",
        "a printed array",
        SAVE_AS,
    ),
)


def identify(file: BinaryIO) -> Format:
    """Return the format, or refuse one that we do not read. Whatever is not recognised is tried as text."""
    start = file.read(8192)
    file.seek(0)
    if not start:
        raise Refusal("the file is empty")
    if start.startswith(b"\x93NUMPY"):
        return ".npy file"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "workbook"
    # HDF5 allows a user's block before its signature; MATLAB writes one.
    if any(start.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in (0, 512, 1024, 2048, 4096)):
        return "HDF5 file"
    for signature, name, advice in _FOREIGN:
        if re.match(signature, start, re.DOTALL):
            raise Refusal(f"the file is {name}, and cannot be read; {advice}")
    return "text file"
