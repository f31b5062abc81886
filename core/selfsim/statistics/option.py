"""The prices of calls."""

import reprlib
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.grids.given import columns_at
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.bergomi import law_given_driver
from selfsim.methods.non_gaussian.bergomi_error import early_error
from selfsim.numerics.black_scholes import prices
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.rough_bergomi import RoughBergomi
from selfsim.results.arrays import Axis
from selfsim.specs.flags import Flag
from selfsim.specs.parameters import Scale
from selfsim.statistics.base import Level, Statistic
from selfsim.statistics.folds import Fold, Whole

_LIST = Field(min_length=1, max_length=256)
_OR_ONE = BeforeValidator(lambda given: [given] if np.isscalar(given) else given)


class Option(Statistic):
    """The price of a call at each maturity and strike, with its implied volatility."""

    name: Literal["option"] = "option"
    strikes: Annotated[tuple[Level, ...], _LIST, _OR_ONE, Flag(expects_list=True)]
    maturities: Annotated[Annotated[tuple[Scale, ...], _LIST, _OR_ONE] | None, Flag(expects_list=True)] = None
    """Times of the grid; by default the horizon."""

    def needs_component(self, source: Source) -> bool:
        return False  # It is the first, unless another is named.

    def needs_whole_paths(self, source: Source) -> bool:
        return True

    def check(self, source: Source) -> None:
        super().check(source)
        for name, values in (("strikes", self.strikes), ("maturities", self.maturities or ())):
            if len(set(values)) < len(values):
                raise ValueError(f"option: {name} must all differ, got {reprlib.repr(list(values))}")
        if source.grid:
            source.grid.check_whole()
        self.columns(source)

    def columns(self, source: Source) -> Indices:
        if self.maturities is None:
            return np.array([source.points - 1])
        return columns_at(source.times, np.array(self.maturities), "option: the maturity")

    def bergomi(self, source: Source) -> SimulatedPaths | None:
        """The source, if these are calls on rough Bergomi's price, whose noise can be averaged out."""
        is_price = not self.component and min(self.strikes) > 0
        is_model = isinstance(source, SimulatedPaths) and isinstance(source.process, RoughBergomi)
        return source if isinstance(source, SimulatedPaths) and is_model and is_price else None

    def bias(self, source: Source) -> float:
        """The relative error that the grid may give the volatilities of a maturity before the horizon."""
        steps = max(1, self.columns(source).min())
        if not (drawn := self.bergomi(source)) or steps == drawn.grid.steps:
            return 0
        models: list[Any] = drawn.typical_processes
        return max(early_error(model, drawn.grid, steps) for model in models)

    def has_variance(self, source: Source) -> bool:
        return self.bergomi(source) is not None

    def success(self, source: Source) -> float:
        return np.nan

    def length(self, source: Source) -> int:
        """After the calls comes the path's first value, which implied volatilities take as the spot."""
        return len(self.maturities or [0]) * len(self.strikes) + 1

    def axes(self, source: Source, length: int) -> list[Axis]:
        maturities = self.maturities or source.times[-1:]
        return [Axis("maturity", np.array(maturities)), Axis("strike", np.array(self.strikes))]

    def cost(self, source: Source) -> Cost:
        each_step = 4e-9 * source.points if self.bergomi(source) else 0
        return Cost(0, 0, 32 * self.length(source), 1e-7 + each_step + 1e-8 * self.length(source))

    def fold(self, source: Source, rows: range) -> Fold:
        return Whole(partial(self._values, source, rows))

    def folds(self, source: Source) -> Callable[[range], Fold]:
        return partial(self.fold, source)  # It gets every component.

    def _values(self, source: Source, rows: range, paths: Floats) -> Floats:
        columns, out = self.columns(source), np.empty((len(rows), self.length(source)))
        spots = paths[..., self.component or 0] if source.dim > 1 else paths
        out[:, -1] = spots[:, 0]
        if drawn := self.bergomi(source):
            for _, own in drawn.by_value(rows):
                part = slice(own.start - rows.start, own.stop - rows.start)
                out[part, :-1] = self._smoothed(drawn, own, paths[part, :, 1])
        else:
            out[:, :-1] = np.maximum(spots[:, columns, None] - self.strikes, 0).reshape(len(rows), -1)
        return out

    def _smoothed(self, source: SimulatedPaths, rows: range, variances: Floats) -> Floats:
        """The mean payoff given the driver, and given its mirror image (McCrickerd and Pakkanen, 2018)."""
        varied = source.labels(rows.start, rows.start + 1)
        own = {name: float(varied[name][0]) for name in source.process.parameters() if name in varied}
        model: Any = source.process.model_copy(update=own)
        first, strikes = source.first + rows.start, np.array(self.strikes)
        law = law_given_driver(model, source.grid, source.seed, first, variances, self.columns(source))
        # A put gives its call by parity. It varies less below the money, or anywhere if rho > 0.
        is_put = (strikes < 1) | (model.rho > 0)
        both = prices(law[0].ravel(), law[1].ravel(), strikes, np.where(is_put, -1.0, 1.0))
        mirrored = both.reshape(len(strikes), 2, len(rows), -1).sum(axis=1).transpose(1, 2, 0)
        return np.asarray(mirrored / 2 + is_put * (1 - strikes)).reshape(len(rows), -1)
