"""Kill random parts of a service during a stream of jobs, and compare results with undisturbed ones."""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

from selfsim_client import JobFailed
from tests.service.stacks import Served, kill, until

FBM = {"name": "fbm", "hurst": 0.7}
BATCHES = [
    {"process": FBM, "steps": 1024, "paths": 20_000, "seed": 1},
    {"process": {"name": "bifbm", "hurst": 0.7, "k": 0.6}, "steps": 500, "paths": 10_001, "seed": 2},
    {"process": {"name": "lfsm", "hurst": 0.7, "alpha": 1.5}, "steps": 300, "paths": 5000, "seed": 3},
]
SWEEP = {"process": FBM, "steps": 512, "paths": 20_001, "seed": 4, "vary": {"hurst": [0.2, 0.5, 0.8]}}
TRACKS = SWEEP | {"paths": 1, "dim": 2, "vary": {"hurst": {"uniform": [0.1, 0.9], "count": 1000}}}
STATISTICS = ["max", {"name": "first-passage", "level": 1}, "msd"]
SPECS = [
    *({"kind": "simulate", **batch} for batch in (*BATCHES, TRACKS)),
    {"kind": "measure", "source": {"simulate": SWEEP}, "statistics": STATISTICS},
    {"kind": "measure", "source": {"simulate": BATCHES[0]}, "statistics": ["max", "area"], "keep": True},
    {"kind": "test", "source": {"simulate": BATCHES[0] | {"paths": 50_000}}, "null": FBM},
    {"kind": "estimate", "source": {"simulate": BATCHES[0] | {"paths": 5000}}},
]
VICTIMS = {"pool process": 4, "worker": 3, "api": 3, "broker": 3, "flower": 1, "serve": 1, "everything": 1}


def checksum(service, spec, key):
    """Run a job to its end, check every byte of it, and give its ETag, which covers every checksum."""

    def ask(method, route, **keywords):
        return until(lambda: service.http.request(method, route, **keywords), 600).raise_for_status()

    id = ask("POST", "/v1/jobs", json=spec, headers={"Idempotency-Key": key}).json()["id"]
    while (status := ask("GET", f"/v1/jobs/{id}").json())["state"] in ("queued", "running"):
        time.sleep(0.1)
    if status["state"] != "succeeded":
        raise JobFailed(status["error"])
    assert ask("POST", f"/v1/jobs/{id}/verify").json() == {"damaged": []}
    etag = ask("HEAD", f"/v1/jobs/{id}/result.h5").headers["etag"]
    until(lambda: service.http.delete(f"/v1/jobs/{id}"), 600)
    return etag


def strike(service, victim, chance):
    if victim in ("serve", "everything"):
        kill(*(service.processes() if victim == "everything" else [service.serve]))
        service.start()
    elif victim == "pool process":

        def pool():
            with suppress(psutil.NoSuchProcess):
                return service.part("worker").children()

        kill(chance.choice(until(pool)))
    else:
        kill(service.part(victim))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kills", type=int, default=100)
    arguments = parser.parse_args()
    chance, over, began = random.Random(arguments.seed), threading.Event(), time.monotonic()
    victims = chance.choices(list(VICTIMS), list(VICTIMS.values()), k=arguments.kills)
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder)) as service:
        expected = [checksum(service, spec, f"calm {k}") for k, spec in enumerate(SPECS)]

        def stream(k):
            verdicts = Counter()
            while not over.is_set():
                try:
                    same = checksum(service, SPECS[k], f"{k} {verdicts.total()}") == expected[k]
                    verdicts["with the undisturbed checksums" if same else "with other checksums"] += 1
                except JobFailed as error:
                    verdicts[f"failed: {error}"] += 1
            return verdicts

        with ThreadPoolExecutor(len(SPECS)) as pool:
            streams = [pool.submit(stream, k) for k in range(len(SPECS))]
            try:
                for victim in victims:
                    time.sleep(chance.uniform(0, 6))
                    strike(service, victim, chance)
            finally:
                over.set()
            verdicts = sum((each.result() for each in streams), Counter())
        assert not list(service.client.jobs()), "a submission was doubled"
    print(f"{len(victims)} kills in {time.monotonic() - began:.0f} s: {dict(Counter(victims))}")
    print(f"{verdicts.total()} jobs: {dict(verdicts)}")
    sys.exit(list(verdicts) != ["with the undisturbed checksums"])


if __name__ == "__main__":
    main()
