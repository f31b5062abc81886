"""The service that a worker has joined."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import httpx
from pydantic import SecretStr, ValidationError

from selfsim.support.credentials import is_loopback, require_privacy
from selfsim_storage.errors import NoSuchJob
from selfsim_storage.interface import AnyStore
from selfsim_storage.records import Record, Setup
from selfsim_storage.settings import Settings
from selfsim_storage.store import JOB_ID
from selfsim_worker.joining.job import RemoteJob
from selfsim_worker.joining.link import Link, Rejected
from selfsim_worker.joining.protocol import GATEWAY, Welcome

_MOST_KNOWN = 8
_PATIENT_LEASES = 3


class RemoteStore(AnyStore):
    """Its settings are the API's, but for a limit on memory that this machine has of its own."""

    def __init__(self, url: str, settings: Settings) -> None:
        self._link = Link(url, settings)
        self.welcome = self.ask_again(settings.lease_seconds)
        told = self.welcome.model_dump(exclude={"id"} | (settings.model_fields_set & {"max_memory_bytes"}))
        broker_url = SecretStr(self._broker_url(settings.private_network))
        self.id, self.settings = (
            self.welcome.id,
            settings.model_copy(update=told | {"broker_url": broker_url}),
        )
        self._known: dict[str, tuple[Record, Setup]] = {}

    def __str__(self) -> str:
        return self._link.url

    def ask_again(self, seconds: float) -> Welcome:
        """The API's welcome as it is now, if it gives one in about that time."""
        try:
            return Welcome.model_validate_json(
                self._link.ask("GET", "", timeout=seconds, patience=seconds).content
            )
        except ValidationError:
            raise Rejected(f"{self._link.url} is not the address of selfsim's API") from None

    def _broker_url(self, is_private: bool) -> str:
        broker, api = urlsplit(self.welcome.broker_url), self._link.address
        if broker.scheme == GATEWAY:
            scheme, port = ("rediss", 443) if api.scheme == "https" else ("redis", 80)
            return f"{scheme}://{broker.netloc}{api.netloc}{'' if api.port else f':{port}'}"
        host = broker.hostname or "localhost"
        if is_loopback(host) and not is_loopback(api.hostname):
            raise ValueError(
                "the service's broker is on its own machine's loopback; there, set SELFSIM_WORKER_BROKER_URL "
                "to an address that this machine can reach, or run `selfsim serve --host`"
            )
        require_privacy("the broker's password", host, is_private or broker.scheme in ("rediss", "valkeys"))
        return self.welcome.broker_url

    def job(self, id: str) -> RemoteJob:
        if not JOB_ID.fullmatch(id):  # It came through the broker, and becomes part of a URL.
            raise NoSuchJob(f"there is no job {id[:40]!a}")
        job = RemoteJob(id, self._asker(id), self._known.pop(id, None))
        if setup := job.setup():
            self._known[id] = job.record, setup  # the latest last
            if len(self._known) > _MOST_KNOWN:
                del self._known[next(iter(self._known))]
        return job

    def _asker(self, id: str) -> Callable[..., httpx.Response]:
        def ask(method: str, route: str, body: Any = None, **query: Any) -> httpx.Response:
            patience = _PATIENT_LEASES * self.settings.lease_seconds
            return self._link.ask(method, f"/{id}{route}", body, patience=patience, **query)

        return ask
