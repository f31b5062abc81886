"""The parts of the service, each in a process of its own."""

import os
import warnings
from pathlib import Path

import click

from selfsim_cli.platform import allow_many_connections
from selfsim_worker.logs import start_logging

data_flag = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    help="The data folder; by default SELFSIM_DATA.",
)
host_flag = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
private_flag = click.option(
    "--private-network",
    is_flag=True,
    expose_value=False,
    # As a setting, it reaches the processes that we start.
    callback=lambda _, __, is_given: is_given and os.environ.update(SELFSIM_PRIVATE_NETWORK="1"),
    help="Nobody else can listen on the network, so secrets may cross it unencrypted.",
)
PORT = click.IntRange(0, 65535)


@click.command()
@data_flag
@host_flag
@click.option("--port", type=PORT, default=8000, show_default=True)
@private_flag
def api(data: Path | None, host: str, port: int) -> None:
    """Run the API. It needs SELFSIM_TOKEN and SELFSIM_BROKER_URL."""
    from selfsim_api.app import run_api
    from selfsim_storage.settings import Settings

    start_logging("api")
    allow_many_connections()
    run_api(Settings.load(data), host, port)


@click.command()
@data_flag
@click.option("--url", help="Join the service at this address, with a worker's token as SELFSIM_TOKEN.")
@click.option("--processes", "--concurrency", type=click.IntRange(1), help="By default one for each core.")
@click.option(
    "--idle-exit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Exit after so long without work.",
)
@private_flag
@click.option("--check", is_flag=True, help="Start none, and fail unless a worker on this host can work.")
def worker(
    data: Path | None, url: str | None, processes: int | None, idle_exit: float | None, check: bool
) -> None:
    """Run a worker. It needs --url, or else SELFSIM_BROKER_URL and the API's data folder."""
    if url is not None and data is not None:
        raise ValueError("--url and --data cannot go together: a worker that joins has no data folder")
    # One compute thread a process. BLAS reads these as it loads.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    warnings.filterwarnings("ignore", r"\s*In Celery 5.1 we introduced")  # of a setting that we have chosen
    from selfsim.numerics.cores import usable_cores
    from selfsim_storage.settings import Settings
    from selfsim_worker.joining.link import CutOff
    from selfsim_worker.queue.checking import worker_fault
    from selfsim_worker.queue.worker import run_worker

    try:
        if not check:
            start_logging("worker")
            run_worker(Settings.load(data), processes or usable_cores(), url, idle_exit)
        elif fault := worker_fault(Settings.load(data), url):
            raise click.ClickException(fault)
    except CutOff as error:
        raise click.ClickException(str(error)) from None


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
