"""Deal random faults to a service during streams of jobs, and compare results with undisturbed ones."""

import argparse
import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import httpx
import numpy as np
from xxhash import xxh3_64_hexdigest

from tests.campaigns.faults import FAULTS, Target
from tests.service.stacks import until

FBM = {"name": "fbm", "hurst": 0.7}
BATCHES = [
    {"process": FBM, "steps": 1024, "paths": 5000, "seed": 1},
    {"process": {"name": "bifbm", "hurst": 0.7, "k": 0.6}, "steps": 500, "paths": 5001, "seed": 2},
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
SAME = "with the undisturbed checksums"


def ask(service, method, route, **keywords):
    return until(lambda: service.http.request(method, route, **keywords), 600)


def checksum(service, id):
    """Wait for a job, and give the digest of its whole result. It may run again, or heal, on the way."""
    deadline = time.monotonic() + 900
    while time.monotonic() < deadline:
        status = ask(service, "GET", f"/v1/jobs/{id}?wait=1").raise_for_status().json()
        if status["state"] == "failed":
            if status["spec"]["kind"] != "upload":  # An upload counts as failed while a shard is hidden.
                return f"failed: {status['error']}"
            time.sleep(0.5)
        elif status["state"] == "cancelled":  # It will be retried.
            time.sleep(0.5)
        elif status["state"] == "succeeded":
            with suppress(httpx.TransportError):
                answer = service.http.get(f"/v1/jobs/{id}/result.h5")
                if answer.status_code != 409:
                    return xxh3_64_hexdigest(answer.raise_for_status().content)
    return f"hung: {status}"


def run_job(service, spec, key):
    answer = ask(service, "POST", "/v1/jobs", json=spec, headers={"Idempotency-Key": key})
    found = checksum(service, id := answer.raise_for_status().json()["id"])
    ask(service, "DELETE", f"/v1/jobs/{id}")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=100)
    arguments = parser.parse_args()
    chance, over, began = random.Random(arguments.seed), threading.Event(), time.monotonic()
    faults = chance.choices(list(FAULTS), list(FAULTS.values()), k=arguments.faults)
    with tempfile.TemporaryDirectory() as folder, Target(Path(folder), chance) as service:
        np.save(file := Path(folder) / "upload.npy", np.random.default_rng(0).normal(size=10**5))
        upload = service.client.upload(file).id
        stored = service.client.submit(SPECS[0]).wait(progress=False).id
        of_stored = {"kind": "measure", "source": {"job": stored}, "statistics": STATISTICS}
        works = [partial(run_job, service, spec) for spec in (*SPECS, of_stored)]
        expected, of_upload = [work(f"calm {k}") for k, work in enumerate(works)], checksum(service, upload)

        def stream(k):
            verdicts = Counter()
            while not over.is_set():
                found = works[k](f"{k} {verdicts.total()}")
                verdicts[SAME if found == expected[k] else found] += 1
                if found != expected[k]:
                    print(f"stream {k}: {found}", flush=True)
            return verdicts

        def watch_upload():
            while not over.wait(2):
                assert checksum(service, upload) == of_upload

        with ThreadPoolExecutor(len(works) + 1) as pool:
            streams, watch = [pool.submit(stream, k) for k in range(len(works))], pool.submit(watch_upload)
            try:
                for count, (fault, victim) in enumerate(faults, 1):
                    time.sleep(chance.uniform(0, 3))
                    fault(service, victim)
                    if count % 50 == 0:
                        print(f"{count} faults in {time.monotonic() - began:.0f} s", flush=True)
            except KeyboardInterrupt:
                del faults[count - 1 :]  # The verdict is of those that were dealt.
            finally:
                service.calm()
                over.set()
            verdicts = sum((each.result() for each in streams), Counter())
            watch.result()
        assert checksum(service, upload) == of_upload
        assert [job.id for job in service.client.jobs()] == [stored, upload], "a submission was doubled"
        kinds = Counter(each.__name__ for each, _ in faults) - service.missed
        print(f"{kinds.total()} faults in {time.monotonic() - began:.0f} s: {dict(kinds)}")
        assert not list(service.data.rglob("*.h5.*.tmp")), "a cut upload was left behind"
        print(f"{verdicts.total()} jobs: {dict(verdicts)}")
        assert list(verdicts) == [SAME]


if __name__ == "__main__":
    main()
