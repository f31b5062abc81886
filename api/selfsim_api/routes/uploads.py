"""Users' files."""

import asyncio
import shutil
import sys
import tempfile
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import IO, Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import ClientDisconnect

from selfsim.io.options import ReadOptions
from selfsim.specs.jobs import Label
from selfsim_api.access import TheAccess
from selfsim_api.problems import problems
from selfsim_api.service import Service, TheService
from selfsim_storage.expiry import make_temporary
from selfsim_storage.records import Status
from selfsim_storage.store import Store
from selfsim_worker.jobs.reader_process import Answer, Upload

router = APIRouter(tags=["jobs"])

_READERS = asyncio.Semaphore(2)  # Each may take several times its file's size in memory.
_STRETCH = 2**24  # A body need not declare its length, so room is checked as it comes.
_STATUSES = {"invalid": 422, "too large": 413, "no room": 507}
_BYTES = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "properties": {"file": _BYTES},
    "required": ["file"],
    "additionalProperties": False,
}
_BODY = {"application/octet-stream": {"schema": _BYTES}, "multipart/form-data": {"schema": _FORM}}


class UploadOptions(ReadOptions, defer_build=False):  # Built later, it makes pydantic warn in the log.
    label: Label | None = None
    """A note of your own, shown with the job."""
    temporary: bool = False
    """Delete the upload as soon as its analysis has ended."""


@router.post(
    "/v1/uploads",
    status_code=201,
    responses=problems(400, 422, 507),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def upload(
    request: Request, service: TheService, access: TheAccess, options: Annotated[UploadOptions, Query()]
) -> Status:
    """Store a file of series, such as CSV, xlsx, Parquet or HDF5, as a finished job, to use as a source."""
    await run_in_threadpool(service.store.check_room, int(request.headers.get("content-length", 0)))
    file = await run_in_threadpool(_spool, service.store)
    try:
        await _receive(request, file, service.store)
        await run_in_threadpool(file.flush)
        reading = ReadOptions(**options.model_dump(exclude={"label", "temporary"}))
        id = await run_in_threadpool(service.store.reserve, access.holder.name)
        if options.temporary:
            await run_in_threadpool(make_temporary, service.store, id)
        upload = Upload(
            id=id, file=Path(file.name), options=reading, label=options.label, settings=service.settings
        )
        answer = await _while_wanted(request, _ingest(service, upload))
    finally:
        await run_in_threadpool(file.close)
    if answer.verdict != "stored":
        raise HTTPException(_STATUSES[answer.verdict], answer.text)
    return await run_in_threadpool(lambda: service.store.job(answer.text).status())


def _spool(store: Store) -> IO[bytes]:
    return tempfile.NamedTemporaryFile(dir=store.scratch)


async def _receive(request: Request, file: IO[bytes], store: Store) -> None:
    """Take the body itself, or a form's one file, whose name is never looked at."""
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        async for piece in request.stream():
            if (file.tell() + len(piece)) // _STRETCH > file.tell() // _STRETCH:
                await run_in_threadpool(store.check_room, _STRETCH)
            await run_in_threadpool(file.write, piece)
        return
    async with request.form(max_files=1, max_fields=20) as form:
        parts = [part for _, part in form.multi_items()]
        if len(parts) != 1 or not isinstance(parts[0], UploadFile):
            raise HTTPException(422, "the form must hold one file and nothing else; put options in the URL")
        await run_in_threadpool(shutil.copyfileobj, parts[0].file, file)


async def _while_wanted(request: Request, reading: Coroutine[Any, Any, Answer]) -> Answer:
    """Stop if the client leaves, as a proxy does at its timeout, so that a second try makes the only job."""
    work, leaving = asyncio.create_task(reading), asyncio.ensure_future(request.receive())
    await asyncio.wait([work, leaving], return_when=asyncio.FIRST_COMPLETED)
    for task in (work, leaving):
        task.cancel()
    await asyncio.wait([work])
    if work.cancelled():
        raise ClientDisconnect
    return work.result()


async def _ingest(service: Service, upload: Upload) -> Answer:
    """Unless the answer is "stored", nothing of the upload stays."""
    answer = None
    try:
        async with _READERS:
            return (answer := await _read(service, upload))
    finally:
        if answer is None or answer.verdict != "stored":
            await run_in_threadpool(service.store.abandon, upload.id)


async def _read(service: Service, upload: Upload) -> Answer:
    pipe, program = asyncio.subprocess.PIPE, "selfsim_worker.jobs.reader_process"
    reader = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", program, stdin=pipe, stdout=pipe
    )
    try:
        async with asyncio.timeout(service.settings.max_upload_seconds):
            output, _ = await reader.communicate(upload.model_dump_json().encode())
    except TimeoutError:
        limit = service.settings.limit("max_upload_seconds")
        return Answer(verdict="too large", text=f"the file took too long to read; {limit}")
    finally:
        with suppress(ProcessLookupError):
            reader.kill()
        await reader.wait()
    if reader.returncode != 0:
        return Answer(verdict="invalid", text="the file could not be read; it may be damaged")
    return Answer.model_validate_json(output.splitlines()[-1])
