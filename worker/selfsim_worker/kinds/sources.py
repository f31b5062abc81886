"""Where a job's paths come from: a sampler, another job, or a user's file."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.io.reading import Series
from selfsim.methods.base import Cost
from selfsim.methods.registry import choose_method
from selfsim.sampling import check_dtype, fresh_seed
from selfsim_storage.errors import Damaged, NoSuchJob
from selfsim_storage.ingest import describe
from selfsim_storage.job import Job
from selfsim_storage.repair import discard
from selfsim_storage.results import read_rows
from selfsim_storage.specs import Simulation, SourceSpec
from selfsim_storage.store import Store
from selfsim_storage.titles import title_of
from selfsim_worker.kinds.samplers import sampler_for

BLOCK_BYTES = 2**20  # Small enough to stay in the L2 cache from the draw to the disk.


class NotYet(Exception):
    """The source job is still making the rows, or making them again."""


class Source(ABC):
    """Rows of equal length, and what is known of them. None stands for unknown."""

    spec: SourceSpec
    title: str
    paths: int
    columns: int
    cost = Cost(0, 0, 0, 0)
    spacing = "uniform"
    horizon: float | None = None
    is_noise: bool | None = None
    reading: dict[str, Any] | None = None
    """For a user's file, what was read and the warnings about it."""

    @abstractmethod
    def rows(self, start: int, stop: int) -> NDArray[Any]:
        """Some rows, which the next call may overwrite."""

    def accuracy(self) -> dict[str, Any] | None:
        return None

    def block_paths(self) -> int:
        return max(1, BLOCK_BYTES // (8 * self.columns))

    def blocks(self, rows: range) -> Iterator[tuple[int, NDArray[Any]]]:
        """The rows a few at a time, each block with the number of its first."""
        size = self.block_paths()
        for start in rows[::size]:
            yield start, self.rows(start, min(start + size, rows.stop))

    def _take_reading(self, reading: dict[str, Any]) -> None:
        self.reading, self.horizon = reading, reading.get("horizon")
        if "grid" in reading:  # It is one of our own result files.
            self.spacing, self.is_noise = reading["grid"], self.horizon is None


class Drawn(Source):
    """Paths drawn on demand."""

    def __init__(self, spec: Simulation) -> None:
        process = spec.process
        self.grid = grid = process.grid(spec.steps, spec.horizon, spec.grid)
        self.chosen = choose_method(process, grid, spec.method, spec.options)
        self.dtype = check_dtype(process, grid, spec.dtype)
        self.horizon, self.spacing = None if grid.is_noise else grid.horizon, grid.spacing
        self.filled = {
            "seed": fresh_seed() if spec.seed is None else spec.seed,
            "horizon": self.horizon,
            "method": self.chosen.method.name,
            "options": self.chosen.options.model_dump(mode="json"),
        }
        self.simulation = spec.model_copy(update=self.filled)
        self.title = title_of(self.simulation.model_dump(mode="json"))
        self.paths, self.columns, self.is_noise = spec.paths, grid.columns, grid.is_noise
        self.cost = self.chosen.cost
        self.spec = SourceSpec.model_construct(simulate=self.simulation)
        self._buffer = np.empty(0)

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        if len(self._buffer) < stop - start:
            self._buffer = np.empty((stop - start, self.columns), self.dtype)
        seed, first = self.simulation.seed, self.simulation.first + start
        out = self._buffer[: stop - start]
        return sampler_for(self.chosen).sample(stop - start, seed=seed, first=first, threads=1, out=out)

    def block_paths(self) -> int:
        whole = 2 * self.chosen.method.min_block_pairs
        return max(whole, super().block_paths() // whole * whole)

    def accuracy(self) -> dict[str, Any]:
        accuracy = sampler_for(self.chosen).accuracy
        if self.dtype == np.float32:
            accuracy = accuracy.in_float32(self.chosen.process, self.grid)
        return asdict(accuracy)


class Stored(Source):
    """The paths of a simulation or an upload, which may still be running."""

    def __init__(self, job: Job) -> None:
        record, self._outcome = job.record, job.outcome()
        if not record.holds_paths:
            raise ValueError(f"the source must be a simulation or an upload, and {job.id} is an analysis")
        if self._outcome and self._outcome.state != "succeeded":
            raise ValueError(f"the source job {job.id} has no result: its state is {self._outcome.state}")
        self._job, self.spec, self.title = job, SourceSpec(job=job.id), f"job {job.id}"
        self.paths, self.columns = record.paths, record.columns
        self.cost = Cost(0, 0, 16 * record.columns, 4e-9 * record.columns)
        if self._outcome and self._outcome.summary:
            self._take_reading(self._outcome.summary)
        else:
            self.horizon, self.spacing = record.spec["horizon"], record.spec["grid"]
            self.is_noise = self.horizon is None

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        try:
            return read_rows(self._job, "paths", start, stop)
        except Damaged as damage:
            if self._outcome is not None and self._job.folder.exists():
                discard(self._job, damage)
            raise NotYet(f"job {self._job.id}: {damage}") from None

    def accuracy(self) -> dict[str, Any] | None:
        setup = self._job.setup()
        return setup.accuracy if setup else None


class File(Source):
    """A file that the command analyses where it lies."""

    def __init__(self, series: Series, name: str) -> None:
        self._series, self.spec, self.title = series, SourceSpec(job="local"), name
        self.paths, self.columns = series.shape
        self._take_reading(describe(series))

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        return self._series.rows(start, stop)

    def accuracy(self) -> dict[str, Any] | None:
        return self._series.accuracy


def open_source(store: Store, spec: SourceSpec) -> Source:
    if spec.simulate is not None:
        return Drawn(spec.simulate)
    try:
        return Stored(store.job(spec.job or ""))
    except NoSuchJob as error:
        raise ValueError(f"the source is missing: {error}") from None
