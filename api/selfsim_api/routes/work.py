"""What a worker that has joined asks of storage. These routes may change with any release."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from xxhash import xxh3_64_hexdigest

import selfsim
from selfsim.support.credentials import require_privacy
from selfsim_api.access import TheAccess
from selfsim_api.arrivals import store_shard
from selfsim_api.problems import problems
from selfsim_api.service import TheService
from selfsim_storage.errors import Damaged, NoSuchJob
from selfsim_storage.interface import Attempt
from selfsim_storage.job import Job
from selfsim_storage.records import Dataset, Outcome, Setup, now
from selfsim_worker.joining import protocol
from selfsim_worker.joining.protocol import PAGE_BYTES, Cause, Stretch, View, Welcome

_MISSING_AT_ONCE = 16
_BYTES: dict[int | str, dict[str, Any]] = {200: {"content": {"application/octet-stream": {}}}}

Number = Annotated[int, Query(ge=0)]


async def _same_release(request: Request) -> None:
    if (release := request.headers.get(protocol.RELEASE, "none")) != selfsim.__version__:
        raise HTTPException(
            426, f"the API's release is {selfsim.__version__}, and the worker's {release:.20}"
        )


router = APIRouter(
    prefix=protocol.PREFIX,
    tags=["workers"],
    dependencies=[Depends(_same_release)],
    responses=problems(404, 409, 410, 422, 426, 507),
)


@contextmanager
def _working(access: TheAccess, id: str, shard: int = 0, source: bool = False) -> Iterator[Job]:
    """An open job that has this shard, or its source. A route is one call in a thread, which saves time."""
    job = access.job_to_work_on(id)
    try:
        if source:
            if (found := job.source()) is None or not found.exists():
                raise NoSuchJob(f"there is no job {job.record.source}")
            job = found
        if shard and shard >= job.record.shards:
            raise HTTPException(422, f"the job has {job.record.shards} shards")
        yield job
    except Damaged as damage:
        raise HTTPException(409, damage.fault, {protocol.DAMAGED: str(damage.shard)}) from None
    except (FileNotFoundError, NoSuchJob):
        access.job_to_work_on(id)  # It may have ended meanwhile.
        raise


@router.get("")
async def welcome(request: Request, service: TheService, access: TheAccess) -> Welcome:
    """Tell a worker the broker, with a password for its token alone, and the settings that it must share."""
    settings, peer = service.settings, request.client.host if request.client else None
    try:
        require_privacy(
            "the broker's password", peer, settings.private_network or request.url.scheme == "https"
        )
    except ValueError as error:
        raise HTTPException(403, f"{error} at the API") from None
    shared = settings.model_dump(include=set(Welcome.model_fields) - {"broker_url"})
    return Welcome(
        id=service.store.id, broker_url=service.reconciler.broker_users.url_for(access.holder), **shared
    )


@router.get("/{id}")
def view(access: TheAccess, id: str, source: bool = False) -> View:
    """Get the record, set-up and outcomes of an open job or, with `source`, of its source."""
    with _working(access, id, source=source) as job:
        if source:
            job.heal()
        return View(
            record=job.record, setup=job.setup(), outcome=job.outcome(), earlier_success=job.earlier_success()
        )


@router.put("/{id}/setup")
def save_setup(access: TheAccess, id: str, setup: Setup) -> Setup:
    """Store the set-up unless another task has, and get the one that counts."""
    with _working(access, id) as job:
        return job.save_setup(setup.model_copy(update={"started_at": now()}))


@router.post("/{id}/attempts", response_model=Attempt)
def begin_attempt(access: TheAccess, id: str, shard: Number) -> Response:
    """Count the start of an attempt at a shard."""
    with _working(access, id, shard) as job:
        return JSONResponse(job.begin_attempt(shard))  # FastAPI would check a model in one more thread.


@router.put("/{id}/attempts", status_code=204)
def end_attempt(access: TheAccess, id: str, shard: Number, cause: Cause) -> None:
    """Say how the latest attempt failed, or clear the shard's count."""
    with _working(access, id, shard) as job:
        job.end_attempt(shard, cause.text and cause.text[:2000])


@router.get("/{id}/shards")
def finished(access: TheAccess, id: str) -> list[int]:
    """List the finished shards."""
    with _working(access, id) as job:
        return list(job.shards.finished())


@router.get("/{id}/missing")
def missing(access: TheAccess, id: str, start: Number) -> list[int]:
    """List the next few shards that are not finished."""
    with _working(access, id) as job:
        return list(islice(job.shards.missing(start), _MISSING_AT_ONCE))


@router.put("/{id}/shards", status_code=204, responses=problems(400))
async def put_shard(request: Request, service: TheService, access: TheAccess, id: str, shard: Number) -> None:
    """Store a shard's file, which is the body, once it has passed its checksums."""
    await store_shard(request, service, access, id, shard)


@router.get("/{id}/tallies", response_class=Response, responses=_BYTES)
def tallies(access: TheAccess, id: str, start: Number) -> Response:
    """Get the tallies of the next few shards."""
    page, count = [], 0
    with _working(access, id, start) as job:
        for tally in job.shards.tallies(start):
            page.append(tally)
            if (count := count + 1024 + sum(each.nbytes for each in tally.values())) > PAGE_BYTES:
                break
    return Response(protocol.pack_tallies(page), media_type="application/octet-stream")


@router.get("/{id}/datasets")
def datasets(access: TheAccess, id: str, with_totals: bool) -> dict[str, Dataset]:
    """Describe the datasets of the whole result."""
    with _working(access, id) as job:
        return job.shards.datasets(with_totals)


@router.post("/{id}/bytes", response_class=Response, responses=_BYTES)
def read_bytes(access: TheAccess, id: str, asked: Stretch, source: bool = False) -> Response:
    """Get some of the bytes of a dataset."""
    stop = min(asked.stop, asked.start + PAGE_BYTES)
    with _working(access, id, source=source) as job:
        try:
            data = b"".join(job.shards.read_bytes(asked.name, asked.dataset, asked.start, stop))
        except (KeyError, IndexError, TypeError, ZeroDivisionError):
            raise HTTPException(422, "the job has no such dataset") from None
    return Response(data, 200, {protocol.CHECKSUM: xxh3_64_hexdigest(data)}, "application/octet-stream")


@router.post("/{id}/damage", status_code=204)
def discard(access: TheAccess, id: str, shard: Number, source: bool = False) -> None:
    """Have a shard checked, and made again if it is damaged."""
    with _working(access, id, shard, source) as job:
        if damage := job.shards.damage(shard):
            job.discard(damage)


@router.put("/{id}/outcome")
def conclude(access: TheAccess, id: str, outcome: Outcome) -> bool:
    """End the job, and say whether this request did."""
    if outcome.state not in ("succeeded", "failed"):
        raise HTTPException(422, "a worker can only let a job succeed or fail")
    with _working(access, id) as job:
        return job.conclude(outcome.model_copy(update={"finished_at": now(), "damaged_shard": None}))
