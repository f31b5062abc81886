"""The whole service on one machine: a broker, a worker, the API and Flower."""

import errno
import os
import secrets
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Self

import httpx

from selfsim.numerics.cores import usable_cores
from selfsim_cli.broker import broker_config, broker_program
from selfsim_cli.gateway import Gateway, Routes
from selfsim_cli.supervisor import Part, Supervisor
from selfsim_client import Client, ServiceError
from selfsim_storage.store import Store
from selfsim_worker.joining.protocol import GATEWAY
from selfsim_worker.queue.broker_state import BROKER_ERRORS, check_rights, connect

_HOST = "127.0.0.1"
_START_SECONDS = 180  # The very first start compiles the kernels.


class Stack:
    """Entering starts the parts and waits until they are healthy; leaving stops them.

    With a ``log``, the parts write there and are killed without ceremony at the end. A ``gateway`` takes
    the ``port``, and the API then has another on loopback.
    """

    def __init__(
        self,
        store: Store,
        token: str,
        processes: int,
        port: int,
        flower_port: int | None,
        log: IO[bytes] | None = None,
        gateway: Gateway | None = None,
    ) -> None:
        self._store, self._token, self._processes, self._log = store, token, processes, log
        with ExitStack() as held:
            given = _reserve(held, port, "--port", gateway.host if gateway else _HOST)
            self._port = _reserve(held, 0, "") if gateway else given
            self._flower_port = None if flower_port is None else _reserve(held, flower_port, "--flower-port")
            self._broker_port = _reserve(held, 0, "")
        self.url = f"http://{_HOST}:{self._port}"
        self.public_url = gateway.url(given) if gateway else self.url
        broker_port = None if store.settings.broker_url else self._broker_port
        self._routes = gateway and Routes(
            gateway=gateway, port=given, api_port=self._port, broker_port=broker_port
        )
        self.flower_url = f"http://{_HOST}:{self._flower_port}{store.settings.flower_path}"

    def __enter__(self) -> Self:
        settings, password = self._store.settings, secrets.token_hex(24)
        embedded = f"redis://:{password}@{_HOST}:{self._broker_port}/0"
        broker_url = settings.secret("broker_url") if settings.broker_url else embedded
        given = {
            "SELFSIM_DATA": str(self._store.root),
            "SELFSIM_TOKEN": self._token,
            "SELFSIM_BROKER_URL": broker_url,
        }
        if self._flower_port is not None:
            given["SELFSIM_FLOWER_URL"] = settings.flower_url or self.flower_url
        if self._routes and self._routes.broker_port:
            given["SELFSIM_WORKER_BROKER_URL"] = GATEWAY
        if self._log is not None:
            given["TMPDIR"] = str(self._store.root)  # A killed worker does not clear its own.
        self._supervisor = Supervisor({**os.environ, **given}, self._log)
        try:
            self._start(broker_url, None if settings.broker_url else password)
        except BaseException:
            self._supervisor.stop(0)
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._supervisor.stop(5 if self._log is None else 0)

    def _start(self, broker_url: str, password: str | None) -> None:
        parts, broker = self._supervisor.parts, connect(broker_url)
        if password is not None:
            config = broker_config(_HOST, self._broker_port, password, self._store.scratch)
            parts.append(Part("broker", [broker_program(), "-"], config.encode()))
            self._wait("the broker", broker.ping)
        else:
            self._wait("the broker at SELFSIM_BROKER_URL", broker.ping, seconds=10)
            check_rights(broker)
        if self._processes:
            parts.append(_part("worker", "--processes", self._processes))
        with httpx.Client(auth=("selfsim", self._token), trust_env=False) as http:
            if self._flower_port is not None:
                parts.append(_part("flower", "--port", self._flower_port))
                # Flower never shows what it missed, so the API waits until Flower has heard a worker.
                heard = "flower_worker_online{" if self._processes else ""
                self._wait("Flower", lambda: heard in http.get(f"{self.flower_url}/metrics").text)
            parts.append(_part("api", "--port", self._port))
            self._wait(
                "the API", lambda: http.get(f"{self.url}/healthz").json()["workers"] >= self._processes
            )
        if routes := self._routes:
            program = [sys.executable, "-P", "-m", "selfsim_cli.gateway"]
            parts.append(Part("gateway", program, routes.model_dump_json().encode()))
            self._wait("the gateway", lambda: _listens(routes.gateway.host, routes.port))

    def _wait(self, what: str, is_ready: Callable[[], bool], seconds: float = _START_SECONDS) -> None:
        deadline, cause = time.monotonic() + seconds, "it is not healthy"
        while time.monotonic() < deadline:
            if dead := [part.name for part in self._supervisor.parts if part.deaths > 1]:
                raise ServiceError(f"the {dead[0]} could not start: {self._last_words()}")
            try:
                if is_ready():
                    return
            except (httpx.TransportError, *BROKER_ERRORS) as error:
                cause = str(error)
            time.sleep(0.03)
        raise ServiceError(f"{what} did not answer within {seconds} s: {cause}")

    def _last_words(self) -> str:
        if self._log is None:
            return "its messages are above"
        self._log.seek(0)
        return self._log.read().decode(errors="replace").strip().rpartition("\n")[2]


@contextmanager
def passing_service(store: Store) -> Iterator[Client]:
    """A service for one command."""
    token = secrets.token_urlsafe(32)
    with (
        tempfile.TemporaryFile("a+b") as log,
        Stack(store, token, usable_cores(), 0, None, log) as stack,
        Client(stack.url, token) as client,
    ):
        yield client


def _part(name: str, flag: str, value: int) -> Part:
    return Part(name, [sys.executable, "-P", "-m", "selfsim_cli", name, flag, str(value)])


def _listens(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((host, port), timeout=1):
        return True
    return False


def _reserve(held: ExitStack, port: int, flag: str, host: str = _HOST) -> int:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return int(held.enter_context(socket.create_server((host, port), family=family)).getsockname()[1])
    except OSError as error:
        raise OSError(
            f"cannot listen on port {port} ({os.strerror(error.errno)}); choose another with {flag}"
            if error.errno in (errno.EADDRINUSE, errno.EACCES)
            else f"cannot listen on {host}; --host must be a name or an address of this machine, or 0.0.0.0"
        ) from None
