"""The source that a spec names: a simulation, or the paths of another job."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

from numpy.typing import NDArray

from selfsim.drawing.kept_samplers import SamplerCache
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.drawing.stored import StoredPaths
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Indices
from selfsim_storage.errors import Damaged, NoSuchJob
from selfsim_storage.job import Job
from selfsim_storage.repair import discard, heal
from selfsim_storage.results import read_rows
from selfsim_storage.store import Store
from selfsim_worker.jobs.specs import JobSpec, Simulation

kept_samplers = cache(SamplerCache)
"""Together, the samplers of a process stay within the memory that one job is allowed."""


class NotYet(Exception):
    """The source job is still making the rows, or making them again."""


class DamagedSource(ValueError):
    """The source job lacks a shard that cannot be made again, but that may come back."""


class JobPaths(StoredPaths):
    """The paths of a simulation or an upload, which may still be running."""

    def __init__(self, job: Job) -> None:
        record, self._outcome, self._job = job.record, job.outcome(), job
        if record.axes is None:
            raise ValueError(f"the source must be a simulation or an upload, and {job.id} is an analysis")
        self.paths, self.dim = record.paths, record.axes.get("component", 1)
        self.points = record.columns // self.dim
        # An upload's summary tells what was read, and how selfsim drew it if it did.
        recorded = (self._outcome and self._outcome.summary) or record.spec
        self.description, self.warnings = recorded.get("read"), tuple(recorded.get("warnings", ()))
        self.holds = recorded.get("holds")
        if "grid" in recorded:
            self.recall(recorded)

    @cached_property
    def names(self) -> Sequence[str] | None:
        stored = self._of_upload("name")
        return None if stored is None else [name.decode() for name in stored.tolist()]

    @cached_property
    def lengths(self) -> Indices | None:
        return self._of_upload("length")

    def _of_upload(self, dataset: str) -> NDArray[Any] | None:
        if self.description is None or self._outcome is None or dataset not in self._outcome.datasets:
            return None
        try:
            return read_rows(self._job, dataset, 0, self.paths)
        except Damaged as damage:
            discard(self._job, damage)
            raise DamagedSource(f"in the source job {self._job.id}, {damage}") from None

    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        try:
            return read_rows(self._job, "paths", start, stop)
        except Damaged as damage:
            if self._outcome is not None and self._job.folder.exists():
                discard(self._job, damage)
            raise NotYet(f"job {self._job.id}: {damage}") from None

    def accuracy(self) -> Accuracy | None:
        setup = self._job.setup()
        return Accuracy(**setup.accuracy) if setup and setup.accuracy else None


def simulation_in(spec: JobSpec) -> Simulation | None:
    """A spec is a simulation itself, or else has a source, which may be one."""
    return spec if isinstance(spec, Simulation) else dict(spec)["source"].simulate


def open_source(store: Store, spec: JobSpec) -> Source:
    if (simulation := simulation_in(spec)) is not None:
        keywords = {name: getattr(simulation, name) for name in Simulation.model_fields}
        return SimulatedPaths(**keywords, samplers=kept_samplers(store.settings.max_memory_bytes))
    try:
        heal(job := store.job(dict(spec)["source"].job))
        source = JobPaths(job)
    except NoSuchJob as error:
        raise ValueError(f"the source is missing: {error}") from None
    if (outcome := job.outcome()) and outcome.state != "succeeded":
        if outcome.damaged_shard is not None:
            raise DamagedSource(f"in the source job {job.id}, {outcome.error}")
        raise ValueError(f"the source job {job.id} has no result: its state is {outcome.state}")
    return source


def settled(spec: JobSpec, source: SimulatedPaths) -> JobSpec:
    """The spec with all that its simulation must keep to, whichever process draws a shard."""
    fields = {
        "seed": source.seed,
        **source.grid.record(),
        "method": source.method,
        "options": source.options,
    }
    if isinstance(spec, Simulation):
        return spec.model_copy(update=fields)
    given = dict(spec)["source"]
    return spec.model_copy(
        update={"source": given.model_copy(update={"simulate": given.simulate.model_copy(update=fields)})}
    )
