"""From a spec to a record: check it, hold it to the limits, and cut it into shards."""

import bisect
import math
from contextlib import suppress
from typing import Any

from selfsim.analyses.computation import Computation
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.drawing.sweep import Sweep
from selfsim.drawing.transformed import Drawn
from selfsim.grids.time import Grid
from selfsim.results.titles import source_title
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import kind_of
from selfsim_storage.errors import NoSuchJob
from selfsim_storage.records import Record
from selfsim_storage.settings import Settings, size
from selfsim_storage.store import Store
from selfsim_worker.jobs.sources import open_source, settled, simulation_in

_SHORTEST_SECONDS = 0.1  # A shorter task no longer hides the queue.
_LONGEST_SECONDS = 1.0  # A longer one keeps other jobs waiting, unless there are many processes.
_SHARDS_A_SECOND = 50  # What all the processes together should ask of the API and the broker.
_SHARDS_TO_SHARE = 256  # Enough for a hundred processes.
_SHARDS_OF_A_LONG_JOB, _LONG_JOBS_SECONDS = 2**14, 10  # For a cluster that joins only once the job is there.
_MOST_SHARDS = 2**18  # More would take too long to list, and to add up at the end.
_MOST_TALLY_BYTES = 2**32  # Likewise for the tallies of all the shards together.
_WRITE_SECONDS_PER_BYTE = 1e-9
_TALLY_SECONDS_PER_BYTE = 5e-6  # Work for this long makes the cost of storing and merging a tally small.
_GROUP_SECONDS = 1e-3  # For summing up one listed value of a sweep.
_TALLY_COPIES = 16  # In memory a tally is not compressed, and merging and finishing copy it.
_MOST_PATHS = 2**53
_MOST_CHECKED_NUMBERS = 10**8  # They take some seconds.


def prepare(store: Store, spec: JobSpec, source: Source | None = None) -> Computation[Any]:
    """Check a new spec, and settle its seed and its method. A ``source`` stands in for the one it names."""
    source = source or open_source(store, spec, store.job)
    if isinstance(source, Drawn):
        if source.sweep:  # Each value is checked in turn, so whatever can refuse them all goes first.
            _check_sweep_size(spec, source.sweep)
            _sizes(kind_of(dict(spec)).computation(spec, source), store.settings, 1)
        source.check()
        spec = settled(spec, source.driver)
    computation = kind_of(dict(spec)).computation(spec, source)
    computation.check_names()
    return computation


def plan(
    computation: Computation[Any], store: Store, source_name: str | None = None, processes: int = 1
) -> Record:
    """The record of a job for so many processes, or a ValueError that names the limit it would pass."""
    source, spec = computation.source, computation.spec.model_dump(mode="json")
    shard_paths, total_bytes, shard_seconds = _sizes(computation, store.settings, processes)
    return Record(
        spec=spec,
        title=computation.title(source_name or source_title(spec)),
        caption=computation.title(source_name or _source_name(store, spec)),
        paths=source.paths,
        columns=source.size,
        axes=source.axes if computation.stores_paths else None,
        components=source.components if computation.stores_paths else (),
        shard_paths=shard_paths,
        bytes=total_bytes,
        shard_seconds=shard_seconds,
    )


def _check_sweep_size(spec: JobSpec, sweep: Sweep) -> None:
    """The check of each listed value goes through all the numbers of the process, such as a curve of H."""
    simulation = simulation_in(spec)
    assert simulation is not None
    numbers = sum(len(value) for _, value in simulation.process if isinstance(value, list | tuple))
    if sweep.listed and numbers * sweep.count > _MOST_CHECKED_NUMBERS:
        raise ValueError(
            f"vary: a process with {numbers:,} numbers in its parameters takes at most "
            f"{_MOST_CHECKED_NUMBERS // numbers:,} listed values, got {sweep.count:,}; split the sweep"
        )


def _sizes(computation: Computation[Any], settings: Settings, processes: int) -> tuple[int, int, float]:
    """The paths of a shard, the bytes of the job and the seconds of a shard, if within the limits."""
    source, cost = computation.source, computation.total_cost()
    labels = len(source.sweep.vary) if source.sweep and computation.stores_labels() else 0
    row_bytes, group_paths = computation.row_bytes() + 8 * labels, source.paths // (source.groups or 1)
    path_seconds = cost.path_seconds + row_bytes * _WRITE_SECONDS_PER_BYTE
    path_seconds += _GROUP_SECONDS / group_paths if source.groups else 0
    tally_bytes = computation.tally_bytes(group_paths)

    shard_paths = _shard_paths(
        source.paths, path_seconds, cost.setup_seconds, row_bytes, tally_bytes, settings, processes
    )
    # Each shard has a tally for each group in it, and the totals have one for every group.
    tallies = math.ceil(source.paths / shard_paths) + 2 * (source.groups or 1)
    total_bytes = source.paths * row_bytes + computation.axis_bytes() + tallies * tally_bytes
    hours = (cost.setup_seconds + source.paths * path_seconds) / 3600
    if (memory := _memory(computation)) > settings.max_memory_bytes:
        limit, fitting = settings.limit("max_memory_bytes"), _largest_grid(computation, settings)
        advice = f", and the most that fits is {fitting.size_in_words}" if fitting else ""
        raise ValueError(f"the job needs {size(memory)} in a worker; {limit}{advice}")
    if total_bytes > settings.max_job_bytes:
        raise ValueError(f"the result would be {size(total_bytes)}; {settings.limit('max_job_bytes')}")
    if hours > settings.max_job_hours:
        raise ValueError(f"the job needs about {hours:,.3g} core hours; {settings.limit('max_job_hours')}")
    if source.paths > _MOST_PATHS:
        raise ValueError(f"a job has at most {_MOST_PATHS:,} paths, got {source.paths:,}")
    shard_seconds = cost.setup_seconds + shard_paths * path_seconds + tallies * tally_bytes * 1e-9
    return shard_paths, total_bytes, shard_seconds


def _source_name(store: Store, spec: dict[str, Any]) -> str:
    """An upload's label is its file's name, unless it was given another."""
    with suppress(NoSuchJob):
        record = store.job(spec.get("source", {}).get("job") or "").record
        return str(record.spec.get("label") or record.title)
    return source_title(spec)


def _memory(computation: Computation[Any]) -> float:
    """The peak in one worker process."""
    source, groups = computation.source, computation.source.groups or 1
    cost, tallies = computation.total_cost(), groups * computation.tally_bytes(source.paths // groups)
    return cost.setup_bytes + 2 * cost.path_bytes + _TALLY_COPIES * tallies


def _largest_grid(computation: Computation[Any], settings: Settings) -> Grid | None:
    """The finest grid of the same kind on which a simulated job stays within a worker's memory, if any."""
    source = computation.source
    if not isinstance(source, SimulatedPaths) or source.grid.given_times or source.observations:
        return None

    def is_too_large(steps: int) -> bool:
        try:
            smaller = type(computation)(computation.spec, source.coarsened(steps))
            return _memory(smaller) > settings.max_memory_bytes
        except ValueError:  # Too short for the analysis.
            return False

    most = bisect.bisect_left(range(1, source.grid.steps), True, key=is_too_large)
    with suppress(ValueError):
        return type(computation)(computation.spec, source.coarsened(most)).source.grid if most else None
    return None


def _shard_paths(
    paths: int,
    path_seconds: float,
    setup_seconds: float,
    row_bytes: int,
    tally_bytes: int,
    settings: Settings,
    processes: int,
) -> int:
    # Any shard may need the set-up, so a long one calls for long shards. So does a large tally.
    least_seconds = max(setup_seconds / 4, tally_bytes * _TALLY_SECONDS_PER_BYTE)
    least = max(least_seconds / path_seconds, paths / _MOST_SHARDS, paths * tally_bytes / _MOST_TALLY_BYTES)
    # With more than that root, the API would take longer over the shards than each process over its own.
    to_share = max(_SHARDS_TO_SHARE, min(2 * processes, math.sqrt(paths * path_seconds * _SHARDS_A_SECOND)))
    wanted = max(paths / to_share, _SHORTEST_SECONDS / path_seconds, least)
    for_its_size = min(paths * path_seconds / _SHARDS_OF_A_LONG_JOB, _LONG_JOBS_SECONDS)
    longest = max(_LONGEST_SECONDS, processes / _SHARDS_A_SECOND, for_its_size)
    most = min(
        settings.shard_bytes / row_bytes if row_bytes else math.inf,
        max(longest / path_seconds, least),
    )
    # Paths are drawn in pairs, so an odd shard would waste one.
    shards = math.ceil(paths / max(2, 2 * math.floor(min(wanted, most) / 2)))
    return min(paths, 2 * math.ceil(paths / shards / 2))  # Equal ones end together.
