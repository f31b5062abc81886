"""A user's file, read into memory."""

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from selfsim.io.options import ReadOptions
from selfsim.io.reading import open_series
from selfsim.io.series import Series
from selfsim.sources.stored import SeriesPaths


class FileData:
    """The series of a file, from :func:`read`. NumPy, the estimators and the test take it as an array.

    Attributes
    ----------
    values : ndarray
        One series, or one series a row. Tracks of several components have a third axis.
    times : ndarray
        The time of each point if selfsim wrote the file, and otherwise 0, 1, 2 and so on.
    description : str
        One sentence that says what was read.
    warnings : tuple of str
        Whatever you should check.
    """

    def __init__(self, series: Series) -> None:
        rows = series.rows(0, series.shape[0])
        self.values = rows[0] if series.shape[0] == series.dim == 1 else rows
        self.description, self.warnings = series.description, series.warnings
        self.source = SeriesPaths(replace(series, _read=lambda start, stop: rows[start:stop]))
        self.times, self.shape = self.source.times, self.values.shape

    def __repr__(self) -> str:
        return f"<FileData: {self.description.removeprefix('Read ').removesuffix('.')}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> Any:
        return self.values[key]


def read(path: str | PathLike[str], **options: Any) -> FileData:
    """Read the series of a CSV, text, xlsx, .npy or HDF5 file, as the command does.

    Parameters
    ----------
    path : path-like
        The content tells the format, and the name plays no part.
    **options
        ``column``, ``series``, ``sheet``, ``dataset``, ``lines``, ``header``, ``separator``, ``decimal``,
        ``encoding`` and ``missing``. Most files need none; a message names the one that is needed.

    Raises
    ------
    ValueError
        If the file cannot be opened, is damaged or ambiguous, or a value is missing.

    Warns
    -----
    UserWarning
        With each sentence of the result's ``warnings``.

    Examples
    --------
    >>> estimate_hurst(read("flows.csv", column="flow")).hurst  # doctest: +SKIP
    """
    if not isinstance(path, str | PathLike):
        raise ValueError(f"read takes a file's path, got a {type(path).__name__}")
    reading, path = ReadOptions(**options), Path(path).expanduser()
    if not path.exists():
        raise ValueError(f"there is no file {path}")
    with open_series(path, reading) as series:
        data = FileData(series)
    for sentence in data.warnings:
        warnings.warn(sentence, stacklevel=2)
    return data
