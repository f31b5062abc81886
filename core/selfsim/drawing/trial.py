"""The error with which equations are solved, from a trial on a few paths of a fixed seed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from selfsim.drawing.simulated import TRIAL_SECONDS, SimulatedPaths
from selfsim.drawing.sweep import name_values
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.error_limit import LARGEST_ERROR
from selfsim.results.findings import Finding, warning
from selfsim.transforms.base import Transform

_PATHS, _MOST_VALUES, _FEWEST_STEPS, _MOST_PROBES = 32, 2**22, 64, 32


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


def discretisation(
    driver: SimulatedPaths, errors_of: Callable[[SimulatedPaths], Iterable[tuple[Transform, float]]]
) -> Discretisation | None:
    """The worst beside its tolerance, over the transforms and over values that span a sweep."""
    then = list(driver.spec.then or ())
    while then and not then[-1].tolerance_of_error:
        then.pop()
    probes = driver.sweep.probes() if driver.sweep else [{}]
    probes = probes[:-1][:: len(probes) // _MOST_PROBES + 1] + probes[-1:]
    found = []
    for values in probes if then else ():
        update = {"then": then, "vary": {name: [value] for name, value in values.items()} or None}
        for trial, where in _trials(driver, update, len(probes)):
            where += f", at {name_values(values)}" * bool(values)
            worst = max((Discretisation(*each, where) for each in errors_of(trial)), key=_excess)
            if worst.error <= LARGEST_ERROR and worst.excess <= 1:
                break
        found.append(worst)
    return max(found, key=_excess, default=None)


def _excess(found: Discretisation) -> float:
    return found.excess


def _trials(
    driver: SimulatedPaths, update: dict[str, Any], count: int
) -> Iterator[tuple[SimulatedPaths, str]]:
    """On the grid itself, if that is quick. Else on a coarser one, which gives a bound, and on its start."""
    grid, update = driver.grid, update | {"seed": 0, "first": 0, "paths": _PATHS, "dtype": "float64"}
    update |= {"method": driver.method, "options": driver.options}
    trial = driver.changed(update)
    while trial.grid.steps > _FEWEST_STEPS and (
        count * _PATHS * trial.size > _MOST_VALUES
        or count * (trial.cost.setup_seconds + _PATHS * trial.cost.path_seconds) > TRIAL_SECONDS
    ):
        trial = driver.changed(update, grid.coarsened(trial.grid.steps // 2))
    if (steps := trial.grid.steps) == grid.steps:
        yield trial, ""
        return
    yield trial, f", in a trial on {steps:,} steps"
    if grid.spacing == "uniform":
        start = replace(grid, steps=steps, horizon=steps * grid.step)
        yield driver.changed(update, start), f", over the first {steps:,} steps"
