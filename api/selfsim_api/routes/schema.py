"""The schema of the API, and the page that shows it. They need no token."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from selfsim_api.prefix import Prefix

router = APIRouter(include_in_schema=False)


@router.get("/openapi.json")
def schema(request: Request, prefix: Prefix) -> dict[str, Any]:
    return {**request.app.openapi(), **({"servers": [{"url": prefix}]} if prefix else {})}


@router.get("/docs")
async def docs(prefix: Prefix) -> Response:
    return get_swagger_ui_html(openapi_url=f"{prefix}/openapi.json", title="selfsim")
