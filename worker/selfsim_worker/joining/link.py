"""A worker's requests. They outlast a restart of the API, and its refusals become storage's own errors."""

import errno
import random
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import httpx
from pydantic import BaseModel

import selfsim
from selfsim.support.transport import http_client, untrusted_certificate
from selfsim_storage.errors import Damaged, NoSuchJob, Stopped, Unreadable
from selfsim_storage.settings import Settings
from selfsim_worker.joining.protocol import DAMAGED, PREFIX, RELEASE

_PIECE = 2**18


class CutOff(Exception):
    """The API has not answered for a while."""


class Rejected(CutOff):
    """The API will not have this worker, or cannot be trusted, and asking again would not help."""


class Link:
    def __init__(self, url: str, settings: Settings) -> None:
        if "@" in url:
            raise ValueError(
                "the service's URL must hold no user or password; give the token as SELFSIM_TOKEN"
            )
        if settings.token is None:
            raise ValueError(
                "SELFSIM_TOKEN must be a worker's token, from `selfsim token add NAME --role worker`"
            )
        self.url = url.strip().rstrip("/")
        self._http = http_client(self.url, settings.secret("token"), settings.private_network)
        self._http.headers[RELEASE] = selfsim.__version__
        self.address = urlsplit(self.url)

    def ask(
        self,
        method: str,
        route: str,
        body: BaseModel | memoryview | None = None,
        *,
        timeout: float = 60,
        patience: float = 0,
        **query: Any,
    ) -> httpx.Response:
        """Try for ``patience`` seconds. Every request of the protocol can safely be repeated."""
        deadline, pause = time.monotonic() + patience, 0.1
        while True:
            try:
                answer = self._http.request(
                    method, PREFIX + route, params=query, timeout=timeout, **_content(body)
                )
                if answer.status_code not in (502, 503, 504):
                    return self._checked(answer)
                cause = _detail(answer)
            except httpx.TransportError as error:
                if message := untrusted_certificate(self.url, error):
                    raise Rejected(message) from None
                cause = str(error) or type(error).__name__
            if time.monotonic() >= deadline:
                raise CutOff(f"the API at {self.url} does not answer: {cause}")
            pause = min(2 * pause, 2)
            time.sleep(random.uniform(0, pause))  # So that workers do not all ask at once.

    def _checked(self, answer: httpx.Response) -> httpx.Response:
        status = answer.status_code
        if answer.is_success:
            return answer
        if status == 409 and DAMAGED in answer.headers:
            raise Damaged(int(answer.headers[DAMAGED]), _detail(answer))
        if status == 507:
            raise OSError(errno.ENOSPC, "at the API")
        if status == 401:
            raise Rejected(f"the API at {self.url} refuses the token: it is wrong, or has been revoked")
        if status in (403, 426) or answer.request.url.path.endswith(PREFIX):
            raise Rejected(f"the API at {self.url} refuses this worker: {_detail(answer)}")
        raise {404: NoSuchJob, 409: Unreadable, 410: Stopped}.get(status, RuntimeError)(_detail(answer))


def _content(body: BaseModel | memoryview | None) -> dict[str, Any]:
    if isinstance(body, BaseModel):
        return {"content": body.model_dump_json(), "headers": {"Content-Type": "application/json"}}
    return {} if body is None else {"content": _pieces(body), "headers": {"Content-Length": str(len(body))}}


def _pieces(data: memoryview) -> Iterator[memoryview]:
    """httpx copies what it is given, which is quick for what fits in the CPU's cache."""
    return (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))


def _detail(answer: httpx.Response) -> str:
    try:
        return str(answer.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return f"{answer.status_code} {answer.reason_phrase}"
