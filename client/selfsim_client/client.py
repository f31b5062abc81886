"""Submitting jobs."""

import json
import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from selfsim import Process
from selfsim.analyses.acvf.spec import MeanIs, On, ScaleIs, TestOptions
from selfsim.analyses.hurst.spec import Ageing, Components, Data, EstimateOptions, MethodName, ModelName
from selfsim.analyses.series.spec import Jumps
from selfsim.drawing.sweep import Vary
from selfsim.grids.time import Spacing
from selfsim.io.options import ReadOptions
from selfsim.processes.registry import processes
from selfsim.support.keywords import checked_keywords
from selfsim_client.connection import Connection
from selfsim_client.discovery import locate
from selfsim_client.errors import BadRequest, ServiceError, UnknownKeyword
from selfsim_client.job import Job
from selfsim_client.uploads import as_file

Source = Job | str | Mapping[str, Any]

_ID = re.compile("[0-9a-f]{16}")
_checked = checked_keywords(UnknownKeyword, ignored=("kind",))  # as in simulate(**job.spec)
# Each default stands in its spec alone.
_TEST, _ESTIMATE, _READ = (
    {name: field.default for name, field in spec.model_fields.items()}
    for spec in (TestOptions, EstimateOptions, ReadOptions)
)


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

    @_checked
    def simulate(
        self,
        process: Process | Mapping[str, Any],
        steps: int | Sequence[int] | None = None,
        paths: int = 1,
        *,
        seed: int | None = None,
        horizon: float | Sequence[float] | None = None,
        grid: Spacing = "uniform",
        method: str = "auto",
        options: Mapping[str, Any] | None = None,
        first: int = 0,
        dtype: DTypeLike | None = None,
        dim: int = 1,
        vary: Vary | None = None,
        times: ArrayLike | None = None,
        label: str | None = None,
        given: Mapping[str, ArrayLike] | None = None,
        then: Sequence[Any] | None = None,
    ) -> Job:
        """Submit a simulation, which gives the very paths that :func:`selfsim.simulate` would.

        Parameters
        ----------
        process : Process or mapping
            Such as ``FBM(hurst=0.7)``, or ``{"name": "fbm", "hurst": 0.7}``.
        steps, paths, seed, horizon, grid, method, options, first, dtype, dim, vary, times, given, then
            As for :func:`selfsim.simulate`. Without a seed, one is drawn and recorded in the job's spec.
        label : str, optional
            A name of your own, by which :meth:`job` finds the job.

        Returns
        -------
        Job
            At once, while the service works on it.
        """
        return self.submit({"kind": "simulate", **_fields(locals())})

    @_checked
    def measure(
        self, source: Source, statistics: Any, *, keep: bool = False, label: str | None = None
    ) -> Job:
        """Submit a measure, which sums up statistics of paths without storing the paths.

        Parameters
        ----------
        source : Job, str or mapping
            As for :meth:`test`.
        statistics, keep
            As for :func:`selfsim.measure`. A function of your own must be installed as a plug-in, and named.
        label : str, optional
            As for :meth:`simulate`.

        Returns
        -------
        Job
        """
        return self._analyse("measure", _fields(locals()))

    @_checked
    def test(
        self,
        source: Source,
        null: Process | Mapping[str, Any],
        *,
        horizon: float | None = None,
        noise: float = 0.0,
        lag: int | Sequence[int] = 1,
        level: float = 0.05,
        on: On = "increments",
        scale: ScaleIs | None = _TEST["scale"],
        mean: MeanIs | None = _TEST["mean"],
        log: bool | None = _TEST["log"],
        season: int | None = None,
        jumps: Jumps | None = None,
        label: str | None = None,
    ) -> Job:
        """Submit a test of each path against a Gaussian process.

        Parameters
        ----------
        source : Job, str or mapping
            A simulation or an upload, or a name that :meth:`job` takes. Or the arguments of :meth:`simulate`
            as a mapping; then the paths are drawn and analysed without being stored.
        null : Process or mapping
            The null hypothesis.
        horizon, noise, lag, level, on, scale, mean, log, season, jumps
            As for :func:`selfsim.acvf_test`.
        label : str, optional
            As for :meth:`simulate`.

        Returns
        -------
        Job
        """
        return self._analyse("test", _fields(locals()))

    @_checked
    def estimate(
        self,
        source: Source,
        *,
        method: MethodName = _ESTIMATE["method"],
        model: ModelName = "fgn",
        data: Data | Literal["auto"] = "auto",
        noise: float | Literal["unknown"] = 0.0,
        ar_order: int = 0,
        scales: Sequence[int] | str | None = None,
        log: bool | None = _ESTIMATE["log"],
        season: int | None = None,
        jumps: Jumps | None = None,
        ageing: Ageing | None = None,
        components: Components | None = None,
        label: str | None = None,
    ) -> Job:
        """Submit estimates of the Hurst exponent of each path, and of all together.

        Parameters
        ----------
        source : Job, str or mapping
            As for :meth:`test`.
        method, model, data, noise, ar_order, scales, log, season, jumps, ageing, components
            As for :func:`selfsim.estimate_hurst`.
        label : str, optional
            As for :meth:`simulate`.

        Returns
        -------
        Job
        """
        return self._analyse("estimate", _fields(locals()))

    def submit(self, spec: Mapping[str, Any]) -> Job:
        """Submit a spec as the API takes it, such as another job's. A lost answer never makes two jobs."""
        body, headers = json.dumps(dict(spec), default=_plain), {"Idempotency-Key": str(uuid.uuid4())}
        return self._job("POST", "/v1/jobs", patience=10, content=body, headers=headers)

    @_checked
    def upload(
        self,
        path: "str | PathLike[str] | ArrayLike | Mapping[str, ArrayLike]",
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
        log: bool | None = _READ["log"],
        season: int | None = None,
        label: str | None = None,
        temporary: bool = False,
    ) -> Job:
        """Store your own series as a finished job, to use as a source.

        Parameters
        ----------
        path : path-like, array_like, DataFrame, list or dict
            A file, or the series themselves. An array has one in each row, and a DataFrame in each column.
            Those of a list or a dict may differ in length.
        column, group, time, series, sheet, dataset, member, encoding, separator, decimal, header, lines
            As for :func:`selfsim.read`. The first three also pick from a DataFrame.
        missing, missing_code, log, season
            Likewise.
        label : str, optional
            As for :meth:`simulate`. By default a file's name, which the pictures of its analyses show.
        temporary : bool
            Have the service delete the upload once an analysis of it has ended and none is running.

        Returns
        -------
        Job
        """
        options = _fields(locals() | {"path": None, "temporary": temporary or None})
        with as_file(path, options) as (file, implied):
            query = {
                name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
                for name, value in (implied | options).items()
            }
            return self._job("POST", "/v1/uploads", content=file, params=query, timeout=None)

    def job(self, id: str) -> Job:
        """Find a job.

        Parameters
        ----------
        id : str
            Its id, its label, or the start of its id. The last two must fit one job alone.

        Returns
        -------
        Job
        """
        if _ID.fullmatch(id):
            return self._job("GET", f"/v1/jobs/{id}")
        near = list(self._listed(name=id)) if id else []
        found = [job for job in near if job.spec.get("label") == id] or near
        if not found:
            raise ServiceError(f"there is no job {id!r}", 404)
        if len(found) > 1:
            ids = ", ".join(job.id for job in found[:3]) + ", ..." * (len(found) > 3)
            raise BadRequest(f"{id!r} fits {len(found):,} jobs: {ids}; give the id of one")
        return found[0].refresh()

    def jobs(self) -> Iterator[Job]:
        """Every job that this token can see, the newest first."""
        return self._listed()

    def _listed(self, **query: str) -> Iterator[Job]:
        while True:
            page = self._connection.request("GET", "/v1/jobs", params=query).json()
            yield from (Job(self._connection, status, is_listed=True) for status in page["jobs"])
            if page["next"] is None:
                return
            query |= {"before": page["next"], "limit": "1000"}

    def _job(self, method: str, route: str, **arguments: Any) -> Job:
        return Job(self._connection, self._connection.request(method, route, **arguments).json())

    def _analyse(self, kind: str, fields: dict[str, Any]) -> Job:
        return self.submit({"kind": kind, **fields, "source": self._source(fields.get("source"))})

    def _source(self, source: Source | None) -> Mapping[str, Any]:
        if isinstance(source, Job):
            return {"job": source.id}
        if isinstance(source, str):
            try:
                return {"job": source if _ID.fullmatch(source) else self.job(source).id}
            except ServiceError as error:
                if error.status == 404:
                    raise BadRequest(f"the source is missing: {error}", 422) from None
                raise
        if not isinstance(source, Mapping):
            raise BadRequest(
                f"source must be a job, its id or a mapping, got a {type(source).__name__}; see upload()"
            )
        return source if source.keys() & {"job", "simulate"} else {"simulate": dict(source)}


def _fields(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A method's arguments, but for those that are not given."""
    return {name: value for name, value in arguments.items() if name != "self" and value is not None}


def _plain(value: Any) -> Any:
    """The JSON form of what users put in a spec."""
    if isinstance(value, Process):
        if type(value) is not processes().get(value.name):
            raise BadRequest(f"code never travels in a request, so {type(value).__name__} must be a plug-in")
        if any(callable(parameter) for _, parameter in value):
            raise BadRequest("code never travels in a request; give the function's values as a list")
        # A null's sigma that was not given is unknown, which is not the same as its default.
        return {"name": value.name, **value.model_dump(mode="json", exclude_unset=True)}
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
