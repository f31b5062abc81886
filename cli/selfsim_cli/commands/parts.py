"""The parts of the service, each in a process of its own."""

import os
import socket
import warnings
from pathlib import Path

import click

from selfsim_worker.logs import start_logging

data_flag = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    help="The data folder; by default SELFSIM_DATA.",
)
host_flag = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
PORT = click.IntRange(0, 65535)


@click.command()
@data_flag
@host_flag
@click.option("--port", type=PORT, default=8000, show_default=True)
def api(data: Path | None, host: str, port: int) -> None:
    """Run the API. It needs SELFSIM_TOKEN and SELFSIM_BROKER_URL."""
    from selfsim_api.app import run_api
    from selfsim_storage.settings import Settings

    start_logging("api")
    run_api(Settings.load(data), host, port)


@click.command()
@data_flag
@click.option("--processes", "--concurrency", type=click.IntRange(1), help="By default one for each core.")
@click.option(
    "--check", is_flag=True, help="Start none, and fail unless a worker on this host holds a lease."
)
def worker(data: Path | None, processes: int | None, check: bool) -> None:
    """Run a worker. It needs SELFSIM_BROKER_URL, and the API's data folder."""
    if check:
        _check_worker(data)
        return
    # One compute thread a process. BLAS reads these as it loads.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    from selfsim.numerics.cores import usable_cores
    from selfsim_storage.settings import Settings
    from selfsim_worker.queue.worker import run_worker

    start_logging("worker")
    run_worker(Settings.load(data), processes or usable_cores())


def _check_worker(data: Path | None) -> None:
    from selfsim_storage.settings import Settings
    from selfsim_storage.store import Store
    from selfsim_worker.queue.broker_state import BROKER_ERRORS, BrokerState

    try:
        if not BrokerState(Store(Settings.load(data))).has_worker_on(socket.gethostname()):
            raise click.ClickException("no worker on this host holds a lease")
    except BROKER_ERRORS as error:
        raise click.ClickException(f"cannot reach the broker: {error}") from None


@click.command()
@data_flag
@host_flag
@click.option("--port", type=PORT, default=5555, show_default=True)
def flower(data: Path | None, host: str, port: int) -> None:
    """Run Flower. It needs SELFSIM_TOKEN and SELFSIM_BROKER_URL."""
    from selfsim_storage.settings import Settings
    from selfsim_worker.queue.flower_server import run_flower

    start_logging("flower")
    run_flower(Settings.load(data), host, port)
