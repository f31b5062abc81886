"""The names of files that are about to be written."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

# Names that lead people to expect a format. Any other, such as .hdf5 or .nc, gets the default.
_TELLING = "h5 csv tsv txt json npy npz xlsx parquet gz png pdf svg eps jpg jpeg"


class Forms(NamedTuple):
    """The suffixes that one kind of output can have. The first is the default."""

    what: str
    suffixes: tuple[str, ...]

    def of(self, path: Path) -> str:
        """The form that a name asks for. One that promises another is refused."""
        suffix = path.suffix.lower().removeprefix(".")
        if path.name == "-" or suffix in set(_TELLING.split()) - set(self.suffixes):
            *some, last = (f".{each}" for each in self.suffixes)
            raise ValueError(
                f"{self.what} cannot be saved as {path.name}; end its name in {', '.join(some)} or {last}"
            )
        return suffix if suffix in self.suffixes else self.suffixes[0]


RESULTS = Forms("a result", ("h5", "csv", "npy", "parquet"))
PICTURES = Forms("a picture", ("png", "svg", "pdf"))


def check_target(path: Path, overwrite: bool, flag: str = "overwrite=True") -> None:
    """Refuse a name that cannot or should not be written, before any work is done for it."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; name a file")
    if path.exists() and not path.is_file():
        raise FileExistsError(f"{path} is not an ordinary file")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; pass {flag} to replace it")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"the folder {path.parent} cannot be written")


def write_whole(path: Path, pieces: Iterable[bytes], overwrite: bool, flag: str = "overwrite=True") -> None:
    """The file gets its name only once it is whole."""
    part = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with part.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        check_target(path, overwrite, flag)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
