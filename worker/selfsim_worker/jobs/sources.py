"""From a spec to what runs it, with the source that it names: a simulation, or the paths of another job."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from numpy.typing import NDArray

from selfsim.drawing.kept_samplers import SamplerCache
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.drawing.stored import ResultPaths
from selfsim.drawing.transformed import drawn_paths
from selfsim.results import upgrade
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import kind_of
from selfsim.specs.simulation import Simulation
from selfsim_storage.errors import Damaged, NoSuchJob, Unreadable
from selfsim_storage.interface import AnyJob, AnyStore
from selfsim_storage.results import result_so_far
from selfsim_worker.jobs.runner import DamagedSource, Runner

kept_samplers = cache(SamplerCache)
"""Together, the samplers of a process stay within the memory that one job is allowed."""


class NotYet(Exception):
    """The source job is still making the rows, or making them again."""


def paths_of(job: AnyJob) -> ResultPaths:
    """Those of a simulation or an upload, which may still be running."""
    if not job.record.holds_paths:
        raise ValueError(f"the source must be a simulation or an upload, and {job.id} is an analysis")
    has_ended = job.outcome() is not None

    def reader(read: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        try:
            return read()
        except Damaged as damage:
            if has_ended:
                job.discard(damage)
            if job.record.can_be_remade:
                raise NotYet(f"job {job.id}: {damage}") from None
            raise DamagedSource(f"in the source job {job.id}, {damage}") from None

    return ResultPaths(result_so_far(job, reader))


def simulation_in(spec: JobSpec) -> Simulation | None:
    """A spec is a simulation itself, or else has a source, which may be one."""
    return spec if isinstance(spec, Simulation) else dict(spec)["source"].simulate


def open_source(store: AnyStore, spec: JobSpec, find: Callable[[str], AnyJob | None]) -> Source:
    """``find`` gives the job that the spec names, or raises NoSuchJob."""
    if (simulation := simulation_in(spec)) is not None:
        return drawn_paths(simulation, kept_samplers(store.settings.max_memory_bytes))
    try:
        job = find(dict(spec)["source"].job)
        assert job is not None
        job.heal()
        source = paths_of(job)
    except NoSuchJob as error:
        raise ValueError(f"the source is missing: {error}") from None
    if (outcome := job.outcome()) and outcome.state != "succeeded":
        if outcome.damaged_shard is not None:
            raise DamagedSource(f"in the source job {job.id}, {outcome.error}")
        raise ValueError(f"the source job {job.id} has no result: its state is {outcome.state}")
    return source


def settled(spec: JobSpec, source: SimulatedPaths) -> JobSpec:
    """The spec with all that its simulation must keep to, whichever process draws a shard."""
    if isinstance(spec, Simulation):
        return spec.model_copy(update=source.settled)
    given = dict(spec)["source"]
    return spec.model_copy(
        update={
            "source": given.model_copy(update={"simulate": given.simulate.model_copy(update=source.settled)})
        }
    )


def recorded_spec(job: AnyJob) -> JobSpec:
    """Raises ValueError if this installation lacks the job's kind, or a plug-in that it names."""

    def is_drawn(_: str) -> bool:
        with suppress(NoSuchJob, Unreadable):  # The job will fail for that as it opens its source.
            return (source := job.source()) is not None and paths_of(source).grid is not None
        return False

    return kind_of(job.record.spec).spec(**upgrade.spec(job.record.spec, is_drawn))


def runner_of(store: AnyStore, job: AnyJob, spec: JobSpec) -> Runner:
    source = open_source(store, spec, lambda _: job.source())
    if job.record.format_version < 3 and source.sweep:
        # The tallies of those formats pool all drawn values, and more than 10,000 listed ones.
        source.sweep.pool_beyond(10_000 if source.sweep.is_listed else 0)
    return Runner(job, kind_of(job.record.spec).computation(spec, source))
