"""Paths that are drawn as they are asked for."""

import copy
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import astuple, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.chunks import Chunk, chunks
from selfsim.drawing.kept_samplers import MOST_KEPT, SamplerCache
from selfsim.drawing.sampler import Sampler, check_dim, check_dtype, check_numbering, check_seed
from selfsim.drawing.source import Source, numbers_in, shares
from selfsim.drawing.sweep import Sweep, name_values, naming
from selfsim.grids.given import Observations
from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.error_limit import LARGEST_ERROR, check_error
from selfsim.methods.registry import ChosenMethod, choose_method
from selfsim.numerics.types import Flags, Indices
from selfsim.processes.base import Process
from selfsim.processes.lfsm import Stable
from selfsim.results.titles import title_of
from selfsim.specs.parameters import whole_number
from selfsim.specs.simulation import MAX_PATHS, Simulation

_SAMPLER_SECONDS = 2e-4  # What making any sampler costs in Python, which counts where each path has its own.
_VALUES_FOR_A_SAMPLER = 2**20
TRIAL_SECONDS = 2.0  # A service checks a job while its client waits.
_WORKING_BYTES = 2**30  # For the samplers that one call of the library keeps.


class SimulatedPaths(Source):
    """The batch of a spec. Making one is quick, and sets nothing up.

    In a sweep only the first value is looked at until :meth:`check` is called.
    """

    grid: Grid
    is_drawn = True

    def __init__(self, spec: Simulation, samplers: SamplerCache | None = None) -> None:
        self.spec, self.method, self.options = spec, spec.method, spec.options
        self.process = process = spec.process
        self.seed, self.first, self.paths = check_seed(spec.seed), spec.first, spec.paths
        self._copies, names = check_dim(process, spec.dim), process.component_names()
        self.dim, self.components = self._copies * len(names), names * (len(names) > 1)
        self.grid = process.grid(spec.steps, spec.horizon, spec.grid, spec.times)
        self.steps_show_hurst = process.steps_show_hurst
        self.stability = process.alpha if isinstance(process, Stable) else math.inf
        self.observations = Observations.on(self.grid, spec.given)
        self.points, self._samplers = self.grid.columns, samplers or SamplerCache(_WORKING_BYTES)
        self.constants, self._own = numbers_in(dict(process)), None
        if spec.vary is not None:
            self.sweep = Sweep(spec.vary, self.paths, self.seed, self.first)
            self._own = self.sweep.among(process.parameters())  # The rest is for what follows.
            self.paths = whole_number("paths times the number of values", self.sweep.rows, 1, MAX_PATHS)
        if self._own:
            process = self._process_with(next(self._own.values_to_check()))
        check_numbering(self.first, self.paths, self.dim)
        self._first_chosen = choose_method(process, self.grid, spec.method, spec.options).given(
            self.observations
        )
        self.dtype = check_dtype(process, self.grid, spec.dtype)
        if self._own is None:
            self._settle()

    def changed(self, update: Mapping[str, Any], grid: Grid | None = None) -> "SimulatedPaths":
        """The batch with other values of some fields. On another grid it has no given values."""
        if grid:
            update = {
                **update,
                "steps": None if grid.given_times else grid.steps,
                "given": None,
                **grid.record(),
            }
        return SimulatedPaths(self.spec.model_copy(update=update), self._samplers)

    @property
    def driver(self) -> "SimulatedPaths":
        """As transformed paths have one."""
        return self

    @property
    def settled(self) -> dict[str, Any]:
        """The fields that its spec must be given, so that any process draws the same paths from it."""
        record = self.grid.coarsened(1).record()  # The spec has any given times, which are costly to list.
        grid = {name: value for name, value in record.items() if name != "times"}
        return {"seed": self.seed, **grid, "method": self.method, "options": self.options}

    @property
    def title(self) -> str:
        return title_of(self.spec.model_copy(update=self.settled).model_dump(mode="json"))

    def check(self, seconds: float = TRIAL_SECONDS) -> None:
        """Refuse what cannot be drawn, or by "auto" not accurately, with about so many seconds of set-up."""
        if self._own is not None:
            self._check_values(self._own)
        for place, chosen in enumerate(self._probes if self.spec.method == "auto" else ()):
            with naming(self._own.probes()[place]) if self._own else nullcontext():
                check_error(chosen, self.dtype, self._accuracy_in_float64, seconds / len(self._probes))

    def check_used(self, others: Collection[str] = ()) -> None:
        known = self.process.parameters()
        for name in self.sweep.vary if self.sweep else ():
            if name not in known and name not in others:
                raise ValueError(
                    f"vary: {self.process.name} has no parameter {name[:40]!r}; it has {', '.join(known)}, "
                    "and no formula, transform or statistic takes that name"
                )

    def _check_values(self, sweep: Sweep) -> None:
        """Settle "auto" if one method suits them all."""
        agreed = len({chosen.method for chosen in self._probes}) == 1
        # The probes take in both ends of each parameter, which is enough for a method that can vary.
        for values in () if agreed and self._first_chosen.method.can_vary else sweep.values_to_check():
            process = self._process_with(values)
            if not agreed or self._first_chosen.method.refusal(
                process, self.grid, self._first_chosen.options
            ):
                agreed = False
                self._choose(values)
        if agreed:
            self._settle()

    def _settle(self) -> None:
        self.method = self._first_chosen.method.name
        self.options = self._first_chosen.options.model_dump(mode="json")
        vars(self).pop("cost", None)  # A sweep is quicker once its method is known.

    def _process_with(self, values: Mapping[str, float]) -> Process:
        try:
            process = self.process.model_copy(update=values)
        except ValueError as error:
            raise ValueError(f"vary: {error}") from None
        if process.component_names() != self.process.component_names():
            raise ValueError(
                f"vary: every path must have the same components, but not at {name_values(values)}"
            )
        return process

    def _choose(self, values: Mapping[str, float]) -> ChosenMethod:
        process = self._process_with(values)
        with naming(values):
            check_dtype(process, self.grid, self.dtype)
            process.check_grid(self.grid)
            return choose_method(process, self.grid, self.method, self.options).given(self.observations)

    @cached_property
    def _probes(self) -> list[ChosenMethod]:
        """The methods that stand for the whole batch in its cost and its accuracy."""
        return [self._choose(each) for each in self._own.probes()] if self._own else [self._first_chosen]

    @cached_property
    def cost(self) -> Cost:
        worst = Cost(*map(max, zip(*(astuple(chosen.cost) for chosen in self._probes), strict=True)))
        return Cost(
            setup_bytes=worst.setup_bytes,
            setup_seconds=worst.setup_seconds * len(self._probes),
            path_bytes=worst.path_bytes,
            path_seconds=worst.path_seconds * self._copies + self.value_seconds,
        )

    @property
    def value_seconds(self) -> float:
        """Each path's share of the set-up of its value in a sweep."""
        if self._own is None:
            return 0
        setup = max(chosen.cost.setup_seconds for chosen in self._probes)
        return (setup + (0 if self._varies else _SAMPLER_SECONDS)) / self._own.paths

    @property
    def typical_processes(self) -> list[Process]:
        """The process, or a few that span the sweep."""
        return [chosen.process for chosen in self._probes]

    @property
    def can_stream(self) -> bool:
        return not self.observations and all(each.method.can_stream(self.grid) for each in self._probes)

    @property
    def can_search(self) -> bool:
        return not self.observations and self.dtype == np.float64 and self.search_seconds < math.inf

    @property
    def search_seconds(self) -> float:
        """The nominal time to find a path's maximum, which is endless if the method cannot search."""
        return max(
            each.method.search_seconds(each.process, each.grid, each.options) or math.inf
            for each in self._probes
        )

    @property
    def paths_together(self) -> int:
        """The fewest rows that waste no variates."""
        return 2 if self._first_chosen.method.paired and self._copies % 2 else 1

    def numbers(self, rows: range) -> Indices:
        """The number of the path that is each independent component of each row."""
        paths = np.arange(len(rows)) + (self.first + rows.start)
        return np.asarray(self._copies * paths[:, None] + np.arange(self._copies))

    def methods_of(self, rows: range) -> Iterator[tuple[Method[Any], range]]:
        """Each method that these rows need, set up, with its share of them."""
        return ((sampler._method, share) for sampler, share in self._samplers_of(rows))

    def pieces(
        self, method: Method[Any], rows: range, is_settled: Callable[[], Flags] | None = None
    ) -> Iterator[Chunk]:
        """Of rows that share a method that can stream."""
        stream = method.stream(self.seed, self.numbers(rows).ravel())
        return (chunk.rounded(self.dtype) for chunk in chunks(self, stream, len(rows), is_settled))

    def by_value(self, rows: range) -> Iterator[tuple[int, range]]:
        """The number of each value of a sweep among these rows, with its share of them."""
        return shares(rows, self._own.paths if self._own else self.paths)

    def faithful_process(self, value: int) -> Process | None:
        """The process at a value of a sweep, unless the method strays far from its law."""
        chosen = self._first_chosen
        if self._own:
            (chosen,) = self._chosen(self._own.values(range(value, value + 1)))
        is_close = chosen.method.exact or self._accuracy_in_float64(chosen).error <= LARGEST_ERROR
        return chosen.process if is_close else None

    def coarsened(self, steps: int) -> "SimulatedPaths":
        """The same batch, free of any given values, with at most this many steps on an axis."""
        other = copy.copy(self)
        other.grid, other.observations = self.grid.coarsened(steps), None
        other.points = other.grid.columns
        method, options = self.spec.method, self.spec.options  # On fewer steps, "auto" may take another.
        other._probes = [
            choose_method(each.process, other.grid, method, options)
            if method == "auto"
            else replace(each, grid=other.grid, observations=None)
            for each in self._probes
        ]
        vars(other).pop("cost", None)
        return other

    def accuracy(self) -> Accuracy:
        """In a sweep, that of the worst value."""
        found = [self._accuracy_of(chosen) for chosen in self._probes]
        if self._own is None:
            return found[0]
        probes = self._own.probes()
        values, worst = max(zip(probes, found, strict=True), key=lambda pair: pair[1].error)
        whole = self._own.is_listed and len(probes) == self._own.count
        among = f"all {len(probes)} values" if whole else f"{len(probes)} values that span the sweep"
        note = f"the worst of {among}, at {name_values(values)}: {worst.note}"
        return Accuracy(all(each.exact for each in found), worst.error, note)

    def _accuracy_in_float64(self, chosen: ChosenMethod) -> Accuracy:
        return self._samplers.get(chosen, self._copies).accuracy

    def _accuracy_of(self, chosen: ChosenMethod) -> Accuracy:
        accuracy = self._accuracy_in_float64(chosen)
        return accuracy.in_float32(chosen.rounding_error(2.0**-24)) if self.dtype == np.float32 else accuracy

    def run_paths(self) -> int:
        whole = 2 * math.ceil(self._first_chosen.method.min_block_pairs / self._copies)
        return max(whole, super().run_paths() // whole * whole)

    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        out = np.empty((stop - start, *self.axes.values()), self.dtype) if spare is None else spare
        self.fill(out, start, threads=1)
        return out

    def fill(self, out: NDArray[Any], start: int, threads: int | None) -> None:
        """Draw the rows from ``start`` on into ``out``."""
        for sampler, rows in self._samplers_of(range(start, start + len(out))):
            part = out[rows.start - start : rows.stop - start]
            sampler.sample(
                len(rows), seed=self.seed, first=self.first + rows.start, threads=threads, out=part
            )

    def _samplers_of(self, rows: range) -> Iterator[tuple[Sampler, range]]:
        """Each sampler that these rows need, with its share of them."""
        if (sweep := self._own) is None:
            yield self._samplers.get(self._first_chosen, self._copies), rows
            return
        if self._varies:
            yield self._varied_sampler, rows
            return
        numbers = range(rows.start // sweep.paths, (rows.stop - 1) // sweep.paths + 1)
        for (_, share), chosen in zip(self.by_value(rows), self._chosen(sweep.values(numbers)), strict=True):
            # One of many values that is used up at once would only push the others out of the cache.
            used_once = sweep.count > MOST_KEPT and len(share) == sweep.paths
            yield (Sampler if used_once else self._samplers.get)(chosen, self._copies), share

    @property
    def _varies(self) -> bool:
        """Whether one sampler draws all the values, which pays where each has few paths."""
        is_quick = self._own is not None and self._own.paths * self.size < _VALUES_FOR_A_SAMPLER
        can_vary = self.method != "auto" and self._first_chosen.method.can_vary
        return is_quick and can_vary and not self.observations

    @cached_property
    def _varied_sampler(self) -> Sampler:
        assert self._own is not None
        sweep, dim, first = self._own, self._copies, self.first
        return Sampler(self._first_chosen, dim, lambda numbers: sweep.labels_of(numbers // dim - first))

    def _chosen(self, values: Iterable[Mapping[str, float]]) -> Iterator[ChosenMethod]:
        for each in values:
            if self.method == "auto":
                yield self._choose(each)
            else:
                yield replace(self._first_chosen, process=self._process_with(each))
