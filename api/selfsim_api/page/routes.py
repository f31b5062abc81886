"""The pages. Their script cancels, retries, deletes and uploads through the API's own routes."""

import shutil
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response

from selfsim.results.reports import Report
from selfsim.specs.kinds import KINDS, SUBMITTED
from selfsim_api.access import TheAccess
from selfsim_api.page.forms import form_for
from selfsim_api.page.listing import Listing, Row
from selfsim_api.page.rendering import render
from selfsim_api.prefix import Prefix, prefix_of
from selfsim_api.routes import jobs, operations
from selfsim_api.routes.results import has_picture
from selfsim_api.service import Service, TheService
from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.records import Status

router = APIRouter(include_in_schema=False)

_ROWS, _OPEN_ROWS = 50, 10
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
    request.app.state.sessions.begin(request, response, access.holder)


@router.post("/logout", status_code=204)
async def log_out(request: Request, response: Response) -> None:
    request.app.state.sessions.end(request, response)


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
        return _page(request, service, "problem", 503, message="the data folder cannot be reached")
    every, is_plain = access.among(service.store.job_ids()), not (state or search)
    opened = dict.fromkeys(access.among(service.store.open_jobs()))
    ids = (id for id in every if not before or id < before)
    if state or is_plain:
        ids = (id for id in ids if (id in opened) == (state == "open"))
    found = (row for row in listing.rows(ids, search) if state in ("", "open", row.state))
    rows = list(islice(found, _ROWS + 1))
    return _page(
        request,
        service,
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
def job_page(request: Request, service: TheService, access: TheAccess, id: str) -> Response:
    try:
        job = access.job(id)
        job.heal()
        status = service.status(job)
    except NoSuchJob as error:
        return _page(request, service, "problem", 404, message=str(error))
    except Unreadable as error:
        return _page(request, service, "problem", 409, message=str(error), deletable=id)
    record, summary = job.record, status.summary or {}
    report = KINDS[record.kind].report if record.kind in KINDS else Report()
    return _page(
        request,
        service,
        "job",
        row=Row.of(job, status),
        status=status,
        record=record,
        summary=summary,
        lines=list(report.lines(summary)) if summary else [],
        table=report.table(summary) if summary else [],
        has_picture=has_picture(job),
        is_being_read=bool(service.store.readers_of(id)),
        analyses=[kind for kind in SUBMITTED if "source" in SUBMITTED[kind].spec.model_fields],
    )


@router.get("/new/{kind}")
def form_page(request: Request, service: TheService, kind: str, job: str = "") -> Response:
    if kind not in SUBMITTED:
        return _page(request, service, "problem", 404, message="there is no such kind of job")
    return _page(request, service, "form", form=form_for(kind), job=job)


@router.post("/new/{kind}", status_code=202)
def submit_form(
    kind: str,
    texts: Annotated[dict[str, str], Body()],
    service: TheService,
    access: TheAccess,
    response: Response,
    prefix: Prefix,
) -> Status:
    if kind not in SUBMITTED:
        raise HTTPException(404, "there is no such kind of job")
    try:
        spec = form_for(kind).spec(texts)
    except ValueError as error:
        raise HTTPException(422, str(error)) from None
    return jobs.submit(spec, service, access, response, prefix)


def _page(request: Request, service: Service, template: str, code: int = 200, **values: Any) -> Response:
    holder = request.state.holder
    flower = _flower_url(request, service) if holder.role == "admin" else None
    return render(request, template, code, kinds=SUBMITTED, flower=flower, holder=holder, **values)


def _flower_url(request: Request, service: Service) -> str:
    path, url, host = service.settings.flower_path, service.settings.flower_url, request.url.hostname or ""
    if path and prefix_of(request):
        return path
    return url or f"http://{f'[{host}]' if ':' in host else host}:5555{path}"
