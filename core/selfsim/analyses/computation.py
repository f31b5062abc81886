"""One way to compute anything from paths: set up, compute a run, reduce, and give the totals.

The library does those steps in memory, with :meth:`Computation.in_memory`. A job does them a shard at a time.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import takewhile
from types import MappingProxyType
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from selfsim.drawing.source import Run, Source
from selfsim.drawing.sweep import MAX_SUMMARISED
from selfsim.methods.cost import Cost
from selfsim.numerics.threads import map_in_order
from selfsim.reducers.base import ByGroup, Reducer, State, Sums
from selfsim.results.arrays import PATH, TRUE, Variable, Variables, along_own_axes
from selfsim.results.result import Result
from selfsim.results.summaries import as_json
from selfsim.specs.parameters import Model

S = TypeVar("S", bound=Model)
Shared: TypeAlias = Mapping[str, Any]


class Computed(NamedTuple):
    """What one run of paths gives."""

    rows: Variables
    """Its rows of each dataset that runs along the paths."""
    tally: Any = MappingProxyType({})
    """What the reducer is to take in."""


class Totals(NamedTuple):
    """What all the paths give together."""

    summary: dict[str, Any] | None = None
    arrays: Variables = MappingProxyType({})


class Reduced(NamedTuple):
    """All that :meth:`Computation.totals` is made from."""

    shared: Shared
    groups: list[Any]
    """The finished reducer of each listed value of a sweep, or the one of all the paths."""
    rows: Variables
    """The datasets that run along the paths. They are empty while a job is running."""


class Computation(ABC, Generic[S]):
    """Some options and a source. Making one is quick, and raises ValueError if they cannot go together."""

    stores_paths: ClassVar[bool] = False
    needs_whole_paths: ClassVar[bool] = True
    shows_progress: ClassVar[bool] = False
    """Whether :meth:`totals` can be asked of the shards that are finished so far."""
    takes_varied: ClassVar[bool] = False
    """Whether a sweep may have names for it, so that it must itself refuse any that nothing takes."""
    label_prefix: ClassVar[str] = TRUE
    most_groups: ClassVar[int] = MAX_SUMMARISED
    """More values of a sweep are pooled."""

    def __init__(self, spec: S, source: Source) -> None:
        self.spec, self.source = spec, source
        if source.sweep:
            source.sweep.pool_beyond(self.most_groups)
        if not self.takes_varied:
            source.check_used()
        if self.needs_whole_paths and source.grid:
            source.grid.check_whole()

    # For planning a job

    @abstractmethod
    def title(self, source: str) -> str:
        """The work in a few words, given those for its source."""

    def check_names(self) -> None:
        """Raise ValueError if two datasets of the result would have one name."""

    def cost(self) -> Cost:
        """Beyond that of the source."""
        return Cost(0, 0, 0, 0)

    def total_cost(self) -> Cost:
        """With that of the source, and of holding its rows."""
        return self.source.cost + self.cost() + Cost(0, 0, 8 * self.source.size, 0)

    def axis_bytes(self) -> int:
        """About the size of the result's coordinates."""
        return 8 * self.source.points

    @abstractmethod
    def row_bytes(self) -> int:
        """The size of one path's result."""

    def tally_bytes(self, paths: int) -> int:
        """About the stored size of the reducer's state, after so many paths of one group."""
        return 0

    def stores_labels(self) -> bool:
        """Whether the result has a row for each path, and so has its varied parameters beside it."""
        return True

    # The steps

    def set_up(self) -> dict[str, Any]:
        """Work out what all the runs share, as JSON."""
        return {}

    def for_picture(self, shared: Shared) -> Callable[[], dict[str, Any]]:
        """What gives more of that, for the picture alone. The library puts it off, so it must pickle."""
        return dict

    def coordinates(self, shared: Shared) -> Mapping[str, Any]:
        """The values along the other axes of the datasets that run along the paths."""
        return {}

    def runs(self, rows: range) -> Iterator[Run]:
        """Some rows, as :meth:`compute` takes them."""
        return self.source.runs(rows)

    def reducer(self) -> Reducer:
        """For the paths of one group."""
        return Sums()

    @abstractmethod
    def compute(self, shared: Shared, run: Run) -> Computed:
        """It may be called from several threads at once."""

    def totals(self, reduced: Reduced) -> Totals:
        return Totals()

    # Taking the steps

    def reducers(self) -> ByGroup:
        return ByGroup(self.reducer, self.source.groups)

    def take(self, shared: Shared, run: Run, reducers: ByGroup) -> Variables:
        """Compute a run, add it to the tallies, and give its rows."""
        rows, tally = self.compute(shared, run)
        reducers.update((run.group, tally))
        labels = self.source.labels(run.first, run.first + len(run.values)) if self.stores_labels() else {}
        return {
            **rows,
            **{self.label_prefix + name: Variable.of((PATH,), each) for name, each in labels.items()},
        }

    def in_memory(self, parts: Iterable[Iterable[Run]] | None = None, threads: int = 1) -> Reduced:
        """Take all the runs. A thread takes one of the ``parts`` at a time; by default there is one."""
        shared, total = self.set_up(), self.reducers()
        held: dict[str, Variable] = {}
        called_off = threading.Event()

        def take_part(runs: Iterable[Run]) -> State:
            reducers = self.reducers()
            for run in takewhile(lambda _: not called_off.is_set(), runs):
                for name, rows in self.take(shared, run, reducers).items():
                    if name not in held:
                        held.setdefault(
                            name,
                            Variable.of(
                                rows.dims, np.empty((self.source.paths, *rows.shape[1:]), rows.dtype)
                            ),
                        )
                    held[name].read(run.first, run.first + rows.shape[0])[:] = rows.whole()
            return reducers.state()

        parts = parts or [self.runs(range(self.source.paths))]
        for state in map_in_order(take_part, parts, threads, called_off.set):
            total.merge(state)
        return Reduced(shared, total.finish(), held)

    def result(self, kind: str, reduced: Reduced, totals: Totals) -> Result:
        """As a job of this kind would have it."""
        accuracy, coordinates = self.source.accuracy(), along_own_axes(self.coordinates(reduced.shared))
        return Result(
            {"kind": kind, **self.spec.model_dump(mode="json")},
            self.title(self.source.title),
            {**reduced.rows, **coordinates, **totals.arrays},
            as_json(totals.summary or {}),
            asdict(accuracy) if accuracy else None,
            reduced.shared,
        )


def names_of(source: Source, rows: range) -> Variables:
    """The dataset ``name``, in UTF-8, if a file gave its series names."""
    if source.names is None:
        return {}
    names = np.array(
        [name.encode() for name in source.names[rows.start : rows.stop]], f"S{source.name_bytes}"
    )
    return {"name": Variable.of((PATH,), names)}
