"""Named tokens. Each is a file named for its digest, so no token is stored, and one unlink revokes it."""

import hashlib
import hmac
import re
import secrets
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from selfsim_storage.errors import Conflict, NoSuchToken
from selfsim_storage.files import locked, patiently, publish, sync_folder
from selfsim_storage.records import now
from selfsim_storage.settings import Settings

Role = Literal["user", "worker", "admin"]

_DIGEST = re.compile("[0-9a-f]{64}")
_RECENT_SECONDS = (
    1  # Only another API on the same folder can be this late. A shard's token is always checked.
)


class Holder(BaseModel, frozen=True):
    """Whoever sends a token. A token that is a setting has no name."""

    name: str | None
    role: Role
    quota: int | None = None
    """The bytes that its jobs may take together."""
    created_at: datetime = Field(default_factory=now)
    digest: str = Field(default="", exclude=True)
    """Empty for the service's own token, which a person may have chosen, and so could be guessed from it."""


class Tokens:
    """A person's is read from the disk at each use, so every process sees a revocation at once."""

    def __init__(self, root: Path, settings: Settings) -> None:
        self._root, self._folder, self._settings = root, root / "tokens", settings
        self._recent_workers: dict[str, tuple[Holder, float]] = {}

    def add(self, name: str, role: Role, quota: int | None = None) -> str:
        """Make a token. It is random and long, so a plain hash protects it."""
        token, holder = secrets.token_hex(24), Holder(name=name, role=role, quota=quota)
        with locked(self._root / "admission.lock"):
            if self.named(name):
                raise Conflict(f"there is a token named {name} already; revoke it first")
            publish(self._folder / digest_of(token), holder.model_dump_json(), self._root / "tmp", 0o600)
        return token

    def revoke(self, name: str) -> None:
        if (holder := self.named(name)) is None:
            raise NoSuchToken(f"there is no token named {name[:64]!r}")
        (self._folder / holder.digest).unlink(missing_ok=True)
        sync_folder(self._folder)
        self._recent_workers.clear()

    def listed(self) -> list[Holder]:
        """The oldest first."""
        found = filter(None, (self.with_digest(path.name) for path in self._folder.glob("*")))
        return sorted(found, key=lambda holder: holder.created_at)

    def named(self, name: str) -> Holder | None:
        return next((holder for holder in self.listed() if holder.name == name), None)

    def workers(self) -> list[Holder]:
        token = self._settings.worker_token
        holders = [*self.listed(), *([self.in_settings(token.get_secret_value())] if token else [])]
        return [holder for holder in holders if holder and holder.role == "worker"]

    def in_settings(self, token: str) -> Holder | None:
        """The holder of a token that is a setting."""
        own, workers = self._settings.token, self._settings.worker_token
        if own and hmac.compare_digest(token.encode(), own.get_secret_value().encode()):
            return Holder(name=None, role="admin")
        if workers and hmac.compare_digest(token.encode(), workers.get_secret_value().encode()):
            return Holder(name=None, role="worker", digest=digest_of(token))
        return None

    def with_digest(self, digest: str) -> Holder | None:
        """The holder of a named token."""
        with suppress(FileNotFoundError, ValidationError):
            if _DIGEST.fullmatch(digest):
                stored = Holder.model_validate_json(patiently((self._folder / digest).read_bytes))
                return stored.model_copy(update={"digest": digest})
        return None

    def is_revoked(self, holder: Holder) -> bool:
        return holder.name is not None and self.with_digest(holder.digest) is None

    def holder_of(self, token: str) -> Holder | None:
        holder = self.in_settings(token) or self.with_digest(digest_of(token))
        if holder and holder.role == "worker":
            self._recent_workers[holder.digest] = holder, time.monotonic() + _RECENT_SECONDS
        return holder

    def at_hand(self, token: str) -> Holder | None:
        """The holder if the disk need not be asked: workers send their token hundreds of times a second."""
        holder, until = self._recent_workers.get(digest_of(token), (None, 0))
        return holder if time.monotonic() < until else self.in_settings(token)


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
