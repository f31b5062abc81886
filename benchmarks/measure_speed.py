"""A measure as a job, against the library on the same cores; and how long the command takes to start."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import selfsim
from benchmarks.service_speed import started_service
from benchmarks.timing import Row, dearer, faster, race
from selfsim_client import Client

BATCH = {"process": selfsim.FBM(hurst=0.7), "steps": 1024, "paths": 2_000_000, "seed": 1}
STATISTICS = ["max", {"name": "first-passage", "level": 1}, {"name": "survival", "level": 0}]


def _rate(seconds: float) -> str:
    return f"{BATCH['paths'] / seconds:,.0f} paths/s"


def _job(client: Client) -> None:
    client.measure(BATCH, STATISTICS).wait(progress=False)


def measuring() -> Iterator[Row]:
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix=".bench-", dir=".")))
        one, two, library = race(
            *(partial(_job, started_service(held, folder / str(count), count)) for count in (1, 2)),
            partial(selfsim.measure, **BATCH, statistics=STATISTICS, threads=2),
            rounds=3,
        )
    work = "a measure job on two worker processes"
    yield Row(work, _rate(two), "one", _rate(one), *faster(one / two, 1.8))
    yield Row(work, _rate(two), "the library on two threads", _rate(library), *faster(library / two, 0.85))


def starting() -> Iterator[Row]:
    imports = "import numba, scipy.fft, h5py"
    ten_paths = "simulate fbm --hurst 0.7 --steps 1024 --paths 10 --local -o paths.h5 --overwrite"
    with tempfile.TemporaryDirectory(prefix=".bench-", dir=".") as folder:
        run = partial(subprocess.run, cwd=folder, capture_output=True, check=True)
        ours, bare = race(
            partial(run, [sys.executable, "-m", "selfsim_cli", *ten_paths.split()]),
            partial(run, [sys.executable, "-c", imports]),
        )
    yield Row(
        "the command, for ten paths",
        f"{ours:.2f} s",
        f"`{imports}`",
        f"{bare:.2f} s",
        *dearer(ours / bare, 2.5),
    )
