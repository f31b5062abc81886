"""The steps of a job: set up, make each shard, finish. They run under Celery or in the calling process."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from typing import Any, TypeVar

import selfsim
from selfsim.analyses.computation import Computation, Reduced, Totals
from selfsim.drawing.source import Run
from selfsim.numerics.threads import map_in_order
from selfsim.reducers.base import ByGroup
from selfsim.results.arrays import Variables, along_own_axes
from selfsim.results.findings import Fatal
from selfsim.results.summaries import as_json
from selfsim_storage.errors import Damaged, Stopped, Unreadable
from selfsim_storage.files import is_disk_full
from selfsim_storage.interface import AnyJob
from selfsim_storage.records import Dataset, Outcome, Setup
from selfsim_storage.results import variables_of
from selfsim_worker.jobs.sameness import agrees_with_neighbour, are_alike, is_as_before, witness_of

T = TypeVar("T")

_DIFFERS = (
    "a damaged shard was made again, and is not the earlier one, as after a change of release or of a "
    "plug-in; restore the job from a backup, or submit its spec again"
)


class BadInput(ValueError):
    """The paths, or the parameters, turned out not to allow the computation."""


class DamagedSource(ValueError):
    """The source job lacks a shard that cannot be made again, but that may come back."""


class Runner:
    """Any step can safely run twice, and shards can be made in any order, or at once."""

    def __init__(self, job: AnyJob, computation: Computation[Any]) -> None:
        self.job, self.computation = job, computation

    def set_up(self) -> Setup:
        if setup := self.job.setup():
            return setup
        with _blaming_input():
            shared, accuracy = self.computation.set_up(), self.computation.source.accuracy()
            shared |= self.computation.for_picture(shared)()
            witness = witness_of(self.computation.source)
        setup = Setup(accuracy=asdict(accuracy) if accuracy else None, shared=shared, witness=witness)
        return self.job.save_setup(setup)

    @cached_property
    def _setup(self) -> Setup:
        return self.set_up()

    def fits(self, shard: int, is_repair: bool) -> bool:
        """Whether this process would make the shard as the job's others were made, but for rounding."""
        with _blaming_input():
            mine = witness_of(self.computation.source) if self._setup.witness else ()
        if mine and not are_alike(mine, self._setup.witness):
            return False
        if not is_repair and self.job.record.selfsim_version == selfsim.__version__:
            return True
        runs, reducers = self.computation.runs, self.computation.reducers()
        return agrees_with_neighbour(self.job, shard, lambda rows: next(self._blocks(runs(rows), reducers)))

    def make_shard(self, shard: int) -> int:
        """Compute and store one shard, and return its size."""
        reducers, runs = self.computation.reducers(), self.computation.runs(self.job.record.rows(shard))
        whole = along_own_axes(self.computation.coordinates(self._setup.shared)) if shard == 0 else {}
        return self.job.shards.write(
            shard, self._blocks(runs, reducers), whole, lambda: self._kept(reducers.state())
        )

    def _blocks(self, runs: Iterable[Run], reducers: ByGroup) -> Iterator[Variables]:
        with _blaming_input():
            for run in runs:
                rows = self.computation.take(self._setup.shared, run, reducers)
                if not self.job.is_open():
                    raise Stopped
                yield self._kept(rows)

    def _kept(self, named: Mapping[str, T]) -> dict[str, T]:
        return {name: each for name, each in named.items() if not name.startswith(self._setup.omitted)}

    def totals(self, reducers: ByGroup, datasets: Mapping[str, Dataset] = {}) -> Totals:
        reduced = Reduced(self._setup.shared, reducers.finish(), variables_of(self.job, datasets))
        with _blaming_input():
            summary, arrays = self.computation.totals(reduced)
        return Totals(as_json(summary), arrays)

    def finish(self) -> bool:
        """If every shard is there, let the job succeed; say whether this call did."""
        job, shards, reducers = self.job, self.job.shards, self.computation.reducers()
        if len(shards.finished()) < job.record.shards:
            return False
        try:
            for tally in shards.tallies():  # in order, so that the rounding is always the same
                reducers.merge(tally)
            summary, totals = self.totals(reducers, datasets := shards.datasets())
            if (earlier := job.earlier_success()) and not is_as_before(job, earlier, summary, datasets):
                raise ValueError(_DIFFERS)
            if totals:
                shards.write(job.record.totals_shard, [], totals)
                datasets = shards.datasets(with_totals=True)
        except Damaged as damage:
            job.discard(damage)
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


def failure(job: AnyJob, shard: int, error: Exception) -> Outcome | None:
    """How an error ends its job. A ValueError would recur, a full disk needs a person; others may pass."""
    if is_disk_full(error):
        cause = f"the disk is full ({error.args[-1]}); make room, then retry the job"
    elif isinstance(error, ValueError | Unreadable) and not isinstance(error, DamagedSource):
        cause = str(error)[:900]
    else:
        return None
    place = f" (shard {shard})" if job.record.shards > 1 else ""
    finding = error.__cause__.finding.to_json() if isinstance(error.__cause__, Fatal) else None
    return Outcome(
        state="failed", error=cause + place, bad_input=isinstance(error, BadInput), finding=finding
    )


@contextmanager
def _blaming_input() -> Iterator[None]:
    try:
        yield
    except DamagedSource:
        raise
    except ValueError as error:
        raise BadInput(str(error)) from error
