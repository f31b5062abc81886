"""A formula of a path's other statistics."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from selfsim.drawing.source import Source
from selfsim.formulas.kernel import Machine, seconds_of
from selfsim.formulas.operations import CONDITIONS
from selfsim.formulas.parser import Formula, Program, program_of
from selfsim.methods.cost import Cost
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold


class FormulaStatistic(Statistic):
    """A formula of the other statistics' labels, and of parameters, such as max - min."""

    name: Literal["formula"] = "formula"
    value: Formula
    takes_fields = True

    @property
    def program(self) -> Program:
        return program_of(self.value)

    def check(self, source: Source) -> None:
        if self.component is not None:
            raise ValueError("a formula takes no component; give one to each statistic in it")

    def inputs(self, label: str, statistics: Mapping[str, Statistic], source: Source) -> list[str]:
        """The labels in it. Raises ValueError for a name that has no number for each path."""
        known = [
            name for name in (*statistics, *source.named(range(0))) if name.isidentifier() and name != label
        ]
        try:
            self.program.check_names(known, "; give a statistic a plain label to use it here")
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None
        if not (inputs := [name for name in self.program.names if name in statistics and name != label]):
            raise ValueError(
                f"{label}: a formula must hold the label of another statistic, got {self.value!r:.60}"
            )
        for name in inputs:
            if statistics[name].length(source) is not None:
                raise ValueError(f"{label}: {name} is a curve, and a formula takes one number for each path")
            if statistics[name].is_weighted:
                raise ValueError(f"{label}: only the mean of {name} has a meaning; take first-passage or max")
        return inputs

    def of(self, names: Mapping[str, Floats], count: int) -> Floats:
        Machine(self.program).evaluate(values := np.empty((1, count)), {}, names)
        return np.asarray(values[0])

    def fold(self, source: Source, rows: range) -> Fold:
        raise NotImplementedError("a formula never sees the paths")

    def may_hide_values(self, source: Source) -> bool:
        return not any(op in CONDITIONS for op in self.program.code[-1:, 0])

    def growth(self, source: Source) -> float:
        return math.inf

    def cost(self, source: Source) -> Cost:
        return Cost(0, 0, 32, 3e-8 + seconds_of(self.program))
