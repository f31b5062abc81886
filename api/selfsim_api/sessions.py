"""The session's cookie, in requests and responses."""

from fastapi import Request, Response

from selfsim_api.prefix import prefix_of
from selfsim_storage.sessions import LIFE_SECONDS, Sessions
from selfsim_storage.tokens import Holder


def begin(sessions: Sessions, request: Request, response: Response, holder: Holder) -> None:
    _set(sessions.name, sessions.cookie_for(holder), request, response)


def end(sessions: Sessions, request: Request, response: Response) -> None:
    """A cookie stays, to tell Flower that a password which the browser remembers no longer counts."""
    _set(sessions.name, "out", request, response)


def holder_of(sessions: Sessions, request: Request) -> Holder | None:
    return sessions.holder(request.cookies.get(sessions.name, "")) if _is_users_own(request) else None


def _set(name: str, value: str, request: Request, response: Response) -> None:
    response.set_cookie(
        name,
        value,
        max_age=LIFE_SECONDS,
        path=f"{prefix_of(request)}/",
        secure=request.headers.get("origin", "").startswith("https:"),  # TLS ends at the proxy.
        httponly=True,
        samesite="lax",
    )


def _is_users_own(request: Request) -> bool:
    """Whether our page or the user made the request. To SameSite, another port is not another site."""
    is_foreign = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
    if request.method in ("GET", "HEAD"):
        return not is_foreign or request.headers.get("sec-fetch-dest") == "document"  # a followed link
    # A browser lets another origin add a header only with our consent, which we never give.
    return not is_foreign and "selfsim-page" in request.headers
