"""A job on the service."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np

from selfsim.drawing.sweep import Sweep
from selfsim.numerics.types import Floats
from selfsim.results.arrays import NamedArrays
from selfsim.results.frames import as_dataset, as_frame, require
from selfsim.results.html import MOST_ROWS, card, grid
from selfsim.results.reports import about
from selfsim.results.targets import PICTURES, RESULTS, check_target, write_whole
from selfsim.specs.kinds import kind_of
from selfsim.specs.then import recalled
from selfsim_client.connection import PATIENCE, Connection
from selfsim_client.converting import converted
from selfsim_client.download import download
from selfsim_client.errors import JobFailed, ServiceError
from selfsim_client.paths import Paths
from selfsim_client.picture import Picture
from selfsim_client.progress import progress_bar

if TYPE_CHECKING:
    import pandas
    import xarray


class Job:
    """A job, as it was when last heard of. A :class:`Client` makes these.

    Attributes
    ----------
    id : str
    status : dict
        The job as the API gives it. ``state``, ``spec``, ``accuracy`` and ``summary`` are short for its
        entries of those names. A measure that is still running has the summary of its finished paths.
    """

    def __init__(self, connection: Connection, status: dict[str, Any], is_listed: bool = False) -> None:
        self._connection, self.last_heard = connection, status
        self._lacks_summary = is_listed and status["summary"] is None and status["spec"]["kind"] != "simulate"
        self.id: str = status["id"]
        self._route = f"/v1/jobs/{self.id}"

    def __repr__(self) -> str:
        label = f" {self.spec['label']!r}" if self.spec.get("label") else ""
        return f"<Job {self.id}{label}, {self.spec['kind']}, {self.state}>"

    def _repr_html_(self) -> str:
        summary = self.summary or {}
        rows = kind_of(self.spec).report.table(summary) if summary else []
        table = grid(rows[0], rows[1 : MOST_ROWS + 1], len(rows) - 1) if rows else ""
        return card(
            f"Job {self.id}: {self.spec['kind']}", about(self.status), table, summary.get("warnings", ())
        )

    @property
    def status(self) -> dict[str, Any]:
        if self._lacks_summary:  # A list leaves it out, so it is fetched when it is first wanted.
            try:
                self.refresh()
            except ServiceError as error:
                if error.status != 404:
                    raise
                self._lacks_summary = False
        return self.last_heard

    @property
    def state(self) -> str:
        return str(self.last_heard["state"])

    @property
    def spec(self) -> dict[str, Any]:
        return dict(self.last_heard["spec"])

    @property
    def accuracy(self) -> dict[str, Any] | None:
        return self.last_heard["accuracy"] and dict(self.last_heard["accuracy"])

    @property
    def summary(self) -> dict[str, Any] | None:
        return self.status["summary"] and dict(self.status["summary"])

    @property
    def paths(self) -> Paths:
        """The paths of a simulation or upload, to index as an array. A running job gives finished rows."""
        if self.status["axes"] is None:
            raise ServiceError(f"job {self.id} holds no paths; use download() for its results")
        shape = (self.status["progress"]["total"], *self.status["axes"].values())
        return Paths(self._connection, self.id, shape, self.spec.get("dtype", "float64"))

    @property
    def times(self) -> Floats:
        """The time of each column of ``paths``. Those of a user's own series are 0, 1, 2 and so on."""
        if "time" not in (self.status["axes"] or {}):
            raise ServiceError(f"job {self.id} holds no paths along time; to_xarray() gives its axes")
        points = self.status["axes"]["time"]
        recorded = self.spec if self.spec["kind"] == "simulate" else self.summary or {}
        grid = recalled(points, recorded)[0] if "grid" in recorded else None
        return np.arange(float(points)) if grid is None else grid.times.copy()

    @property
    def varied(self) -> dict[str, Floats]:
        """For a sweep, drawn or uploaded, the value of each varied parameter for each path."""
        batch = self.spec.get("source", {}).get("simulate") or self.spec
        if not batch.get("vary") and "seed" in (self.summary or {}):
            batch = self.summary
        sweep = Sweep.recorded(batch, self.status["progress"]["total"])
        return sweep.labels(0, sweep.rows) if sweep else {}

    def refresh(self) -> Self:
        """Ask for the job's present state."""
        return self._call("GET")

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Self:
        """Wait until the job has succeeded, through any restart of the API that takes under five minutes.

        Parameters
        ----------
        timeout : float, optional
            Seconds after which to raise TimeoutError. The job goes on.
        progress : bool
            Show a bar, if standard error is a terminal or a notebook.

        Raises
        ------
        JobFailed
            If the job fails or is cancelled, with the cause.
        """
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        with progress_bar(progress, "paths") as report:
            while True:
                left = max(deadline - time.monotonic(), 0)
                self._call("GET", patience=min(PATIENCE, left), params={"wait": min(0.5, left)})
                why = f": {self.status['waiting']}" if self.status["waiting"] else ""
                report(self.state + why, self.status["progress"]["done"], self.status["progress"]["total"])
                if self.state == "succeeded":
                    return self
                if self.state == "failed":
                    raise JobFailed(f"job {self.id} failed: {self.status['error']}")
                if self.state == "cancelled":
                    raise JobFailed(f"job {self.id} was cancelled")
                if time.monotonic() >= deadline:
                    raise TimeoutError(f"job {self.id} is still {self.state} after {timeout:g} s{why}")

    def download(self, path: str | PathLike[str], *, overwrite: bool = False, progress: bool = True) -> Path:
        """Wait for the result, and save it as one file.

        The file gets its name only once it is whole and has passed its checksums. A download that is cut
        resumes, within this call or in a later one.

        Parameters
        ----------
        path : path-like
            Its suffix gives the format: ``.h5``, ``.csv``, ``.npy`` or ``.parquet``. The last three are made
            from the HDF5 file, which lies beside them meanwhile. The suffix of another format, such as
            ``.xlsx``, is refused, and any other name gets HDF5.
        overwrite : bool
            Replace a file of that name.
        progress : bool
            As for :meth:`wait`.

        Returns
        -------
        Path
        """
        target = Path(path).expanduser()
        check_target(target, overwrite)
        if (form := RESULTS.of(target)) == "h5":
            self._download(target, overwrite, progress)
            return target
        with self._opened(target.with_name(f".{target.name}.h5"), progress) as result:
            write_whole(target, converted(result, form, progress), overwrite)
        return target

    def to_pandas(self) -> "pandas.DataFrame":
        """Wait for the result, and give it as a table in memory. It needs pandas.

        Returns
        -------
        pandas.DataFrame
            Stored paths have a column each, and the times as their index. A test or an estimate has a row
            for each series, and a measure one for each statistic, or with ``keep=True`` for each path.
        """
        require("pandas")
        with tempfile.TemporaryDirectory() as folder, self._opened(Path(folder, "result.h5")) as result:
            return as_frame(result)

    def to_xarray(self) -> "xarray.Dataset":
        """Wait for the result, and give all its arrays in memory. It needs xarray.

        Returns
        -------
        xarray.Dataset
            With the variables, axes and attributes of the HDF5 file.
        """
        require("xarray")
        with tempfile.TemporaryDirectory() as folder, self._opened(Path(folder, "result.h5")) as result:
            return as_dataset(result)

    @overload
    def plot(self) -> Picture: ...
    @overload
    def plot(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path: ...
    def plot(self, path: str | PathLike[str] | None = None, *, overwrite: bool = False) -> Path | Picture:
        """Draw a picture that suits the job's kind, such as sample paths or histograms.

        Parameters
        ----------
        path : path-like, optional
            Where to save it, as ``.png``, ``.svg`` or ``.pdf``. A name that tells no format gets PNG.
        overwrite : bool
            Replace a file of that name.

        Returns
        -------
        Path or Picture
            With no path, it waits for the job and gives a picture that a notebook shows.
        """
        if path is None:
            return Picture((self if self.state == "succeeded" else self.wait())._picture("png"))
        target = Path(path).expanduser()
        check_target(target, overwrite)
        write_whole(target, [self._picture(PICTURES.of(target))], overwrite)
        return target

    def cancel(self) -> Self:
        """Stop the job. Its finished shards stay, for ``paths`` and :meth:`retry`."""
        return self._call("POST", "/cancel")

    def retry(self) -> Self:
        """Make the missing shards of a failed or cancelled job."""
        return self._call("POST", "/retry")

    def verify(self) -> list[str]:
        """Have every stored byte checked, and damaged shards made again. Returns what was wrong."""
        verdict = self._connection.request("POST", f"{self._route}/verify", timeout=None).json()
        self.refresh()
        return list(verdict["damaged"])

    def delete(self, *, force: bool = False) -> None:
        """Remove the job and its result from the service.

        Parameters
        ----------
        force : bool
            Even if an analysis that has not ended reads this job. That analysis then fails.
        """
        self._connection.request("DELETE", self._route, params={"force": force}, timeout=None)

    def _picture(self, form: str) -> bytes:
        return self._connection.request("GET", f"{self._route}/plot.{form}", 10).content

    def _download(self, target: Path, overwrite: bool, progress: bool) -> None:
        if self.state != "succeeded":
            self.wait(progress=progress)
        with progress_bar(progress, "MB", 1e6, is_shy=True) as report:
            route = f"{self._route}/result.h5"
            download(self._connection, route, target, overwrite, lambda: self.wait(progress=False), report)

    @contextmanager
    def _opened(self, copy: Path, progress: bool = True) -> Iterator[NamedArrays]:
        """The result, by way of a file that is then removed."""
        from selfsim.results.files import open_result

        self._download(copy, True, progress)
        try:
            with open_result(copy) as result:
                yield result.arrays
        finally:
            copy.unlink()

    def _call(self, method: str, action: str = "", **arguments: Any) -> Self:
        status = self._connection.request(method, self._route + action, **arguments).json()
        if status["id"] != self.id:
            raise ServiceError(f"job {self.id} was asked for, and the answer is of {status['id']}")
        self.last_heard, self._lacks_summary = status, False
        return self
