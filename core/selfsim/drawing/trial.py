"""The error with which equations are solved, from a trial on a few paths of a fixed seed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from selfsim.drawing.simulated import TRIAL_SECONDS, SimulatedPaths
from selfsim.drawing.sweep import name_values
from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.error_limit import LARGEST_ERROR
from selfsim.results.findings import Finding, warning
from selfsim.transforms.base import Transform

_PATHS, _MOST_VALUES, _FEWEST_STEPS, _MOST_PROBES = 32, 2**20, 64, 32
_SPAN = 16  # The ratio of the two lengths that show how an error grows.
Errors: TypeAlias = Callable[[SimulatedPaths], Iterable[tuple[Transform, float]]]


class Discretisation(NamedTuple):
    """The error of one transform, and where it was found."""

    transform: Transform
    error: float
    where: str

    @property
    def excess(self) -> float:
        return self.error / (self.transform.tolerance_of_error or 1)

    def __str__(self) -> str:
        size = f"about {100 * self.error:.2g}% of" if self.error < 0.99 else "as much as"
        return f"halving the steps moves {self.transform.name}'s solution by {size} its spread{self.where}"

    def check(self) -> None:
        if not self.excess <= 1:
            raise ValueError(
                f"{self}, and its tolerance is {self.transform.tolerance_of_error:g}; take more steps, or a "
                "smoother driver, and check that the formulas have a value wherever the solution goes"
            )

    def added_to(self, accuracy: Accuracy) -> Accuracy:
        return Accuracy(False, accuracy.error + self.error, f"{self}; {accuracy.note}")

    def findings(self) -> list[Finding]:
        text = f"The equation is solved coarsely: {self}. See whether more steps change the result."
        return [warning("discretisation", text, error=self.error)] * (self.error > LARGEST_ERROR)


def discretisation(driver: SimulatedPaths, errors_of: Errors) -> Discretisation | None:
    """The worst beside its tolerance, over the transforms and over values that span a sweep."""
    then = list(driver.spec.then or ())
    while then and not then[-1].tolerance_of_error:
        then.pop()
    if not then:
        return None
    probes = driver.sweep.probes() if driver.sweep else [{}]
    probes = probes[:-1][:: len(probes) // _MOST_PROBES + 1] + probes[-1:]
    fields = {"then": then, "seed": 0, "first": 0, "paths": _PATHS, "dtype": "float64"}
    fields |= {"method": driver.method, "options": driver.options}
    found = []
    for values in probes:
        vary = {name: [value] for name, value in values.items()} or None
        own = _tried(partial(driver.changed, fields | {"vary": vary}), errors_of, len(probes))
        found.append(own._replace(where=own.where + f", at {name_values(values)}" * bool(values)))
    return max(found, key=attrgetter("excess"))


def _tried(on: Callable[[Grid | None], SimulatedPaths], errors_of: Errors, trials: int) -> Discretisation:
    """On the grid itself if that is quick. Else on a coarser one, or by how the error grows at the start."""

    def worst(trial: SimulatedPaths, where: str) -> Discretisation:
        return max((Discretisation(*each, where) for each in errors_of(trial)), key=attrgetter("excess"))

    grid = (trial := on(None)).grid
    while trial.grid.steps > _FEWEST_STEPS and (
        math.sqrt(trials) * _PATHS * trial.grid.steps * trial.dim > _MOST_VALUES
        or trials * (trial.cost.setup_seconds + _PATHS * trial.cost.path_seconds) > TRIAL_SECONDS
    ):
        trial = on(grid.coarsened(trial.grid.steps // 2))
    if (steps := trial.grid.steps) == grid.steps:
        return worst(trial, "")
    coarse = worst(trial, f", in a trial on {steps:,} steps")
    if grid.spacing != "uniform" or (coarse.error <= LARGEST_ERROR and coarse.excess <= 1):
        return coarse
    early, late = (
        worst(
            on(replace(grid, steps=each, horizon=each * grid.step)), f", judged by the first {steps:,} steps"
        )
        for each in (steps // _SPAN, steps)
    )
    growth = math.log(min(late.error / early.error, _SPAN), _SPAN) if 0 < early.error < late.error else 0
    return min(
        coarse, late._replace(error=late.error * (grid.steps / steps) ** growth), key=attrgetter("excess")
    )
