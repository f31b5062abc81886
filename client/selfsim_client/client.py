"""Submitting jobs."""

import json
import re
import uuid
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from selfsim import Process
from selfsim.processes.registry import processes
from selfsim_client.connection import Connection
from selfsim_client.discovery import locate
from selfsim_client.errors import BadRequest, ServiceError
from selfsim_client.job import Job

Source = Job | str | Mapping[str, Any]


class Client:
    """A connection to a selfsim service.

    Clients, jobs and their ``paths`` can be shared by threads and forked processes. They also pickle, and
    the pickle holds the token.

    Parameters
    ----------
    url, token : str, optional
        By default ``SELFSIM_URL`` and ``SELFSIM_TOKEN``, or else those of this user's ``selfsim serve``.

    Raises
    ------
    ServiceError
        From any method, if the service refuses or cannot be reached. For a wrong parameter it is also
        a ValueError.
    """

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        self._connection = Connection(*locate(url, token))

    def __repr__(self) -> str:
        return f"<Client of {self._connection.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the open connections. Jobs go on."""
        self._connection.close()

    def simulate(
        self, process: Process | Mapping[str, Any], steps: int | None = None, paths: int = 1, **keywords: Any
    ) -> Job:
        """Submit a simulation, with ``label`` and the keywords of :func:`selfsim.simulate`."""
        return self.submit(
            {"kind": "simulate", "process": process, "steps": steps, "paths": paths, **keywords}
        )

    def measure(self, source: Source, statistics: Any, **keywords: Any) -> Job:
        """Submit a measure, with ``label``, and ``statistics`` and ``keep`` as for :func:`selfsim.measure`.

        ``source`` is as for :meth:`test`. A function of your own must be installed as a plug-in, and named.
        """
        return self.submit(
            {"kind": "measure", "source": _source(source), "statistics": statistics, **keywords}
        )

    def test(self, source: Source, null: Process | Mapping[str, Any], **keywords: Any) -> Job:
        """Submit a test of each path, with ``label`` and the keywords of :func:`selfsim.acvf_test`.

        ``source`` is a job, its id, or the arguments of :meth:`simulate` as a mapping; in that case the
        paths are drawn and analysed without being stored.
        """
        return self.submit({"kind": "test", "source": _source(source), "null": null, **keywords})

    def estimate(self, source: Source, **keywords: Any) -> Job:
        """Submit estimates, with ``label`` and the keywords of :func:`selfsim.estimate_hurst`.

        ``source`` is as for :meth:`test`.
        """
        return self.submit({"kind": "estimate", "source": _source(source), **keywords})

    def submit(self, spec: Mapping[str, Any]) -> Job:
        """Submit a spec as the API takes it, such as another job's. A lost answer never makes two jobs."""
        body, headers = json.dumps(dict(spec), default=_plain), {"Idempotency-Key": str(uuid.uuid4())}
        return self._job("POST", "/v1/jobs", patience=10, content=body, headers=headers)

    def upload(self, path: str | PathLike[str], **options: Any) -> Job:
        """Store a file's series as a finished job. Options, such as ``column``, are those of the command."""
        if not isinstance(path, str | PathLike):
            raise BadRequest(f"upload takes a file's path, got a {type(path).__name__}; see numpy.save")
        options = {
            name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            for name, value in options.items()
            if value is not None
        }
        with Path(path).expanduser().open("rb") as file:
            return self._job("POST", "/v1/uploads", content=file, params=options, timeout=None)

    def job(self, id: str) -> Job:
        """The job with this id."""
        if not re.fullmatch("[0-9a-f]+", id):
            raise ServiceError(f"there is no job {id!r}", 404)
        return self._job("GET", f"/v1/jobs/{id}")

    def jobs(self) -> Iterator[Job]:
        """Every job, the newest first."""
        query: dict[str, str] = {}
        while True:
            page = self._connection.request("GET", "/v1/jobs", params=query).json()
            yield from (Job(self._connection, status) for status in page["jobs"])
            if page["next"] is None:
                return
            query = {"before": page["next"]}

    def _job(self, method: str, route: str, **arguments: Any) -> Job:
        return Job(self._connection, self._connection.request(method, route, **arguments).json())


def _source(source: Source) -> Mapping[str, Any]:
    if isinstance(source, Job | str):
        return {"job": source.id if isinstance(source, Job) else source}
    if not isinstance(source, Mapping):
        raise BadRequest(
            f"source must be a job, its id or a mapping, got a {type(source).__name__}; see upload()"
        )
    return source if source.keys() & {"job", "simulate"} else {"simulate": dict(source)}


def _plain(value: Any) -> Any:
    """The JSON form of what users put in a spec."""
    if isinstance(value, Process):
        if type(value) is not processes().get(value.name):
            raise BadRequest(f"code never travels in a request, so {type(value).__name__} must be a plug-in")
        if any(callable(parameter) for _, parameter in value):
            raise BadRequest("code never travels in a request; give the function's values as a list")
        return value.model_dump(mode="json")
    if isinstance(value, type) and issubclass(value, Process):
        raise BadRequest(f"{value.__name__} is a class; call it with its parameters")
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, np.dtype | type):
        return np.dtype(value).name
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "__array__"):  # such as a column of a DataFrame
        return np.asarray(value).tolist()
    if callable(value):
        name = getattr(value, "__name__", "a function")
        raise BadRequest(f"code never travels in a request, so {name} must be a plug-in, given by its name")
    raise BadRequest(f"{value!r} cannot be sent as JSON")
