"""`selfsim serve`."""

import fcntl
import json
import os
import secrets
import shlex
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import click

from selfsim.numerics.cores import usable_cores
from selfsim.support.credentials import is_loopback
from selfsim_cli.commands.parts import PORT, data_flag, private_flag
from selfsim_cli.gateway import Gateway
from selfsim_cli.stack import Stack
from selfsim_cli.terminal import say, show
from selfsim_client.discovery import service_files
from selfsim_storage.files import locked, publish, publishing, write_at
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store

_PEM = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)


@click.command()
@data_flag
@click.option("--port", type=PORT, default=8000, show_default=True, help="The API's; 0 takes a free one.")
@click.option(
    "--flower-port", type=PORT, default=5555, show_default=True, help="Flower's; 0 takes a free one."
)
@click.option("--workers", type=click.IntRange(0), help="Worker processes; by default one for each core.")
@click.option("--host", help="Let other machines in at this address of ours, or with 0.0.0.0 at any.")
@click.option("--certificate", type=_PEM, help="For TLS at --host, in PEM form.")
@click.option("--key", type=_PEM, help="The certificate's, unless it is in that file.")
@private_flag
def serve(
    data: Path | None,
    port: int,
    flower_port: int,
    workers: int | None,
    host: str | None,
    certificate: Path | None,
    key: Path | None,
) -> None:
    """Run the whole service on this machine until Ctrl-C, and restart any part that dies.

    Without --host it listens on loopback alone. With SELFSIM_BROKER_URL it uses that Redis, and starts none.
    """
    settings = Settings.load(data)
    gateway = _gateway(host, certificate, key, settings.private_network)
    store = Store.create(settings)
    token_file = store.root / "token"
    with ExitStack() as held:
        try:
            held.enter_context(locked(store.root / "serve.lock", wait=False))
        except BlockingIOError:
            raise click.ClickException(f"another `selfsim serve` is using {store.root}") from None
        store.sweep(age=0)
        if store.settings.token is None:
            publish(token_file, secrets.token_urlsafe(32), store.scratch, mode=0o600, replace=False)
        token = store.settings.secret("token") if store.settings.token else token_file.read_text().strip()
        processes = usable_cores() if workers is None else workers
        stack = held.enter_context(Stack(store, token, processes, port, flower_port, gateway=gateway))
        for path in service_files(store.root):
            with suppress(OSError):  # With no home folder, clients can still be given the data folder.
                held.enter_context(_advertised(path, stack.url, token))
        stopping = threading.Event()
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: stopping.set())
        printing = "printenv SELFSIM_TOKEN" if store.settings.token else shlex.join(["cat", str(token_file)])
        show(
            f"API      {stack.public_url}  (documented at {stack.public_url}/docs)",
            f"Flower   {stack.flower_url}  (any user name; the token is the password)",
            f"token    in {'SELFSIM_TOKEN' if store.settings.token else token_file}",
            f"data     {store.root}",
            f"workers  {processes}",
            "",
            f"To see and submit jobs, open {stack.public_url} in a browser, and log in with the token.",
            f"This prints it:  {printing}",
            *(_how_to_join(stack.public_url, gateway) if gateway else ()),
        )
        stopping.wait()
        say("stopping; unfinished jobs go on at the next start")


def _gateway(
    host: str | None, certificate: Path | None, key: Path | None, is_private: bool
) -> Gateway | None:
    if (certificate and not host) or (key and not certificate):
        raise ValueError("--key needs --certificate, and that needs --host")
    if host and not (certificate or is_private or is_loopback(host)):
        raise ValueError(
            "at --host, tokens would cross the network unencrypted; give --certificate and --key or, if "
            "nobody else can listen on this network, --private-network"
        )
    gateway = Gateway(host=host, certificate=certificate, key=key) if host else None
    if gateway:
        gateway.tls()  # A wrong file is refused before anything starts.
    return gateway


def _how_to_join(url: str, gateway: Gateway) -> list[str]:
    private = "" if gateway.certificate or is_loopback(gateway.host) else " --private-network"
    return [
        "",
        "To add a machine, make a token here:  selfsim token add NAME --role worker",
        f"and run there, with that as SELFSIM_TOKEN:  selfsim worker --url {url}{private}",
    ]


@contextmanager
def _advertised(path: Path, url: str, token: str) -> Iterator[None]:
    """Leave the address for this user's clients. They trust the file only while we hold its lock."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with publishing(path, path.parent, mode=0o600) as (descriptor, _):
        write_at(descriptor, json.dumps({"url": url, "token": token}).encode(), 0)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        held = os.dup(descriptor)
    try:
        yield
    finally:
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(held), path.stat()):  # A later service may have taken the name.
                path.unlink()
        os.close(held)
