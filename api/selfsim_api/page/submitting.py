"""The forms' routes. Each submits through the API's own."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Body, Header, HTTPException, Request, Response
from pydantic import BaseModel, Field

from selfsim.specs.kinds import SUBMITTED
from selfsim_api.access import TheAccess
from selfsim_api.page import advice
from selfsim_api.page.forms import Form, form_for
from selfsim_api.page.rendering import fragment, page
from selfsim_api.page.repeating import request_of, request_to_change
from selfsim_api.prefix import Prefix
from selfsim_api.routes import jobs
from selfsim_api.service import TheJob, TheService
from selfsim_storage.errors import NoSuchJob, Unreadable
from selfsim_storage.records import Status
from selfsim_worker.jobs.sources import open_source, recorded_spec

router = APIRouter(include_in_schema=False)

_NO_KIND = "there is no such kind of job"


class Refused(BaseModel):
    message: Annotated[str, Field(max_length=10_000)]
    texts: dict[str, str]


@router.get("/new/{kind}")
def form_page(
    request: Request, service: TheService, access: TheAccess, kind: str, job: str = "", like: str = ""
) -> Response:
    """It starts with a ``job`` as its source, or with the spec of one that it is to be ``like``."""
    if kind not in SUBMITTED:
        return page(request, "problem", 404, message=_NO_KIND)
    form, texts = form_for(kind), None
    try:
        if like and (earlier := access.job(like)).record.kind == kind:
            spec, source = recorded_spec(earlier), None
            with suppress(
                ValueError, Unreadable
            ):  # The user may choose another in place of one that is gone.
                source = open_source(service.store, spec, access.job)
            texts = form.texts(request_to_change(spec, source))
    except (NoSuchJob, Unreadable, ValueError) as error:
        return page(request, "problem", 404, message=str(error))
    return page(request, "form", form=form, job=job, texts=texts)


@router.post("/new/{kind}", status_code=202)
def submit_form(
    kind: str,
    texts: Annotated[dict[str, str], Body()],
    service: TheService,
    access: TheAccess,
    response: Response,
    prefix: Prefix,
    idempotency_key: Annotated[str | None, Header(max_length=255)] = None,
) -> Status:
    try:
        spec = _form(kind).spec(texts)
    except ValueError as error:
        raise HTTPException(422, str(error)) from None
    return jobs.submit(spec, service, access, response, prefix, idempotency_key)


@router.post("/new/{kind}/advice")
def advise(kind: str, refused: Refused) -> dict[str, str | None]:
    """A refusal of the form or of its file as HTML, and the key of the field to mark."""
    fields = list(_form(kind).in_use(refused.texts))
    pieces = advice.pieces(advice.parts_in(refused.message), fields, refused.texts)
    return {
        "html": fragment("parts", "in_form", pieces),
        "field": advice.blamed(refused.message, fields, refused.texts),
    }


@router.post("/jobs/{id}/again", status_code=202)
def run_again(
    job: TheJob,
    options: Annotated[dict[str, Any], Body()],
    service: TheService,
    access: TheAccess,
    response: Response,
    prefix: Prefix,
    idempotency_key: Annotated[str | None, Header(max_length=255)] = None,
) -> Status:
    """A new job, with the options that a finding offers."""
    try:
        earlier = recorded_spec(job) if job.record.kind in SUBMITTED else None
        if earlier is None:
            raise ValueError("an upload cannot be run again")
        spec = type(earlier)(**request_of(earlier) | options)
    except ValueError as error:
        raise HTTPException(422, str(error)) from None
    return jobs.submit(spec, service, access, response, prefix, idempotency_key)


def _form(kind: str) -> Form:
    if kind not in SUBMITTED:
        raise HTTPException(404, _NO_KIND)
    return form_for(kind)
