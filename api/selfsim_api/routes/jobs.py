"""Submitting jobs, and changing their state."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Body, Header, HTTPException, Query, Response
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from selfsim_api.access import TheAccess
from selfsim_api.prefix import Prefix
from selfsim_api.problems import problems
from selfsim_api.service import TheJob, TheService
from selfsim_storage import repair
from selfsim_storage.errors import Conflict, NoSuchJob, Unreadable
from selfsim_storage.records import Outcome, Status
from selfsim_worker.jobs import submission

logger = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=problems(409, 422))

_PAGE_BYTES = 2**23  # A page of long specs ends early.


class Page(BaseModel):
    """Jobs without their summaries, the newest first. Pass `next` as `before` to get the following page."""

    jobs: list[Status]
    next: str | None


class Verdict(BaseModel):
    """What was wrong with each damaged shard; empty if all is well."""

    damaged: list[str]


@router.post("", status_code=202, responses=problems(400, 429, 507))
def submit(
    spec: Annotated[submission.AnySpec, Body()],
    service: TheService,
    access: TheAccess,
    response: Response,
    prefix: Prefix,
    idempotency_key: Annotated[str | None, Header(max_length=255)] = None,
) -> Status:
    """Accept a job. It is on disk before the answer is sent, and runs even if the broker is down now."""
    try:
        job = submission.submit(
            service.store,
            spec,
            idempotency_key or None,
            access.holder.name,
            access.job,
            service.reconciler.processes,
        )
    except ValueError as error:
        raise HTTPException(422, str(error)) from None
    status = job.status()
    service.reconciler.notify(job)
    response.headers["Location"] = f"{prefix}/v1/jobs/{job.id}"
    return status


@router.get("")
def list_jobs(
    service: TheService,
    access: TheAccess,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: str | None = None,
    name: str | None = None,
) -> Page:
    """List jobs, a page at a time; with `name`, those with that label, or that start of their id."""
    entries = access.entries(id for id in service.store.job_ids() if not before or id < before)
    found: list[Status] = []
    size = 0
    for entry in (each for each in entries if name is None or each.label == name or each.id.startswith(name)):
        if len(found) == limit or size > _PAGE_BYTES:
            return Page(jobs=found, next=found[-1].id)
        try:
            with suppress(NoSuchJob):
                found.append(service.status(service.store.job(entry.id), brief=True))
                size += entry.spec_bytes
        except Unreadable as error:
            logger.warning("job=%s is left out of the list: %s", entry.id, error)
    return Page(jobs=found, next=None)


@router.get("/{id}", responses=problems(404))
async def status(job: TheJob, service: TheService, wait: Annotated[float, Query(ge=0, le=30)] = 0) -> Status:
    """Get a job's state and progress: as soon as it has ended, or else after `wait` seconds."""
    began = time.monotonic()
    while (waited := time.monotonic() - began) < wait and await run_in_threadpool(job.is_open):
        await asyncio.sleep(min(0.01 + waited / 10, 0.1))
    return await run_in_threadpool(service.status, job)


@router.post("/{id}/cancel", responses=problems(404))
def cancel(job: TheJob, service: TheService) -> Status:
    """Stop a job, and keep its finished shards."""
    job.conclude(Outcome(state="cancelled"))
    status = service.status(job)
    if status.state in ("succeeded", "failed"):
        raise Conflict(f"job {job.id} has already {status.state}")
    return status


@router.post("/{id}/retry", responses=problems(404, 429, 507))
def retry(id: str, service: TheService, access: TheAccess) -> Status:
    """Make the missing shards of a failed or cancelled job."""
    job = access.job(id)
    if job.heal():
        return job.status()
    outcome = job.outcome()
    if outcome and outcome.damaged_shard is not None:
        raise Conflict(outcome.error)
    if not job.record.can_be_remade or (outcome and outcome.state == "succeeded"):
        raise Conflict("only a simulation or analysis that failed or was cancelled can be retried")
    if outcome:
        service.store.retry(job)
        service.reconciler.notify(job)
    return job.status()


@router.post("/{id}/verify", responses=problems(404, 507))
def verify(job: TheJob, service: TheService) -> Verdict:
    """Check every stored byte. A job that had succeeded runs again for its damaged shards."""
    damaged = repair.verify(job)
    service.reconciler.notify(job)
    return Verdict(damaged=[str(damage) for damage in damaged])


@router.delete("/{id}", status_code=204, responses=problems(404))
def delete(job: TheJob, service: TheService, access: TheAccess, force: bool = False) -> None:
    """Remove a job and its result, running or not. One that an open analysis reads needs `force`."""
    if not force and (readers := [entry.id for entry in service.store.readers_of(job.id)]):
        named = [f"job {id}" for id in access.among(readers)[:3]]
        who = ", ".join(named) + " and others" * (len(named) < len(readers)) if named else "an admin's job"
        raise Conflict(
            f"job {job.id} is being read by {who}, which would fail; cancel that first, or pass force=True"
        )
    job.delete()
