"""A job on the service."""

import time
from os import PathLike
from pathlib import Path
from typing import Any, Self

from selfsim.arrays import Floats
from selfsim.sweep import Sweep
from selfsim_client.connection import PATIENCE, Connection
from selfsim_client.download import download
from selfsim_client.errors import JobFailed, ServiceError
from selfsim_client.paths import Paths
from selfsim_client.progress import progress_bar
from selfsim_client.targets import check_target


class Job:
    """A job, as it was when last heard of. A :class:`Client` makes these.

    Attributes
    ----------
    id : str
    status : dict
        The job as the API gives it. ``state``, ``spec``, ``accuracy`` and ``summary`` are short for its
        entries of those names. A measure that is still running has the summary of its finished paths.
    """

    def __init__(self, connection: Connection, status: dict[str, Any]) -> None:
        self._connection, self.status = connection, status
        self.id: str = status["id"]
        self._route = f"/v1/jobs/{self.id}"

    def __repr__(self) -> str:
        return f"<Job {self.id}, {self.spec['kind']}, {self.state}>"

    @property
    def state(self) -> str:
        return str(self.status["state"])

    @property
    def spec(self) -> dict[str, Any]:
        return dict(self.status["spec"])

    @property
    def accuracy(self) -> dict[str, Any] | None:
        return self.status["accuracy"] and dict(self.status["accuracy"])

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
    def varied(self) -> dict[str, Floats]:
        """For a sweep, drawn or uploaded, the value of each varied parameter for each path."""
        batch = self.spec.get("source", {}).get("simulate") or self.spec
        if "vary" not in batch and "seed" in (self.summary or {}):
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
        """Wait for the result, and save it as one HDF5 file.

        The file gets its name only once it is whole and matches its checksums. A download that is cut
        resumes, within this call or in a later one.
        """
        target = Path(path).expanduser()
        check_target(target, overwrite)
        if self.state != "succeeded":
            self.wait(progress=progress)
        with progress_bar(progress, "MB", 1e6) as report:
            route = f"{self._route}/result.h5"
            download(self._connection, route, target, overwrite, lambda: self.wait(progress=False), report)
        return target

    def plot(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Save a PNG that suits the job's kind, such as sample paths or histograms."""
        target = Path(path).expanduser()
        check_target(target, overwrite)
        target.write_bytes(self._connection.request("GET", f"{self._route}/plot.png", 10).content)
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

    def delete(self) -> None:
        """Remove the job and its result from the service."""
        self._connection.request("DELETE", self._route, timeout=None)

    def _call(self, method: str, action: str = "", **arguments: Any) -> Self:
        status = self._connection.request(method, self._route + action, **arguments).json()
        if status["id"] != self.id:
            raise ServiceError(f"job {self.id} was asked for, and the answer is of {status['id']}")
        self.status = status
        return self
