"""The pages. Their script cancels, retries, deletes and uploads through the API's own routes."""

import shutil
from contextlib import suppress
from itertools import dropwhile, islice
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from selfsim.results.reports import Report
from selfsim.specs.kinds import KINDS, SUBMITTED
from selfsim_api import sessions
from selfsim_api.access import TheAccess
from selfsim_api.page import advice
from selfsim_api.page.forms import form_for
from selfsim_api.page.listing import Listing, Row
from selfsim_api.page.rendering import page
from selfsim_api.routes import operations
from selfsim_api.routes.results import has_picture
from selfsim_api.service import TheService
from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_worker.queue.broker_state import BROKER_ERRORS

router = APIRouter(include_in_schema=False)

_ROWS, _OPEN_ROWS, _VALUES = 50, 10, 25
_MOST_COUNTED = 200  # Counting the backlog's paths reads every open job.
_FILTERS = {
    "": "All",
    "open": "In progress",
    "succeeded": "Succeeded",
    "failed": "Failed",
    "cancelled": "Cancelled",
}


@router.post("/login", status_code=204)
async def log_in(request: Request, response: Response, access: TheAccess) -> None:
    """The guard has checked the token, as for any route."""
    sessions.begin(request.app.state.sessions, request, response, access.holder)


@router.post("/logout", status_code=204)
async def log_out(request: Request, response: Response) -> None:
    sessions.end(request.app.state.sessions, request, response)


@router.get("/")
def list_page(
    request: Request,
    service: TheService,
    access: TheAccess,
    health: Annotated[operations.Health, Depends(operations.health)],
    state: str = "",
    search: str = "",
    before: str = "",
) -> Response:
    """The unfiltered list has the open jobs on top, so that a long one is not buried under newer ones."""
    listing: Listing = request.app.state.listing
    if not health.storage:
        return page(request, "problem", 503, message="the data folder cannot be reached")
    every, is_plain = access.among(service.store.job_ids()), not (state or search)
    opened = dict.fromkeys(access.among(service.store.open_jobs()))
    ranked = listing.matching(every, search)
    if before in ranked:
        ranked = list(dropwhile(before.__ne__, ranked))[1:]
    elif before:  # That job has been deleted.
        ranked = [id for id in ranked if id < before]
    ids = (id for id in ranked if not (state or is_plain) or (id in opened) == (state == "open"))
    rows = list(islice((row for row in listing.rows(ids) if state in ("", "open", row.state)), _ROWS + 1))
    return page(
        request,
        "jobs",
        health=health,
        disk=shutil.disk_usage(service.store.root),
        total=len(every),
        backlog=len(opened),
        paths_to_come=service.store.paths_to_come(opened) if len(opened) <= _MOST_COUNTED else None,
        on_top=list(islice(listing.rows(opened), _OPEN_ROWS)) if is_plain and not before else [],
        rows=rows[:_ROWS],
        older=rows[_ROWS - 1].id if len(rows) > _ROWS else None,
        filters=_FILTERS,
        state=state,
        search=search,
        before=before,
    )


@router.get("/jobs/{id}")
def job_page(
    request: Request, service: TheService, access: TheAccess, id: str, first: Annotated[int, Query(ge=1)] = 1
) -> Response:
    """A sweep's table starts at its ``first`` value."""
    try:
        job = access.job(id)
        job.heal()
        status = service.status(job)
    except NoSuchJob as error:
        return page(request, "problem", 404, message=str(error))
    except Unreadable as error:
        return page(request, "problem", 409, message=str(error), deletable=id)
    record, summary = job.record, status.summary or {}
    report = KINDS[record.kind].report if record.kind in KINDS else Report()
    listed = len(next(iter(summary.get("vary", {}).values()), ()))
    values = range(listed)[max(min(first, listed) - 1, 0) :][:_VALUES]
    repeat = request.app.state.listing.repeat(id)
    fields = form_for(record.kind).fields if repeat else []
    findings = [*summary.get("findings", ()), *filter(None, [status.finding])]
    is_field = "time" not in (record.axes or ())
    return page(
        request,
        "job",
        row=Row.of(job, status),
        status=status,
        record=record,
        summary=summary,
        lines=[line for line in report.lines(summary) if line[0] != "shown"] if summary else [],
        table=report.table_of(summary, values) if values else report.table(summary) if summary else [],
        values=values,
        listed=listed,
        step=_VALUES,
        worded=lambda message: advice.pieces(advice.parts_in(message, findings), fields, {}),
        repeat=repeat,
        has_picture=has_picture(job),
        is_being_read=bool(service.store.readers_of(id)),
        analyses=[
            form.kind
            for form in map(form_for, SUBMITTED if record.holds_paths else ())
            if form.has_source and not (form.is_for_series and is_field)
        ],
    )


@router.get("/service")
def service_page(request: Request, service: TheService) -> Response:
    with suppress(*BROKER_ERRORS):
        broker = service.broker
        return page(
            request, "service", workers=broker.workers(), rates=broker.rates(), minutes=broker.last_hour()
        )
    return page(request, "problem", 503, message="the broker cannot be reached")
