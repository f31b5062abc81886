"""Templates into responses. Everything is escaped, and the browser may load nothing from elsewhere."""

from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

import selfsim
from selfsim.specs.kinds import SUBMITTED
from selfsim_api.page import wording
from selfsim_api.prefix import prefix_of
from selfsim_storage.settings import size

if TYPE_CHECKING:
    from jinja2 import Environment

_LOOPBACK = ("127.0.0.1", "localhost")
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    page = _templates().get_template(f"{template}.html")
    return HTMLResponse(page.render(root=prefix_of(request), **values), status, _HEADERS)


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    """For someone who has logged in."""
    holder = request.state.holder
    flower = _flower_url(request) if holder.role == "admin" else None
    return render(request, template, status, kinds=SUBMITTED, flower=flower, holder=holder, **values)


def fragment(template: str, macro: str, *arguments: Any) -> str:
    return str(getattr(_templates().get_template(f"{template}.html").module, macro)(*arguments))


def _flower_url(request: Request) -> str:
    settings, host = request.app.state.service.settings, request.url.hostname or ""
    path, url = settings.flower_path, settings.flower_url
    if path and prefix_of(request):
        return str(path)
    if url and host in _LOOPBACK and (own := urlsplit(url).hostname) in _LOOPBACK:
        return str(url.replace(own, host, 1))  # The cookie goes only to the name that the page has.
    return url or f"http://{f'[{host}]' if ':' in host else host}:5555{path}"


def is_page(request: Request) -> bool:
    path = request.scope["path"]
    return request.method in ("GET", "HEAD") and (
        path in ("/", "/service") or path.startswith(("/jobs/", "/new/"))
    )


def login_page(request: Request) -> Response:
    """It stands in for any page, so that a link to a job still leads there after logging in."""
    response = render(request, "login", 200 if request.scope["path"] == "/" else 401)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined  # A service for one command needs none.

    templates = Environment(
        loader=PackageLoader("selfsim_api.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.policies["json.dumps_kwargs"] = {}  # The order of a form's texts is that of its rows.
    templates.globals["version"] = selfsim.__version__
    templates.filters.update(wording.FILTERS, size=size)
    return templates
