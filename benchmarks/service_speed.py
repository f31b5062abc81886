"""A job of 1 GB, from submission until it is synced on disk, against other ways of writing those paths."""

import multiprocessing
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import h5py
from stochastic_rs import PyFbm

import selfsim
from benchmarks.timing import Row, faster, race
from selfsim.analyses.paths.spec import SimulateSpec
from selfsim.numerics.cores import usable_cores
from selfsim_cli.stack import Stack
from selfsim_client import Client
from selfsim_storage.job import Job
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare
from selfsim_worker.jobs.sources import runner_of

SPEC = SimulateSpec(process=selfsim.FBM(hurst=0.7), steps=1024, paths=122_000, seed=1)
BYTES = SPEC.paths * 1025 * 8


def _rate(seconds: float) -> str:
    return f"{BYTES / seconds / 1e6:,.0f} MB/s"


def started_service(held: ExitStack, folder: Path, processes: int) -> Client:
    store, token = Store.create(Settings.load(folder)), os.urandom(16).hex()
    log = held.enter_context((folder / "log").open("a+b"))
    stack = held.enter_context(Stack(store, token, processes, 0, 0, log))
    return held.enter_context(Client(stack.url, token))


def _job(client: Client) -> None:
    client.submit(SPEC.model_dump(mode="json")).wait(progress=False)


def _peer(path: Path) -> None:
    peer, batch = PyFbm(0.7, 1025, t=1.0), 4000
    with h5py.File(path, "w") as file:
        paths = file.create_dataset("paths", (SPEC.paths, 1025), "f8")
        for start in range(0, SPEC.paths, batch):
            paths[start : start + batch] = peer.sample_par(min(batch, SPEC.paths - start))
    with path.open("rb") as file:
        os.fsync(file.fileno())


def _shard(settings: Settings, job: Job, shard: int) -> None:
    runner_of(Store(settings), job, SPEC).make_shard(shard)


def _zeros(folder: Path, number: int, count: int) -> None:
    piece = bytes(2**21)
    with (folder / str(number)).open("wb", buffering=0) as file:
        for _ in range(BYTES // count // len(piece)):
            file.write(piece)
        os.fsync(file.fileno())


def service() -> Iterator[Row]:
    cores = usable_cores()
    with ExitStack() as held:
        # Here rather than in the system's temporary folder, which may be in memory.
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix=".bench-", dir=".")))
        counts, spawn = sorted({1, 2, cores}), multiprocessing.get_context("spawn")
        pools = {count: held.enter_context(spawn.Pool(count)) for count in counts}
        clients = {count: started_service(held, folder / f"service{count}", count) for count in counts}
        store, plain = Store.create(Settings.load(folder / "bare")), folder / "plain"
        record = plan(prepare(store, SPEC), store)

        def bare(count: int) -> None:
            pools[count].map(partial(_shard, store.settings, store.submit(record)), range(record.shards), 1)

        def clear() -> None:
            for job in [job for client in clients.values() for job in client.jobs()]:
                job.delete()
            for id in store.job_ids():
                store.job(id).delete()
            shutil.rmtree(plain, ignore_errors=True)
            plain.mkdir()
            os.sync()

        clear()
        peer, disk, *rest = race(
            partial(_peer, plain / "paths.h5"),
            lambda: pools[cores].map(partial(_zeros, plain, count=record.shards), range(record.shards), 1),
            *(run for count in counts for run in (partial(_job, clients[count]), partial(bare, count))),
            rounds=7,
            after=clear,
        )
    served, alone = (dict(zip(counts, rest[k::2], strict=True)) for k in (0, 1))
    work, ours = "a job of 1 GB, until synced", served[cores]
    yield Row(work, _rate(ours), "stochastic-rs through h5py", _rate(peer), *faster(peer / ours, 3))
    yield Row(work, _rate(ours), "bare processes", _rate(alone[cores]), *faster(alone[cores] / ours, 0.8))
    yield Row(work, _rate(ours), "writing and syncing zeros", _rate(disk), *faster(disk / ours, 0.85))
    one, two = served[1], served[2]
    yield Row("that job on two worker processes", _rate(two), "one", _rate(one), *faster(one / two, 1.7))
    one, two = alone[1], alone[2]
    yield Row("that job on two bare processes", _rate(two), "one", _rate(one), faster(one / two, 0)[0])
