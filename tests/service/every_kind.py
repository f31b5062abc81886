"""Run jobs of every kind on every kind of source, and save their files in the folder that is named."""

import sys
from pathlib import Path

import numpy as np

from selfsim_client import Client

FBM = {"name": "fbm", "hurst": 0.7}
BATCH = {"process": FBM, "steps": 256, "paths": 1001, "seed": 1}
SWEEP = BATCH | {"paths": 301, "vary": {"hurst": [0.2, 0.5, 0.8]}}
STATISTICS = ["max", "msd", {"name": "first-passage", "level": 1}]


def main(client, folder):
    noise = np.random.default_rng(0).normal(size=(300, 400))
    stored, upload = client.simulate(**BATCH), client.upload(noise.cumsum(axis=1), label="walks")
    ragged = client.upload(
        {f"walk {k}": row[: 200 + k].cumsum() for k, row in enumerate(noise[:150])}, label="ragged"
    )
    jobs = {
        "simulate": stored,
        "simulate a sweep": client.simulate(**SWEEP, dtype="float32"),
        "simulate fields": client.simulate({"name": "fbsheet", "hurst": 0.7}, [32, 32], 101, seed=2),
        "measure": client.measure(BATCH, STATISTICS, keep=True),
        "measure a sweep": client.measure(SWEEP | {"paths": 30_000}, STATISTICS),
        "measure a job": client.measure(stored, STATISTICS, keep=True),
        "measure an upload": client.measure(upload, ["max"]),
        "test": client.test(BATCH, FBM),
        "test a job": client.test(stored, FBM),
        "test an upload": client.test(upload, {"name": "bm"}),
        "estimate a sweep": client.estimate(SWEEP),
        "estimate an upload": client.estimate(upload),
        "estimate a ragged upload": client.estimate(ragged),
    }
    for name, job in jobs.items():
        job.wait(200, progress=False).download(folder / f"{name}.h5", progress=False)


if __name__ == "__main__":
    main(Client(), Path(sys.argv[1]))
