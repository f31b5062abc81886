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
    values : ndarray or list of ndarray
        One series, or one series a row. Tracks of several components have a third axis. Several series that
        differ in length or have gaps come as a list. A gap is NaN.
    names : tuple of str or None
        Of the series, where the file gives them.
    times : ndarray
        The time of each point if selfsim wrote the file, and otherwise 0, 1, 2 and so on.
    description : str
        One sentence that says what was read.
    warnings : tuple of str
        Whatever you should check.
    """

    def __init__(self, series: Series) -> None:
        self.values: Any
        if series.parts is None:
            self.values = rows = series.rows(0, series.shape[0])
            series = replace(series, _read=lambda start, stop: rows[start:stop])
        else:
            self.values = list(series.parts)
        self.source = SeriesPaths(series)
        self.shape = (self.source.paths, *self.source.axes.values())
        if series.shape[0] == series.dim == 1:
            self.values, self.shape = self.values[0], self.shape[1:]
        self.description, self.warnings, self.times = series.description, series.warnings, self.source.times
        self.names = None if series.names is None else tuple(series.names)

    def __repr__(self) -> str:
        return f"<FileData: {self.description.removeprefix('Read ').removesuffix('.')}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """Shorter series end in NaN."""
        values = self.source.read(0, len(self)) if isinstance(self.values, list) else self.values
        return np.array(values, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> Any:
        return self.values[key]


def read(path: str | PathLike[str], **options: Any) -> FileData:
    """Read the series of a file, as the command does.

    Parameters
    ----------
    path : path-like
        CSV, text, xlsx, JSON, Parquet, .npy, .npz, MATLAB or HDF5, which may be in a zip, gzip, bzip2 or xz
        file. The content tells the format, and the name plays no part.
    **options
        ``column``, ``group``, ``time``, ``series``, ``sheet``, ``dataset``, ``member``, ``lines``,
        ``header``, ``separator``, ``decimal``, ``encoding``, ``missing``, ``missing_code``, ``log`` and
        ``season``. Most files need none; a message names the one that is needed.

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
