"""Requests that turn refusals into exceptions, and can outlast a restart of the API."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from selfsim.support.transport import http_client, untrusted_certificate
from selfsim_client.errors import BadRequest, ServiceError

PATIENCE = 300.0
"""How many seconds a wait or a download goes on trying while the API is away."""

_GATEWAY_ERRORS = (502, 503, 504)


class Unreachable(ServiceError):
    """There was no answer, or it broke off."""


class Connection:
    """Each process opens sockets of its own. On a shared one, an answer could go to the wrong process."""

    def __init__(self, url: str, token: str, is_private: bool) -> None:
        self.url, self._arguments = url, (url, token, is_private)
        try:
            self._clients = {os.getpid(): http_client(*self._arguments)}
        except ValueError as error:
            raise BadRequest(str(error)) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, self._arguments

    @property
    def _http(self) -> httpx.Client:
        # A parent's client stays as it is: one of its locks may have been held at the fork.
        if (pid := os.getpid()) not in self._clients:
            self._clients.setdefault(pid, http_client(*self._arguments))
        return self._clients[pid]

    def close(self) -> None:
        if client := self._clients.pop(os.getpid(), None):
            client.close()

    @contextmanager
    def stream(self, method: str, path: str, **arguments: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, path, **arguments) as response:
                if not response.is_success:
                    raise _refusal(response)
                yield response
        except httpx.TransportError as error:
            if message := untrusted_certificate(self.url, error):
                raise ServiceError(message) from None
            raise Unreachable(f"cannot reach the service at {self.url}: {error}") from None

    def request(self, method: str, path: str, patience: float = 0, **arguments: Any) -> httpx.Response:
        """With ``patience``, which is for requests that can safely be repeated, try for that long."""
        deadline = time.monotonic() + patience
        while True:
            try:
                with self.stream(method, path, **arguments) as response:
                    response.read()
                    return response
            except Unreachable:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(0.25)


def _refusal(response: httpx.Response) -> ServiceError:
    status = response.status_code
    response.read()
    try:
        message = str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        message = f"{response.url} answered {status} {response.reason_phrase}"
    if status == 401:
        message = "the service refused the token; check SELFSIM_TOKEN"
    if status in _GATEWAY_ERRORS:
        return Unreachable(message, status)
    return (BadRequest if status in (400, 413, 422) else ServiceError)(message, status)
