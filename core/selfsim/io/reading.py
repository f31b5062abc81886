"""Open a user's file, whatever its format."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from selfsim.io.formats.hdf5 import open_hdf5
from selfsim.io.formats.npy import read_npy
from selfsim.io.formats.registry import identify
from selfsim.io.formats.text import read_text
from selfsim.io.formats.workbook import read_workbook
from selfsim.io.messages import Refusal, damage_reported
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series

__all__ = ["Series", "open_series"]

# Options that pick a part of the file: to ignore one would be to analyse something else than was asked for.
_APPLIES_TO = {
    "sheet": ("workbook",),
    "dataset": ("HDF5 file",),
    "lines": ("text file", "workbook"),
    "header": ("text file", "workbook"),
}


@contextmanager
def open_series(path: Path, options: ReadOptions, max_bytes: int | None = None) -> Iterator[Series]:
    """Open a text, xlsx, .npy or HDF5 file of one or more series. The content tells the format.

    Parameters
    ----------
    path
        The file. Its name plays no part, and no message holds it.
    options
        Whatever the user has said about the file.
    max_bytes
        The most that the file may unpack to, and that its values may take as float64.

    Raises
    ------
    TooLarge
        If the file is over that limit.
    ValueError
        If the file is damaged or ambiguous, or a value is missing. HDF5 and .npy files are read as their
        rows are asked for, so ``Series.rows`` can raise this too.
    """
    with ExitStack() as stack:
        file = stack.enter_context(_opened(path))
        with damage_reported("file"):
            kind = identify(file)
        for name, kinds in _APPLIES_TO.items():
            if getattr(options, name) is not None and kind not in kinds:
                raise Refusal(f"--{name} does not apply to this {kind}; leave it out")
        with damage_reported(kind):
            match kind:
                case "HDF5 file":
                    series = stack.enter_context(open_hdf5(path, options, max_bytes))
                case ".npy file":
                    series = read_npy(file, options, max_bytes)
                case "workbook":
                    series = read_workbook(file, options, max_bytes)
                case "text file":
                    series = read_text(file, options, max_bytes)
        yield series


def _opened(path: Path) -> BinaryIO:
    try:
        # Checked first, as opening a named pipe would wait for a writer.
        if path.exists() and not path.is_file():
            raise Refusal("this is a folder, a pipe or a device; give an ordinary file")
        return path.open("rb")
    except OSError as error:
        raise Refusal(f"the file cannot be opened: {error.strerror}") from None
