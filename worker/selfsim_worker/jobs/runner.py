"""The steps of a job: set up, make each shard, finish. They run under Celery or in the calling process."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from typing import Any

from selfsim.numerics.threads import map_in_order
from selfsim.reducers.base import ByGroup
from selfsim_storage.errors import Damaged, Unreadable
from selfsim_storage.files import is_disk_full
from selfsim_storage.job import Job
from selfsim_storage.records import PATH, Outcome, Setup
from selfsim_storage.repair import discard
from selfsim_storage.results import list_datasets
from selfsim_storage.shards import Array, Arrays, open_shard, write_shard
from selfsim_storage.store import Store
from selfsim_worker.jobs.computation import Computation, Totals
from selfsim_worker.jobs.registry import kind_of
from selfsim_worker.jobs.sources import DamagedSource, open_source
from selfsim_worker.jobs.specs import JobSpec
from selfsim_worker.jobs.summaries import as_json


class Stopped(Exception):
    """The job has ended, or been deleted, while a shard was being made."""


class BadInput(ValueError):
    """The paths, or the parameters, turned out not to allow the computation."""


def recorded_spec(job: Job) -> JobSpec:
    """Raises ValueError if this installation lacks the job's kind, or a plug-in that it names."""
    return kind_of(job.record.spec).spec(**job.record.spec)


class Runner:
    """Any step can safely run twice, and shards can be made in any order, or at once."""

    def __init__(self, job: Job, computation: Computation[Any]) -> None:
        self.job, self.computation, self._source = job, computation, computation.source

    @classmethod
    def of(cls, store: Store, job: Job, spec: JobSpec) -> "Runner":
        """For a job that was checked when it was submitted."""
        return cls(job, kind_of(job.record.spec).computation(spec, open_source(store, spec)))

    def set_up(self) -> Setup:
        if setup := self.job.setup():
            return setup
        with _blaming_input():
            shared, accuracy = self.computation.set_up(), self._source.accuracy()
        return self.job.save_setup(Setup(accuracy=asdict(accuracy) if accuracy else None, shared=shared))

    @cached_property
    def _shared(self) -> dict[str, Any]:
        return self.set_up().shared

    def make_shard(self, shard: int) -> int:
        """Compute and store one shard, and return its size."""
        reducer = self.reducer()
        whole = self.computation.coordinates(self._shared) if shard == 0 else {}
        return write_shard(self.job, shard, self._blocks(shard, reducer), whole, reducer.state)

    def _blocks(self, shard: int, reducer: ByGroup) -> Iterator[Arrays]:
        computation = self.computation
        with _blaming_input():
            for run in computation.runs(self.job.record.rows(shard)):
                rows, tally = computation.compute(self._shared, run)
                reducer.update((run.group, tally))
                if not self.job.is_open():
                    raise Stopped
                stop = run.first + len(run.values)
                labels = self._source.labels(run.first, stop) if computation.stores_labels() else {}
                yield {
                    **rows,
                    **{
                        computation.label_prefix + name: Array((PATH,), each) for name, each in labels.items()
                    },
                }

    def reducer(self) -> ByGroup:
        return ByGroup(self.computation.reducer, self._source.groups)

    def merge(self, reducer: ByGroup, shards: Iterable[int]) -> None:
        """Take in the tallies of finished shards."""
        for number in shards:
            with open_shard(self.job, number) as shard:
                reducer.merge(shard.tally())

    def totals(self, reducer: ByGroup) -> Totals:
        with _blaming_input():
            summary, arrays = self.computation.totals(self.job, self._shared, reducer.finish())
        return Totals(as_json(summary), arrays)

    def finish(self) -> bool:
        """If every shard is there, let the job succeed; say whether this call did."""
        job, reducer = self.job, self.reducer()
        if len(job.finished_shards()) < job.record.shards:
            return False
        try:
            self.merge(reducer, range(job.record.shards))  # in order, so that the rounding is always the same
            summary, arrays = self.totals(reducer)
            if arrays:
                write_shard(job, job.record.totals_shard, [], arrays)
            datasets = list_datasets(job, with_totals=bool(arrays))
        except Damaged as damage:
            discard(job, damage)
            return False
        return job.conclude(Outcome(state="succeeded", summary=summary, datasets=datasets))

    def run_here(self, threads: int) -> Iterator[int]:
        """Run the whole job in this process, and give the count of finished paths as it grows."""
        shard, record = 0, self.job.record
        try:
            self.set_up()
            for _ in map_in_order(self.make_shard, range(record.shards), threads):
                yield record.rows(shard).stop
                shard += 1
            self.finish()
        except Exception as error:
            if (outcome := failure(self.job, min(shard, record.shards - 1), error)) is None:
                raise
            self.job.conclude(outcome)


def failure(job: Job, shard: int, error: Exception) -> Outcome | None:
    """How an error ends its job. A ValueError would recur, a full disk needs a person; others may pass."""
    if is_disk_full(error):
        cause = f"the disk is full ({error.args[-1]}); make room, then retry the job"
    elif isinstance(error, ValueError | Unreadable) and not isinstance(error, DamagedSource):
        cause = str(error)[:900]
    else:
        return None
    place = f" (shard {shard})" if job.record.shards > 1 else ""
    return Outcome(state="failed", error=cause + place, bad_input=isinstance(error, BadInput))


@contextmanager
def _blaming_input() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise BadInput(str(error)) from error
