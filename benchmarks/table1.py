"""Run the experiment of Peng and Wu's Table 1 through the service, and print the rates for docs/paper.md.

It uses a running service if there is one, and otherwise starts its own.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

import selfsim
from benchmarks.timing import markdown
from selfsim_cli.stack import passing_service
from selfsim_client import Client, ServiceError
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store

PATHS, STEPS = 1000, 1024
HURSTS = (0.01, 0.2, 0.5, 0.8, 0.99)
METHODS, DATA = ("circulant", "lamperti-modal", "lamperti", "lamperti-floor"), ("levels", "increments")

# For each level, the paper's pass rates in percent: Wood and Chan's method, and its Algorithm 3.
PRINTED = {
    0.05: ((72.8, 87.6, 90.3, 91.8, 93.8), (97.8, 100, 99.8, 99.5, 99.4)),
    0.01: ((93.5, 97.0, 97.5, 98.2, 98.6), (99.9, 100, 100, 100, 100)),
}


@contextmanager
def service() -> Iterator[Client]:
    with ExitStack() as held:
        try:
            client = held.enter_context(Client())
        except ServiceError:
            folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
            client = held.enter_context(passing_service(Store.create(Settings.load(folder))))
        yield client


def pass_rates(client: Client, level: float, row: int) -> list[float]:
    """Each row has its own seed. No path is stored."""
    process = selfsim.FBM(hurst=HURSTS[row])
    batch = {"process": process, "steps": STEPS, "paths": PATHS, "seed": row}
    jobs = [
        client.test(
            batch | {"method": method},
            process,
            level=level,
            on=on,
            scale="known",
            mean="zero",
            label="Table 1",
        )
        for on, method in product(DATA, METHODS)
    ]
    return [100 * job.wait(progress=False).summary["pass_rate"] for job in jobs]


def main() -> None:
    header = ["H", "printed: Wood-Chan", "printed: Algorithm 3"]
    header += [f"{on}: `{method}`" for on, method in product(DATA, METHODS)]
    with service() as client:
        for level, (wood_chan, floor) in PRINTED.items():
            rates = [[wood_chan[k], floor[k], *pass_rates(client, level, k)] for k in range(len(HURSTS))]
            rows = [[f"{h}", *(f"{x:.1f}" for x in row)] for h, row in zip(HURSTS, rates, strict=True)]
            print(f"At the {level:.0%} level:\n\n{markdown(header, rows)}\n")


if __name__ == "__main__":
    main()
