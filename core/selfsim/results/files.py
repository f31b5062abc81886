"""A result file, read as its arrays are asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from selfsim.results.arrays import Variable
from selfsim.results.result import Result

_ATTRIBUTES = ("format_version", "selfsim_version", "spec", "accuracy", "summary")


def is_result(path: Path) -> bool:
    """Whether selfsim wrote the file."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            is_ours = all(name in file.attrs for name in _ATTRIBUTES)
            return is_ours and any("xxh3" in data.attrs for data in file.values())
    except OSError:
        return False


@contextmanager
def open_result(path: Path) -> Iterator[Result]:
    with h5py.File(path, "r", locking=False) as file:
        # An axis with no values has a dataset too, but no checksum.
        variables = {name: _variable(name, data) for name, data in file.items() if "xxh3" in data.attrs}
        yield Result.from_file(variables, file.attrs)


def _variable(name: str, data: Any) -> Variable:
    dims = (name,) if data.is_scale else tuple(dim[0].name.removeprefix("/") for dim in data.dims)
    dtype = np.dtype(data.dtype.str)  # without h5py's notes on it, which .npy cannot hold
    return Variable(
        dims,
        data.shape,
        dtype,
        lambda start, stop: np.asarray(data[slice(start, stop) if dims else ()]).view(dtype),
    )
