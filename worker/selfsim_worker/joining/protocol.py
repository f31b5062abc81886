"""What a worker that has joined and the API say to each other. Both must be of one release."""

from typing import Any

from pydantic import BaseModel, NonNegativeInt

from selfsim_storage.records import Dataset, Outcome, Record, Setup
from selfsim_storage.tallies import Tally, pack, unpack

PREFIX = "/v1/work"
RELEASE, DAMAGED, CHECKSUM = "Selfsim-Release", "Selfsim-Damaged-Shard", "Selfsim-Checksum"
GATEWAY = "gateway"
"""The scheme of a broker that is reached at the API's own address, as under `selfsim serve --host`."""
PAGE_BYTES = 2**22
"""About the most in one answer, so that the API's memory stays small."""


class Welcome(BaseModel, frozen=True):
    """All that a worker needs to know of the service."""

    id: str
    broker_url: str
    lease_seconds: float
    hang_seconds: float
    max_attempts: int
    max_memory_bytes: int


class View(BaseModel):
    """The small files of a job."""

    record: Record
    setup: Setup | None
    outcome: Outcome | None
    earlier_success: Outcome | None


class Stretch(BaseModel):
    """Some of the bytes of a dataset."""

    name: str
    dataset: Dataset
    start: NonNegativeInt
    stop: NonNegativeInt


class Cause(BaseModel):
    text: str | None


def pack_tallies(tallies: list[Tally]) -> bytes:
    named = {f"{k} {name}": array for k, tally in enumerate(tallies) for name, array in tally.items()}
    return b"%d\n" % len(tallies) + pack(named)


def unpack_tallies(packed: bytes) -> list[Tally]:
    count, _, rest = packed.partition(b"\n")
    tallies: list[dict[str, Any]] = [{} for _ in range(int(count))]
    for key, array in unpack(rest).items():
        k, _, name = key.partition(" ")
        tallies[int(k)][name] = array
    return list(tallies)
