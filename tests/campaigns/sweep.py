"""Nine values of H with a million paths each, by one command: its disk, its memory, and its figures."""

import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import psutil
from scipy.stats import chisquare

from tests.core.analyses.measure.test_laws import FAR, staying
from tests.service.stacks import Served

STEPS, PATHS, HALF = 1024, 10**6, 4  # H = 1/2 is the fifth value.
LINE = (
    f"measure fbm --vary hurst=0.1:0.9:0.1 --steps {STEPS} --paths {PATHS} --seed 1 --statistic max "
    "--statistic argmax --statistic first-passage:level=1 --statistic survival:level=0 -o sweep.h5 --json"
)


def largest_process(running):
    most = 0
    while not running.done():
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                most = max(most, process.memory_info().rss)
        time.sleep(0.2)
    return most


def check_figures(file):
    spitzer = np.sum(np.arange(1, STEPS + 1) ** -0.5) / np.sqrt(2 * np.pi * STEPS)
    mean, stderr = file["max_mean"][HALF], file["max_stderr"][HALF]
    print(f"mean maximum {mean:.5f} +- {stderr:.5f}; Spitzer's formula gives {spitzer:.5f}")
    assert abs(mean - spitzer) < FAR * stderr

    places, counts = np.arange(STEPS + 1), file["argmax_histogram"][HALF]
    chances = np.histogram(
        places / STEPS, file["argmax_edges"][HALF], weights=staying(places) * staying(STEPS - places)
    )[0]
    used = np.cumsum(chances[::-1])[::-1] > 0
    p_value = chisquare(counts[used], PATHS * chances[used]).pvalue
    print(f"the time of the maximum against the arcsine law: p = {p_value:.2f}")
    assert p_value > 1e-4

    survival = file["survival_mean"][:]
    slopes = np.log(survival[:, STEPS] / survival[:, STEPS // 8]) / np.log(8)
    print(
        "survival's power over the last three octaves, less H - 1:",
        np.round(slopes - (file["hurst"][:] - 1), 3),
    )
    assert np.abs(slopes - (file["hurst"][:] - 1)).max() < 0.1


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Served(Path(folder)) as service,
        ThreadPoolExecutor() as pool,
    ):
        began, running = time.monotonic(), pool.submit(service.run, *LINE.split(), cwd=folder)
        memory, seconds = largest_process(running), time.monotonic() - began
        job = service.client.job(json.loads(running.result().stdout)["id"])
        disk = sum(each.stat().st_blocks * 512 for each in (service.data / "jobs" / job.id).rglob("*"))
        tasks = len(service.tasks(job))
        print(
            f"{seconds:.0f} s; {disk / 1e6:.1f} MB on disk; the largest process {memory / 1e6:.0f} MB; "
            f"{tasks} tasks in Flower"
        )
        assert disk < 50e6 and memory < 600e6 and tasks >= len(service.shards(job)) - 1
        with h5py.File(Path(folder) / "sweep.h5") as file:
            check_figures(file)


if __name__ == "__main__":
    main()
