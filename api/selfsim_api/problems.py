"""Every refusal is ``{"detail": "one line"}``, with a status that says whose move it is."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from selfsim.specs.parameters import explain
from selfsim_storage.errors import Busy, Conflict, NoRoom, NoSuchJob, NoSuchToken, Stopped
from selfsim_storage.files import is_disk_full, is_passing

_MEANINGS = {
    400: "The request cannot be parsed",
    401: "The token is missing or wrong",
    403: "The token's role does not allow it",
    404: "There is no such job or token",
    409: "The job's state does not allow it",
    410: "The job has ended, or is not there",
    412: "The file's ETag is not the one in If-Match",
    413: "The request is too large",
    416: "The range lies outside the file",
    422: "A value is wrong, or passes a limit",
    426: "The worker is of another release",
    429: "Too many jobs are waiting",
    503: "The disk does not answer just now",
    507: "There is no room on the disk, or in the token's quota",
}
_STATUSES = {
    NoSuchJob: 404,
    NoSuchToken: 404,
    Conflict: 409,
    Stopped: 410,
    Busy: 429,
    NoRoom: 507,
    ClientDisconnect: 400,
}


class Problem(BaseModel):
    detail: str


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Refusals, as a route declares them. They are JSON, whatever else the route gives."""
    content = {"application/json": {"schema": Problem.model_json_schema()}}
    return {status: {"content": content, "description": _MEANINGS[status]} for status in statuses}


def refusal(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    return Response(json.dumps({"detail": detail}), status, headers, "application/json")


def handle_problems(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        if isinstance(error, RequestValidationError):
            return refusal(422, explain(error.errors()))
        if is_disk_full(error):
            return refusal(507, "the disk is full")
        if isinstance(error, OSError) and is_passing(error):
            return refusal(
                503, f"the disk does not answer ({error.strerror}); ask again", {"Retry-After": "1"}
            )
        for kind, status in _STATUSES.items():
            if isinstance(error, kind):
                return refusal(status, str(error))
        raise error

    for kind in (*_STATUSES, RequestValidationError, OSError):
        app.add_exception_handler(kind, handle)
