"""What a kind of job computes. The runner does the rest: sources, sweeps, shards and checksums."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim.reducers.base import Reducer, Sums
from selfsim_storage.job import Job
from selfsim_storage.records import FORMAT_VERSION, PATH
from selfsim_storage.shards import NO_ARRAYS, Array, Arrays
from selfsim_worker.jobs.specs import JobSpec

S = TypeVar("S", bound=JobSpec)
Shared: TypeAlias = Mapping[str, Any]


class Computed(NamedTuple):
    """What one run of paths gives."""

    rows: Arrays
    """Its rows of each dataset that runs along the paths."""
    tally: Any = MappingProxyType({})
    """What the reducer is to take in."""


class Totals(NamedTuple):
    """What all the paths give together."""

    summary: dict[str, Any] | None = None
    arrays: Arrays = NO_ARRAYS


class Computation(ABC, Generic[S]):
    """A spec and its source. Making one is quick, and raises ValueError for a spec that cannot run."""

    stores_paths: ClassVar[bool] = False
    shows_progress: ClassVar[bool] = False
    """Whether :meth:`totals` can be asked of the shards that are finished so far."""
    first_format_version = FORMAT_VERSION
    label_prefix: ClassVar[str] = "true_"
    """Before a varied parameter's name, in the dataset that gives its value for each path."""

    def __init__(self, spec: S, source: Source) -> None:
        self.spec, self.source = spec, source

    # For planning

    @abstractmethod
    def title(self, source: str) -> str:
        """The job in a few words, given those for its source."""

    def cost(self) -> Cost:
        """Beyond that of the source."""
        return Cost(0, 0, 0, 0)

    @abstractmethod
    def row_bytes(self) -> int:
        """The size of one path's result."""

    def tally_bytes(self, paths: int) -> int:
        """About the stored size of the reducer's state, after so many paths of one group."""
        return 0

    def stores_labels(self) -> bool:
        """Whether the result has a row for each path, and so has its varied parameters beside it."""
        return True

    # For running

    def set_up(self) -> dict[str, Any]:
        """Work out what all the shards share, as JSON."""
        return {}

    def coordinates(self, shared: Shared) -> Arrays:
        """The values along the other axes of the datasets that run along the paths."""
        return {}

    def runs(self, rows: range) -> Iterator[Run]:
        """A shard's rows, as :meth:`compute` takes them."""
        return self.source.runs(rows)

    def reducer(self) -> Reducer:
        """For the paths of one group."""
        return Sums()

    @abstractmethod
    def compute(self, shared: Shared, run: Run) -> Computed:
        """It may be called from several threads at once."""

    def totals(self, job: Job, shared: Shared, groups: list[Any]) -> Totals:
        """From the finished reducer of each listed value of a sweep, or from the one of all the paths."""
        return Totals()


def names_of(source: Source, rows: range) -> Arrays:
    """The dataset ``name``, in UTF-8, if a file gave its series names."""
    if source.names is None:
        return {}
    names = np.array(
        [name.encode() for name in source.names[rows.start : rows.stop]], f"S{source.name_bytes}"
    )
    return {"name": Array((PATH,), names)}


def as_coordinates(values: Mapping[str, Any]) -> Arrays:
    """Arrays that each give the values along the axis of their own name."""
    return {name: Array((name,), each) for name, each in values.items()}
