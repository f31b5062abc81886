"""A job's shards, which lie with the API."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping

import httpx
import numpy as np
from pydantic import TypeAdapter
from xxhash import xxh3_64_hexdigest

from selfsim.results.arrays import Variable, Variables
from selfsim_storage.interface import AnyShards
from selfsim_storage.records import Dataset, Record
from selfsim_storage.shard_file import write_shard
from selfsim_storage.tallies import Tally
from selfsim_worker.joining.protocol import CHECKSUM, PAGE_BYTES, Stretch, unpack_tallies

_DATASETS = TypeAdapter(dict[str, Dataset])
_LISTING_SECONDS = 900  # The API opens every shard.


class _Spool(threading.local):
    """A shard's file in memory. It is kept for the next shard, since fresh pages take as long as a copy."""

    def __init__(self) -> None:
        self._bytes, self.end = np.empty(0, np.uint8), 0

    def write(self, data: bytes | memoryview, offset: int) -> None:
        stop = offset + len(data)
        if stop > len(self._bytes):
            kept, self._bytes = self._bytes[: self.end], np.empty(stop + stop // 8, np.uint8)
            self._bytes[: self.end] = kept
        self._bytes.data[offset:stop] = data
        self.end = max(self.end, stop)

    def content(self) -> memoryview:
        return self._bytes.data[: self.end]


_spool = _Spool()


class RemoteShards(AnyShards):
    def __init__(self, job: str, record: Record, ask: Callable[..., httpx.Response]) -> None:
        self._job, self._record, self._ask = job, record, ask

    def finished(self) -> set[int]:
        return set(self._ask("GET", "/shards").json())

    def missing(self, start: int) -> Iterator[int]:
        while start < self._record.shards and (page := self._ask("GET", "/missing", start=start).json()):
            yield from page
            start = page[-1] + 1

    def write(
        self,
        shard: int,
        blocks: Iterable[Variables],
        whole: Mapping[str, Variable] = {},
        tally: Callable[[], Tally] = dict,
    ) -> int:
        _spool.end = 0
        size = write_shard(_spool.write, self._job, shard, self._record.rows(shard), blocks, whole, tally)
        self._ask("PUT", "/shards", _spool.content(), shard=shard)
        return size

    def tallies(self, start: int = 0) -> Iterator[Tally]:
        while start < self._record.shards:
            yield from (page := unpack_tallies(self._ask("GET", "/tallies", start=start).content))
            start += len(page)

    def datasets(self, with_totals: bool = False) -> dict[str, Dataset]:
        answer = self._ask("GET", "/datasets", timeout=_LISTING_SECONDS, with_totals=with_totals)
        return _DATASETS.validate_json(answer.content)

    def read_bytes(self, name: str, dataset: Dataset, start: int, stop: int) -> Iterator[bytes]:
        for low in range(start, stop, PAGE_BYTES):
            stretch = Stretch(name=name, dataset=dataset, start=low, stop=min(low + PAGE_BYTES, stop))
            answer = self._ask("POST", "/bytes", stretch)
            if xxh3_64_hexdigest(answer.content) != answer.headers.get(CHECKSUM):
                raise RuntimeError(f"rows of job {self._job} were altered on their way from the API")
            yield answer.content
