"""Paths that are drawn and then transformed, a piece at a time where their method allows that."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.chunks import CHUNK_VALUES, Chunk, chunks
from selfsim.drawing.kept_samplers import SamplerCache
from selfsim.drawing.simulated import TRIAL_SECONDS, SimulatedPaths
from selfsim.drawing.source import Source, cut
from selfsim.drawing.trial import Discretisation, discretisation
from selfsim.drawing.variants import Variants
from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.numerics.cores import usable_cores
from selfsim.numerics.threads import map_in_order
from selfsim.numerics.types import Flags, Floats
from selfsim.results.findings import Finding
from selfsim.specs.simulation import Simulation
from selfsim.transforms.base import Batch, Step, Transform

_RUN_VALUES = 2**21  # A run may grow to this for the sake of a transform that takes many series together.


@contextmanager
def _blaming(transform: Transform) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{transform.name}: {error}") from None


class TransformedPaths(Source):
    """The batch of a spec with ``then``. What is known of the law of its ``driver`` does not hold for it."""

    grid: Grid
    is_drawn = True

    def __init__(self, driver: SimulatedPaths) -> None:
        if driver.is_field:
            raise ValueError("then is for paths in time, and not for fields")
        self.driver, self.then, self.dtype = driver, driver.spec.then or (), driver.dtype
        self.seed, self.paths, self.sweep = driver.seed, driver.paths, driver.sweep
        self.dim, self.components, self.constants = driver.dim, driver.components, driver.constants
        self._variants = [Variants(each, each.name, self.sweep) for each in self.then]
        self._grids = [driver.grid]
        self._used: set[str] = set()
        for each, variants in zip(self.then, self._variants, strict=True):
            if self._used & set(variants.names):
                raise ValueError(f"vary: {variants.names[0]} is ambiguous, since then has {each.name} twice")
            self._used |= set(variants.names)
            with _blaming(each):
                self._grids.append(each.grid(self._grids[-1]))
                for process in driver.typical_processes:
                    each.check_driver(process)
                if program := each.program:
                    program.check_names(["x", "t", *self.named(range(0))], ", and any that you vary")
                    self._used |= program.names.keys() - {"x", "t"}
        self.grid, self.points = self._grids[-1], self._grids[-1].columns
        self.steps_show_hurst = driver.steps_show_hurst
        self.follow(self.then, driver.stability)
        self._series_together = max(each.series_together for each in self.then)
        self.paths_together = max(driver.paths_together, 2 * (self._series_together // (2 * self.dim)))
        self.can_stream = driver.can_stream and not any(each.needs_whole_paths for each in self.then)
        if not self.can_stream and driver.grid.steps > MAX_STEPS:
            raise ValueError(
                f"then takes more than {MAX_STEPS:,} steps only by modal or cumsum, and with no function or "
                f"given values; got {driver.grid.steps:,}"
            )

    @property
    def title(self) -> str:
        return self.driver.title

    def check(self, seconds: float = TRIAL_SECONDS) -> None:
        """Refuse what the driver does, a value that a transform does not take, and too large an error."""
        self.driver.check(seconds)
        for variants in self._variants:
            variants.check()
        if self._discretisation:
            self._discretisation.check()

    def check_used(self, others: Collection[str] = ()) -> None:
        self.driver.check_used(self._used.union(others))

    @cached_property
    def _discretisation(self) -> Discretisation | None:
        return discretisation(self.driver, lambda trial: TransformedPaths(trial)._errors())

    def _errors(self) -> Iterator[tuple[Transform, float]]:
        """That of each transform that has one, on all the paths."""
        rows = range(self.paths)
        chunk: Chunk | None = self._as_series(self._whole(rows))
        for each, batch in zip(self.then, self._batches(rows), strict=True):
            assert chunk
            if each.tolerance_of_error:
                with _blaming(each), np.errstate(all="ignore"):
                    error = each.error(batch, chunk.values)
                yield each, error
            chunk = each.fold(batch)(chunk)

    def accuracy(self) -> Accuracy:
        accuracy = self.driver.accuracy()
        accuracy = replace(accuracy, note=f"of the paths before they are transformed, {accuracy.note}")
        return self._discretisation.added_to(accuracy) if self._discretisation else accuracy

    def findings(self) -> list[Finding]:
        return self._discretisation.findings() if self._discretisation else []

    @property
    def cost(self) -> Cost:
        taken = zip(self.then, self._grids, strict=False)
        seconds = 1e-7 + self.dim * sum(each.seconds(grid) * grid.columns for each, grid in taken)
        whole_bytes = 0 if self.can_stream else 32 * self.driver.size
        return self.driver.cost + Cost(48 * CHUNK_VALUES, 0, whole_bytes, seconds)

    def run_paths(self) -> int:
        return max(self.driver.run_paths(), min(self.paths_together, _RUN_VALUES // self.driver.size))

    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        out = np.empty((stop - start, *self.axes.values()), self.dtype) if spare is None else spare
        self.fill(out, start, threads=1)
        return out

    def fill(self, out: NDArray[Any], start: int, threads: int | None) -> None:
        """Draw the rows from ``start`` on into ``out``."""

        def fill_run(rows: range) -> None:
            if self.can_stream:
                shares = [(own, self.pieces(method, own)) for method, own in self.driver.methods_of(rows)]
            else:
                shares = [(rows, self._transformed(rows, iter([self._whole(rows)])))]
            for own, pieces in shares:
                for chunk in filter(None, pieces):
                    out[own.start - start + chunk.rows, chunk.start : chunk.stop] = chunk.values

        runs = cut(
            range(start, start + len(out)), max(self.run_paths(), self.can_stream * self.paths_together)
        )
        list(map_in_order(fill_run, runs, threads or usable_cores()))

    def pieces(
        self, method: Method[Any], rows: range, is_settled: Callable[[], Flags] | None = None
    ) -> Iterator[Chunk | None]:
        """Of rows that share a method. None stands for a piece of the driver that gave no new value."""
        stream = method.stream(self.seed, self.driver.numbers(rows).ravel())
        return self._transformed(
            rows, chunks(self.driver, stream, len(rows), is_settled, self.paths_together)
        )

    def _whole(self, rows: range) -> Chunk:
        values: Floats = np.empty((len(rows), *self.driver.axes.values()))
        self.driver.fill(values, rows.start, threads=1)
        return Chunk(np.arange(len(rows)), 0, values)

    def _batches(self, rows: range) -> Iterator[Batch]:
        numbers = np.arange(self.dim * len(rows)) + self.dim * (self.driver.first + rows.start)
        names = {
            name: each.repeat(self.dim) for name, each in self.named(rows).items() if name not in ("x", "t")
        }
        for place, variants in enumerate(self._variants):
            varied = {name: each.repeat(self.dim) for name, each in variants.of_rows(rows).items()}
            yield Batch(self._grids[place], self.seed, numbers, place, names, varied)

    def _as_series(self, chunk: Chunk) -> Chunk:
        """With a row for each component."""
        rows = (self.dim * chunk.rows[:, None] + np.arange(self.dim)).ravel()
        values = chunk.values.swapaxes(1, -1).reshape(len(rows), -1)
        return Chunk(rows, chunk.start, np.ascontiguousarray(values))

    def _transformed(self, rows: range, pieces: Iterator[Chunk]) -> Iterator[Chunk | None]:
        steps: list[Step] = [
            each.fold(batch) for each, batch in zip(self.then, self._batches(rows), strict=True)
        ]
        for piece in pieces:
            chunk: Chunk | None = self._as_series(piece)
            for step in steps:
                chunk = chunk and step(chunk)
            if chunk and self.dim > 1:
                values = chunk.values.reshape(len(piece.rows), self.dim, -1).swapaxes(1, 2)
                chunk = Chunk(piece.rows, chunk.start, values)
            yield chunk and chunk.rounded(self.dtype)


Drawn: TypeAlias = SimulatedPaths | TransformedPaths


def drawn_paths(spec: Simulation, samplers: SamplerCache | None = None) -> Drawn:
    driver = SimulatedPaths(spec, samplers)
    return TransformedPaths(driver) if spec.then else driver
