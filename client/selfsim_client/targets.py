"""The names of files that are about to be written."""

import os
from pathlib import Path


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
