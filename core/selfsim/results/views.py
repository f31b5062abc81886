"""What every result of the library can be turned into."""

from abc import ABC, abstractmethod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, overload

from selfsim.results.arrays import NamedArrays
from selfsim.results.frames import as_dataset, as_frame
from selfsim.results.result import Result
from selfsim.results.targets import PICTURES, check_target, write_whole

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas
    import xarray


class Viewable(ABC):
    """A result in memory."""

    _result: Result

    def _viewing(self, result: Result, **more: Any) -> Self:
        """Keep what the views are made from. As fields, those would get into ``dataclasses.asdict``."""
        vars(self).update(more, _result=result)
        return self

    @abstractmethod
    def _arrays(self) -> NamedArrays:
        """Under the names that a job's file would give them."""

    def _pictured(self) -> Result:
        """With all that its picture needs, some of which may be worked out only now."""
        return self._result

    def to_pandas(self) -> "pandas.DataFrame":
        """The result as a table. It needs pandas.

        Returns
        -------
        pandas.DataFrame
            An analysis has a row for each series, and a measure one for each statistic, or with
            ``keep=True`` for each path. Series themselves have a column each.
        """
        return as_frame(self._arrays())

    def to_xarray(self) -> "xarray.Dataset":
        """Every array of the result, with named axes. It needs xarray.

        Returns
        -------
        xarray.Dataset
            Its variables have the names that they have in a result file.
        """
        return as_dataset(self._arrays())

    @overload
    def plot(self) -> "matplotlib.figure.Figure": ...
    @overload
    def plot(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path: ...
    def plot(
        self, path: str | PathLike[str] | None = None, *, overwrite: bool = False
    ) -> "Path | matplotlib.figure.Figure":
        """Draw the picture that a job of this kind has.

        Parameters
        ----------
        path : path-like, optional
            Where to save it, as ``.png``, ``.svg`` or ``.pdf``.
        overwrite : bool
            Replace a file of that name.

        Returns
        -------
        Path or matplotlib.figure.Figure
            With no path, the figure, which a notebook shows.
        """
        from selfsim.results.pictures import picture  # matplotlib is slow to load

        if path is None:
            return picture(self._pictured())
        check_target(target := Path(path).expanduser(), overwrite)
        write_whole(target, [picture(self._pictured()).image(PICTURES.of(target))], overwrite)
        return target
