"""Users' files."""

import asyncio
import shutil
import sys
import tempfile
from pathlib import Path
from typing import IO, Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from selfsim.io.options import ReadOptions
from selfsim_api.problems import problems
from selfsim_api.service import Service, TheService
from selfsim_storage.records import Status
from selfsim_storage.store import Store
from selfsim_worker.jobs.specs import Label
from selfsim_worker.jobs.upload.reader_process import Answer, Upload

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


class UploadOptions(ReadOptions):
    label: Label | None = None
    """A note of your own, shown with the job."""


@router.post(
    "/v1/uploads",
    status_code=201,
    responses=problems(400, 422, 507),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def upload(request: Request, service: TheService, options: Annotated[UploadOptions, Query()]) -> Status:
    """Store a CSV, text, xlsx, .npy or HDF5 file as a finished job, to use as a source."""
    await run_in_threadpool(service.store.check_room, int(request.headers.get("content-length", 0)))
    with tempfile.NamedTemporaryFile(dir=service.store.scratch) as file:
        await _receive(request, file, service.store)
        file.flush()
        reading = ReadOptions(**options.model_dump(exclude={"label"}))
        upload = Upload(file=Path(file.name), options=reading, label=options.label, settings=service.settings)
        async with _READERS:
            answer = await _ingest(service, upload)
    if answer.verdict != "stored":
        raise HTTPException(_STATUSES[answer.verdict], answer.text)
    return service.store.job(answer.text).status()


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


async def _ingest(service: Service, upload: Upload) -> Answer:
    pipe = asyncio.subprocess.PIPE
    reader = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", "selfsim_worker.jobs.upload.reader_process", stdin=pipe, stdout=pipe
    )
    try:
        async with asyncio.timeout(service.settings.max_upload_seconds):
            output, _ = await reader.communicate(upload.model_dump_json().encode())
    except TimeoutError:
        limit = service.settings.limit("max_upload_seconds")
        return Answer(verdict="too large", text=f"the file took too long to read; {limit}")
    finally:
        if reader.returncode is None:
            reader.kill()
    if reader.returncode != 0:
        return Answer(verdict="invalid", text="the file could not be read; it may be damaged")
    return Answer.model_validate_json(output.splitlines()[-1])
