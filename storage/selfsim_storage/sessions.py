"""The cookie that stands for a token in a browser: an expiry time and the token's digest, both signed."""

import hmac
import time

from selfsim_storage.store import Store
from selfsim_storage.tokens import Holder

LIFE_SECONDS = 30 * 86400


class Sessions:
    """For the API and Flower. Nothing is stored, so a session outlasts a restart. It ends with its token."""

    def __init__(self, store: Store) -> None:
        # A browser sends a host's cookies to all its ports, so each service needs a name of its own.
        self.name = f"selfsim-{store.id}"
        self._tokens, self._key = store.tokens, store.settings.secret("token")

    def cookie_for(self, holder: Holder) -> str:
        return self._signed(f"{int(time.time()) + LIFE_SECONDS}-{holder.digest}")

    def holder(self, cookie: str) -> Holder | None:
        expiry, _, digest = (claim := cookie.partition(".")[0]).partition("-")
        is_signed = hmac.compare_digest(cookie.encode(), self._signed(claim).encode())
        if not (is_signed and int(expiry) > time.time()):
            return None
        return self._tokens.with_digest(digest) if digest else self._tokens.in_settings(self._key)

    def _signed(self, claim: str) -> str:
        return f"{claim}.{hmac.digest(self._key.encode(), f'{self.name} {claim}'.encode(), 'sha256').hex()}"
