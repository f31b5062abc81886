"""A user's file, read into memory."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from selfsim.analyses.paths.computation import Upload
from selfsim.drawing.stored import SeriesPaths
from selfsim.io.options import ReadOptions
from selfsim.io.reading import open_series
from selfsim.io.series import Series
from selfsim.results.arrays import PATH, PATHS, NamedArrays, Variable
from selfsim.results.result import Result
from selfsim.results.views import Viewable
from selfsim.support.keywords import checked_keywords


class FileData(Viewable):
    """The series of a file, from :func:`read`. NumPy, the estimators and the test take it as an array.

    Attributes
    ----------
    values : ndarray or list of ndarray
        One series, or one in each row. Tracks of several components have a third axis. Several series that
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

    def _arrays(self) -> NamedArrays:
        source = self.source
        variables = {dim: Variable.of((dim,), values) for dim, values in source.coordinates().items()}
        labels = source.labels(0, source.paths) | ({"name": np.array(self.names)} if self.names else {})
        variables |= {name: Variable.of((PATH,), values) for name, values in labels.items()}
        variables[PATHS] = Variable.of((PATH, *source.axes), source.read(0, source.paths).copy())
        return NamedArrays(
            variables, {"components": json.dumps(source.components)} if source.components else {}
        )

    def _pictured(self) -> Result:
        return Upload(self.source).unstored()


@checked_keywords(ValueError)
def read(
    path: str | PathLike[str],
    *,
    column: str | int | Sequence[str | int] | None = None,
    group: str | int | Sequence[str | int] | None = None,
    time: str | int | None = None,
    series: Literal["rows", "columns", "wrapped"] | None = None,
    sheet: str | int | None = None,
    dataset: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    header: Literal["yes", "no"] | None = None,
    lines: str | None = None,
    missing: Literal["refuse", "none", "skip"] = "refuse",
    missing_code: float | Sequence[float] | None = None,
    log: bool | None = None,
    season: int | None = None,
) -> FileData:
    """Read the series of a file, as the command does.

    Parameters
    ----------
    path : path-like
        CSV, text, xlsx, xls, JSON, Parquet, .npy, .npz, MATLAB, netCDF or HDF5, also in a zip, gzip, bzip2 or
        xz file. The content tells the format, and the name plays no part.
    column : str, int or list, optional
        The series to read, by its heading or its number from 1. Several are the components of each track.
        Most files need no option, and a message names the one that is needed.
    group, time : str or int, optional
        The column that splits a long table into series, and the one that orders each.
    series : {"rows", "columns", "wrapped"}, optional
        Read a series from each row, from each column, or one that runs on from row to row.
    sheet, dataset, member : str, optional
        The sheet of a workbook; the array of an HDF5, .npz, MATLAB or JSON file; the file in a zip archive.
    encoding, separator, decimal, header : str, optional
        Of a text file, such as ``"cp1251"``, ``"semicolon"``, ``"comma"`` and ``"no"``.
    lines : str, optional
        The lines to read, as ``"FIRST:LAST"``, counted from 1.
    missing : {"refuse", "none", "skip"}
        With ``"skip"``, rows that have no value are left out and counted. With ``"none"``, a code such as
        -999 is a value.
    missing_code : float or list, optional
        The numbers that stand for a missing value.
    log, season
        As for :func:`estimate_hurst`.

    Returns
    -------
    FileData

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
    options = {name: value for name, value in locals().items() if name != "path"}
    if not isinstance(path, str | PathLike):
        raise ValueError(f"read takes a file's path, got a {type(path).__name__}")
    reading, path = ReadOptions(**options), Path(path).expanduser()
    if not path.exists():
        raise ValueError(f"there is no file {path}")
    with open_series(path, reading) as opened:
        data = FileData(opened)
    for sentence in data.warnings:
        warnings.warn(sentence, stacklevel=2)
    return data
