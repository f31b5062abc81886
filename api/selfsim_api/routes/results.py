"""Fetching results: the whole file, a table, some rows, or a picture."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from selfsim.io.writers.registry import WRITERS
from selfsim.results.arrays import PATHS, NamedArrays
from selfsim_api import slices
from selfsim_api.conditions import matches, requested_range
from selfsim_api.problems import problems, refusal
from selfsim_api.service import Service, TheJob, TheService
from selfsim_storage.errors import Conflict
from selfsim_storage.job import Job
from selfsim_storage.results import ResultFile, result_of, result_so_far
from selfsim_storage.settings import size

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=problems(404, 409, 422, 507))

_HDF5 = "application/x-hdf5"
_PICTURES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}


def _content(*media_types: str) -> dict[str, Any]:
    return {"content": {media_type: {} for media_type in media_types}}


_FILE_ANSWERS = {200: _content(_HDF5), 206: _content(_HDF5), 304: {}, **problems(412, 416)}


@router.head("/result.h5", response_class=Response, responses=_FILE_ANSWERS)
@router.get("/result.h5", response_class=Response, responses=_FILE_ANSWERS)
def result(
    job: TheJob,
    service: TheService,
    request: Request,
    range_: Annotated[str | None, Header(alias="range")] = None,
    if_range: Annotated[str | None, Header()] = None,
    if_none_match: Annotated[str, Header()] = "",
    if_match: Annotated[str, Header()] = "*",
) -> Response:
    """Get the result as one self-contained HDF5 file, or one range of its bytes."""
    file = ResultFile(job)
    etag = f'"{file.etag}"'
    headers = {"ETag": etag, "Accept-Ranges": "bytes"}
    if not matches(if_match, etag, weakly=False):
        return refusal(412, f"the file's ETag is {etag}", headers)
    if matches(if_none_match, etag, weakly=True):
        return Response(status_code=304, headers=headers)
    part = (
        requested_range(range_, file.size) if request.method == "GET" and if_range in (None, etag) else None
    )
    if part is None:
        status, part = 200, range(file.size)
    elif part:
        status, headers["Content-Range"] = 206, f"bytes {part[0]}-{part[-1]}/{file.size}"
    else:
        return refusal(416, f"the file has {file.size} bytes", {"Content-Range": f"bytes */{file.size}"})
    headers["Content-Length"] = str(len(part))
    headers["Content-Disposition"] = f'attachment; filename="{job.id}.h5"'
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers, media_type=_HDF5)
    return StreamingResponse(_begun(_with_repairs(service, job, file, part)), status, headers, _HDF5)


def _with_repairs(service: Service, job: Job, file: ResultFile, part: range) -> Iterator[bytes]:
    """The bytes of the file. At a damaged shard the stream waits for the new one, or breaks off."""
    position, is_begun = part.start, False
    pieces: Iterator[bytes] | None = None

    def next_piece() -> bytes:
        nonlocal pieces, is_begun
        if pieces is None and is_begun and ResultFile(job).etag != file.etag:
            raise Conflict("a damaged shard was made again with other rounding; start afresh")
        stream, pieces, is_begun = pieces or file.read(position, part.stop), None, True
        piece, pieces = next(stream), stream  # A stream that raises is spent, so it is kept only now.
        return piece

    while position < part.stop:
        piece = service.read(job, next_piece)
        position += len(piece)
        yield piece


def _begun(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Read the first pieces before the status is sent, so that an early fault gets a proper answer."""
    return itertools.chain(list(itertools.islice(pieces, 3)), pieces)


@router.get("/result.csv", response_class=Response, responses={200: _content("text/csv")})
def table(job: TheJob, service: TheService) -> Response:
    """Get the result as a table: a line for each path, or for each statistic of a measure."""
    lines = WRITERS["csv"](result_of(job, partial(service.read, job)).arrays)
    headers = {"Content-Disposition": f'attachment; filename="{job.id}.csv"'}
    try:
        return StreamingResponse(_begun(slices.batched(lines)), 200, headers, "text/csv")
    except ValueError as error:
        raise Conflict(str(error)) from None


class Slice(BaseModel, extra="forbid"):
    start: int = Field(0, ge=0)
    stop: int | None = Field(None, ge=1)
    format: Literal["npy", "csv", "json"] = "npy"


@router.get("/paths", response_class=Response, responses={200: _content(*slices.MEDIA_TYPES.values())})
def paths(
    job: TheJob,
    service: TheService,
    asked: Annotated[Slice, Query()],
) -> Response:
    """Get the rows `start` to `stop - 1`. A job that has not succeeded gives those that are finished."""
    rows = _checked_rows(service, job, asked.start, asked.stop or job.record.paths)
    encode = slices.as_json if asked.format == "json" else WRITERS[asked.format]
    pieces = encode(_some_paths(service, job, rows))
    headers = {"Selfsim-Rows": f"{job.id} {rows.start}:{rows.stop}"}  # so that a client can check the answer
    return StreamingResponse(_begun(slices.batched(pieces)), 200, headers, slices.MEDIA_TYPES[asked.format])


def _some_paths(service: Service, job: Job, rows: range) -> NamedArrays:
    """An axis is read only if the format shows it, so rows can be had before the first shard is there."""
    result = result_so_far(job, partial(service.read, job))
    variables, every = result.variables, result.variables[PATHS]
    some = replace(
        every,
        shape=(len(rows), *every.shape[1:]),
        read=lambda start, stop: every.read(rows.start + start, rows.start + stop),
    )
    axes, attributes = (
        {dim: variables[dim] for dim in every.dims[1:]},
        {"components": json.dumps(result.components)},
    )
    return NamedArrays({**axes, PATHS: some}, attributes, first=rows.start)


def _checked_rows(service: Service, job: Job, start: int, stop: int) -> range:
    record = job.record
    if not record.holds_paths:
        raise Conflict(f"job {job.id} is an analysis, and holds no paths; fetch its result.h5")
    if not start < stop <= record.paths:
        raise HTTPException(422, f"rows must have start < stop <= {record.paths}, got {start} and {stop}")
    count = (stop - start) * record.columns * (4 if record.spec.get("dtype") == "float32" else 8)
    if count > service.settings.max_slice_bytes and stop - start > 1:
        limit = service.settings.limit("max_slice_bytes")
        raise HTTPException(422, f"these rows are {size(count)}; {limit}. Ask for fewer, or fetch result.h5")
    outcome = job.outcome()
    shards = range(start // record.shard_paths, (stop - 1) // record.shard_paths + 1)
    has_succeeded = (outcome and outcome.state == "succeeded") or job.earlier_success()
    if not has_succeeded and not all(k in job.shards for k in shards):
        raise Conflict(f"rows {start} to {stop - 1} are not all finished; the job is {job.status().state}")
    return range(start, stop)


def has_picture(job: Job) -> bool:
    """Stored paths can be shown before their job has ended."""
    return job.status().state == "succeeded" or (job.record.holds_paths and 0 in job.shards)


def _plot_route(form: str, media_type: str) -> None:
    def plot(job: TheJob, service: TheService) -> Response:
        """Get a picture that suits the job's kind."""
        from selfsim.results.pictures import picture  # matplotlib would add half a second to every start

        if not has_picture(job):
            raise Conflict(f"job {job.id} has nothing to show: its state is {job.status().state}")
        try:
            drawn = picture(result_so_far(job, partial(service.read, job)))
        except ValueError as error:
            raise Conflict(f"job {job.id} has no picture: {error}") from None
        return Response(drawn.image(form), media_type=media_type)

    router.get(f"/plot.{form}", response_class=Response, responses={200: _content(media_type)})(plot)


for _form, _media_type in _PICTURES.items():
    _plot_route(_form, _media_type)
