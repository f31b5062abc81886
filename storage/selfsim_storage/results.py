"""A job's shards read as one result: as rows, or as a single HDF5 file that is never stored."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_hexdigest

from selfsim.results import upgrade
from selfsim.results.arrays import PATH, PATHS, Variable
from selfsim.results.result import Result
from selfsim_storage.errors import Conflict
from selfsim_storage.interface import AnyJob
from selfsim_storage.job import Job
from selfsim_storage.records import Dataset, Outcome
from selfsim_storage.skeleton import byte_count, skeleton

Reader: TypeAlias = Callable[[Callable[[], NDArray[Any]]], NDArray[Any]]
"""Each read goes through it, so that it can deal with a damaged shard."""


def _at_once(read: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    return read()


def variables_of(
    job: AnyJob, datasets: Mapping[str, Dataset], reader: Reader = _at_once
) -> dict[str, Variable]:
    """They are read from the shards as they are asked for."""

    def read(name: str, start: int, stop: int) -> NDArray[Any]:
        return reader(partial(job.shards.read, name, datasets[name], start, stop))

    return {
        name: Variable(each.dims, each.shape, np.dtype(each.dtype), partial(read, name))
        for name, each in datasets.items()
    }


def result_of(job: AnyJob, reader: Reader = _at_once) -> Result:
    """Raises Conflict unless the job has succeeded."""
    return _result(job, _success(job), reader)


def result_so_far(job: AnyJob, reader: Reader = _at_once) -> Result:
    """The same, but stored paths can be read as their shards are finished."""
    record, outcome = job.record, job.outcome()
    if record.axes is None or (outcome and outcome.state == "succeeded"):
        return result_of(job, reader)
    dtypes = {name: "<i8" if name == "component" else "<f8" for name in record.axes}
    datasets = {
        name: Dataset(dtype=dtypes[name], shape=(size,), dims=(name,), shard=0)
        for name, size in record.axes.items()
    }
    shape, dtype = (record.paths, *record.axes.values()), record.spec.get("dtype", "float64")
    datasets[PATHS] = Dataset(dtype=dtype, shape=shape, dims=(PATH, *record.axes), shard=None)
    so_far = Outcome(state="running", summary=outcome.summary if outcome else None, datasets=datasets)
    return replace(_result(job, so_far, reader), finished=len(record.rows(0)))


def _success(job: AnyJob) -> Outcome:
    if (outcome := job.outcome()) is None or outcome.state != "succeeded":
        cause = f" ({outcome.error})" if outcome and outcome.error else ""
        state = outcome.state if outcome else "running" if job.is_set_up() else "queued"
        raise Conflict(f"job {job.id} has no result: its state is {state}{cause}")
    return outcome


def _result(job: AnyJob, outcome: Outcome, reader: Reader) -> Result:
    record, setup, summary = job.record, job.setup(), outcome.summary or {}
    return Result(
        record.spec,
        record.caption or record.title,
        variables_of(job, outcome.datasets, reader),
        summary,
        setup.accuracy if setup else None,
        setup.shared if setup else {},
        record.components or upgrade.components(summary or record.spec),
        versions={"format_version": record.format_version, "selfsim_version": record.selfsim_version},
    )


class ResultFile:
    """The HDF5 file of a job that has succeeded, readable at any offset.

    ``etag`` is the digest of the bytes outside the arrays, which include the arrays' checksums.
    """

    def __init__(self, job: Job) -> None:
        outcome = _success(job)
        self._job, self._datasets, attributes = (
            job,
            outcome.datasets,
            _result(job, outcome, _at_once).attributes,
        )
        self._layout = skeleton(self._datasets, attributes, checksum_rows=job.record.shard_paths)
        self.size = self._layout.size
        self.etag = xxh3_64_hexdigest(b"".join(data for _, data in self._layout.metadata))

    def read(self, start: int, stop: int) -> Iterator[bytes]:
        """The bytes from start to stop, in pieces of at most a MiB or so."""
        arrays = [(offset, name) for name, offset in self._layout.offsets.items()]
        stretches: list[tuple[int, bytes | str]] = [*self._layout.metadata, *arrays]
        for offset, content in sorted(stretches):
            size = len(content) if isinstance(content, bytes) else byte_count(self._datasets[content])
            low, high = max(start - offset, 0), min(stop - offset, size)
            if low >= high:
                continue
            if isinstance(content, bytes):
                yield content[low:high]
            else:
                yield from self._job.shards.read_bytes(content, self._datasets[content], low, high)
