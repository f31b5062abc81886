"""An equation driven by a path, by one Runge-Kutta step of fourth order along each of its straight pieces."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.formulas.kernel import BLOCK, Machine, run, seconds_of
from selfsim.formulas.parser import Formula, Program, program_of
from selfsim.grids.time import Grid
from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.lanes import WIDTH, clip, load, splat, store
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.specs.parameters import Between
from selfsim.transforms.base import Batch, Step
from selfsim.transforms.reflect import HIGH, LOW, NOW, Walk, walled

# The solver's own registers, after those of the formulas.
_NOW, _LOW, _HIGH, _DRIVEN, _BEFORE, _CHANGE, _SLOPES, _SECOND, _THIRD, _, _END = range(0, 11 * BLOCK, BLOCK)
_TIMES_COMPARED = 256
_LONG_PATH = 2**22  # A job's shard has too few of these to fill the lanes.


class SDE(Walk):
    """The pathwise solution Y of dY = drift dt + diffusion dX, where x stands for Y in the formulas."""

    name: Literal["sde"] = "sde"
    drift: Formula = "0"
    diffusion: Formula = "1"
    tolerance: Annotated[float, Between(0, 1e6, "(]")] = 0.05
    """The largest error of discretisation that is allowed, as a share of the solutions' spread."""
    series_together = WIDTH

    @property
    def program(self) -> Program:
        return program_of(self.drift, self.diffusion)

    @property
    def tolerance_of_error(self) -> float | None:
        return self.tolerance if self.program.names.keys() & {"x", "t"} else None

    def check_driver(self, process: Process) -> None:
        if process.has_jumps() and "x" in program_of(self.diffusion).names:
            raise ValueError(
                f"a diffusion that depends on x needs a continuous driver, and {process.name} jumps"
            )

    def seconds(self, grid: Grid) -> float:
        return (5e-9 + 4 * seconds_of(self.program)) * (4 if grid.steps > _LONG_PATH else 1)

    def fold(self, batch: Batch) -> Step:
        state, solve = self.state(batch), self._solver(batch)

        def step(chunk: Chunk) -> Chunk:
            solve(
                state, chunk.rows, batch.grid.times_at(chunk.columns), chunk.values, np.empty((0, 0)), False
            )
            return chunk

        return step

    def _solver(self, batch: Batch) -> Callable[..., None]:
        machine = Machine(self.program, _END // BLOCK)
        places = machine.place("x"), machine.place("t"), machine.results[0], machine.results[1], machine.spare
        names = machine.inputs(batch.names, len(batch.numbers))
        return partial(_solve, machine.code, machine.registers, places, *names, self.rule)

    def error(self, batch: Batch, paths: Floats) -> float:
        """How far the solution at half the steps lies from it.

        That one gets the walls' pushes from this one, since a wall is a rule for steps and has no error.
        """
        if not (halves := batch.grid.steps // 2):
            raise ValueError("its error cannot be estimated from a single step; take more steps")
        solve, rows, times = self._solver(batch), np.arange(len(paths)), batch.grid.times[: 2 * halves + 1]
        fine, coarse = paths[:, : len(times)].copy(), paths[:, ::2].copy()
        solve(self.state(batch), rows, times.copy(), fine, pushes := np.zeros(fine.shape), False)
        pushes[:, 2::2] += pushes[:, 1::2]
        solve(self.state(batch), rows, times[::2].copy(), coarse, pushes[:, ::2].copy(), True)
        compared = np.unique(np.rint(np.linspace(1, halves, _TIMES_COMPARED)).astype(int))
        return _relative_gap(fine[:, 2 * compared], coarse[:, compared], self.start)


def _relative_gap(fine: Floats, coarse: Floats, start: float) -> float:
    """By medians, which pass over the few values beside a blow-up. Equal solutions have only a size."""
    if not (is_alive := np.isfinite(fine).any(axis=0)).any():
        return np.inf
    fine, gaps = fine[:, is_alive], np.nan_to_num(np.abs(fine - coarse)[:, is_alive], nan=np.inf)
    for centre in (np.nanmedian(fine, axis=0), start):
        if (differs := (spreads := np.abs(fine - centre)) > 0).any():
            return float(np.median(gaps[differs]) / np.median(spreads[differs]))
    return 0.0


@lean
def _solve(
    code: Indices,
    registers: Floats,
    places: tuple[int, int, int, int, int],
    name_places: Indices,
    names: Floats,
    rule: int,
    state: Floats,
    rows: Indices,
    times: Floats,
    values: Floats,
    pushes: Floats,
    is_pushed: bool,
) -> None:
    """Any ``pushes`` are filled with what the walls add to each step, or else are added in their place."""
    own = registers[places[4] :]
    for first in range(0, len(rows), BLOCK):
        count = min(BLOCK, len(rows) - first)
        for j in range(count):
            row = rows[first + j]
            for k, place in enumerate(name_places):
                registers[place + j] = names[k, row]
            own[_LOW + j], own[_HIGH + j] = state[row, LOW], state[row, HIGH]
            own[_BEFORE + j] = values[first + j, 0]
            own[_NOW + j] = values[first + j, 0] = state[row, NOW]
        for column in range(1, len(times)):
            for j in range(count):
                own[_DRIVEN + j] = values[first + j, column] - own[_BEFORE + j]
                own[_BEFORE + j] = values[first + j, column]
            _runge_kutta(code, registers, places, times[column - 1], times[column], count)
            for j in range(count):
                old, change = own[_NOW + j], own[_CHANGE + j]
                free = np.nan if _runs_away(old, own[_SECOND + j], own[_THIRD + j], change) else old + change
                new = walled(old, free, own[_LOW + j], own[_HIGH + j], rule)
                if is_pushed:
                    new = free + pushes[first + j, column]
                elif len(pushes):
                    pushes[first + j, column] = new - free
                own[_NOW + j] = values[first + j, column] = new
        for j in range(count):
            state[rows[first + j], NOW] = own[_NOW + j]


@inlined
def _runs_away(old: float, second: float, third: float, change: float) -> bool:
    """A step whose stages keep doubling has met a singularity. Its end may be finite, but means nothing."""
    is_doubling = (abs(third) > 2 * abs(second)) & (abs(change) > 2 * abs(third))
    return (is_doubling & (abs(change) > 10 * abs(old))) | (not abs(old + change) < np.inf)


@inlined
def _runge_kutta(
    code: Indices,
    registers: Floats,
    places: tuple[int, int, int, int, int],
    start: float,
    end: float,
    count: int,
) -> None:
    """The formulas see no value beyond a wall, where they may have none."""
    x, t, drift, diffusion, own = places
    width = splat(end - start)
    for j in range(0, count, WIDTH):
        at = own + j
        now = load(registers, at + _NOW)
        store(registers, x + j, clip(now, load(registers, at + _LOW), load(registers, at + _HIGH)))
        store(registers, t + j, splat(start))
        store(registers, at + _CHANGE, splat(0.0))
    for stage in range(4):
        run(code, registers, count)
        weight, ahead = splat(1 / 3 if 1 <= stage <= 2 else 1 / 6), splat(0.5 if stage < 2 else 1.0)
        for j in range(0, count, WIDTH):
            at = own + j
            slope = load(registers, drift + j) * width
            slope = slope + load(registers, diffusion + j) * load(registers, at + _DRIVEN)
            store(registers, at + _CHANGE, load(registers, at + _CHANGE) + weight * slope)
            store(registers, at + _SLOPES + stage * BLOCK, slope)
            trial = load(registers, at + _NOW) + ahead * slope
            store(registers, x + j, clip(trial, load(registers, at + _LOW), load(registers, at + _HIGH)))
            store(registers, t + j, splat((start + end) / 2 if stage < 2 else end))
