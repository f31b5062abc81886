"""Workers that join by URL against workers on the API's disk, on the same cores, and the API's memory."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest import mock

import httpx
import psutil

from benchmarks.timing import Row, faster, markdown, race
from selfsim.numerics.cores import usable_cores
from selfsim_cli.stack import Stack
from selfsim_client import Client
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store

BATCH = {"process": {"name": "fbm", "hurst": 0.7}, "steps": 1024, "seed": 1}
PATH_BYTES = 1025 * 8


def _service(held: ExitStack, folder: Path, is_joined: bool, **settings: int) -> Client:
    cores, token = usable_cores(), os.urandom(16).hex()
    variables = {f"SELFSIM_{name.upper()}": str(value) for name, value in settings.items()}
    store = Store.create(Settings.load(folder))
    log = held.enter_context((folder / "log").open("a+b"))
    with mock.patch.dict(os.environ, variables):
        stack = held.enter_context(Stack(store, token, 0 if is_joined else cores, 0, 0, log))
    if is_joined:
        line = [sys.executable, "-m", "selfsim_cli", "worker", "--url", stack.url, "--processes", str(cores)]
        env = os.environ | {"SELFSIM_TOKEN": store.tokens.add("bench", "worker")}
        worker = held.enter_context(subprocess.Popen(line, env=env, stdout=log, stderr=log))
        held.callback(worker.terminate)
        while httpx.get(f"{stack.url}/healthz", trust_env=False).json()["workers"] < cores:
            assert worker.poll() is None, "the worker has ended"
            time.sleep(0.1)
    return held.enter_context(Client(stack.url, token))


def _run(client: Client, spec: dict[str, object]) -> None:
    client.submit(spec).wait(progress=False)


def _clear(*clients: Client) -> None:
    for job in [job for client in clients for job in client.jobs()]:
        job.delete()
    os.sync()


def speeds(folder: Path, scale: float, rounds: int) -> list[Row]:
    measured, stored = int(3e6 * scale), int(122_000 * scale)
    measure = {"kind": "measure", "source": {"simulate": BATCH | {"paths": measured}}, "statistics": ["max"]}
    works = [
        (f"the maxima of {measured:,} paths", measure, 0.9),
        (
            f"{stored * PATH_BYTES / 1e9:.2g} GB of paths, until synced",
            {"kind": "simulate", **BATCH, "paths": stored},
            0.5,
        ),
    ]
    rows = []
    with ExitStack() as held:
        clients = [_service(held, folder / name, name == "joined") for name in ("shared", "joined")]
        for work, spec, least in works:
            runs = (partial(_run, client, spec) for client in clients)
            shared, joined = race(*runs, rounds=rounds, after=partial(_clear, *clients))
            rows.append(
                Row(
                    work, f"{joined:.2f} s", "on the disk", f"{shared:.2f} s", *faster(shared / joined, least)
                )
            )
    return rows


def peak_memory(folder: Path, shard_bytes: int, shards: int) -> list[str]:
    """Of a new API that has received so many shards, and the most that it had before."""
    with ExitStack() as held:
        client = _service(held, folder, True, shard_bytes=shard_bytes)
        (api,) = [each for each in psutil.Process().children() if "api" in each.cmdline()]
        # With two paths in each shard, the steps set its size.
        spec = {
            "kind": "simulate",
            "process": {"name": "bm"},
            "steps": shard_bytes // 16,
            "paths": 2 * shards,
        }
        _run(client, spec | {"steps": 16, "paths": 2})
        before = _high_water(api)
        _run(client, spec)
        return [
            f"{shards:,} of {shard_bytes / 2**20:g} MiB",
            f"{before / 1e6:.0f} MB",
            f"{_high_water(api) / 1e6:.0f} MB",
        ]


def _high_water(process: psutil.Process) -> int:
    return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="of the jobs' sizes")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    # Here rather than in the system's temporary folder, which may be in memory.
    with tempfile.TemporaryDirectory(prefix=".bench-", dir=".") as name:
        folder, scale = Path(name).absolute(), arguments.scale
        header = ["work", "joined", "against workers", "theirs", "ratio", "target"]
        print(markdown(header, speeds(folder, scale, arguments.rounds)), end="\n\n", flush=True)
        loads = [(2**20, 20), (2**20, int(2000 * scale)), (2**28, max(2, int(6 * scale)))]
        peaks = [peak_memory(folder / str(k), *load) for k, load in enumerate(loads)]
        print(markdown(["shards received", "the API's peak before", "and after"], peaks))


if __name__ == "__main__":
    main()
