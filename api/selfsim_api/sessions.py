"""The cookie that stands for a token in a browser: an expiry time and the token's digest, both signed."""

import hmac
import time

from fastapi import Request, Response

from selfsim_api.prefix import prefix_of
from selfsim_storage.store import Store
from selfsim_storage.tokens import Holder

_LIFE_SECONDS = 30 * 86400


class Sessions:
    """Nothing is stored, so a session outlasts a restart of the API. It ends with its token."""

    def __init__(self, store: Store) -> None:
        # A browser sends a host's cookies to all its ports, so each service needs a name of its own.
        self._name, self._tokens, self._key = (
            f"selfsim-{store.id}",
            store.tokens,
            store.settings.secret("token"),
        )

    def begin(self, request: Request, response: Response, holder: Holder) -> None:
        claim = f"{int(time.time()) + _LIFE_SECONDS}-{holder.digest}"
        self._set(request, response, self._signed(claim), _LIFE_SECONDS)

    def end(self, request: Request, response: Response) -> None:
        self._set(request, response, "", 0)

    def holder(self, request: Request) -> Holder | None:
        cookie = request.cookies.get(self._name, "")
        expiry, _, digest = (claim := cookie.partition(".")[0]).partition("-")
        is_signed = hmac.compare_digest(cookie.encode(), self._signed(claim).encode())
        if not (is_signed and int(expiry) > time.time() and _is_users_own(request)):
            return None
        return self._tokens.with_digest(digest) if digest else self._tokens.in_settings(self._key)

    def _signed(self, claim: str) -> str:
        return f"{claim}.{hmac.digest(self._key.encode(), f'{self._name} {claim}'.encode(), 'sha256').hex()}"

    def _set(self, request: Request, response: Response, value: str, seconds: int) -> None:
        response.set_cookie(
            self._name,
            value,
            max_age=seconds,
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
