"""A reading is one way to take some series. Where two give different answers, only the user can choose."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.averaging.each import estimate_each
from selfsim.analyses.hurst.averaging.pool import estimate_together
from selfsim.analyses.hurst.spec import Data
from selfsim.analyses.hurst.steps import Steps
from selfsim.analyses.series.batch import Batch
from selfsim.analyses.series.series_set import SeriesSet
from selfsim.results.findings import Fatal, Options

_LEAST_CHANGE = 0.08


class Reading(NamedTuple):
    """Its estimate is by the default method, and NaN if there is none."""

    data: Data
    hurst: Any = np.nan
    low: Any = np.nan
    high: Any = np.nan

    @classmethod
    def of(cls, steps: Steps) -> "Reading":
        pooled = estimate_together(steps)
        return cls(steps.data, pooled.hurst, *pooled.interval) if pooled else cls(steps.data)

    def differs_from(self, other: "Reading") -> Any:
        """By enough to matter, and with one estimate outside the other's interval."""
        is_outside = (self.hurst < other.low) | (self.hurst > other.high)
        is_outside |= (other.hurst < self.low) | (other.hurst > self.high)
        return is_outside & (np.abs(self.hurst - other.hurst) > _LEAST_CHANGE)

    def __str__(self) -> str:
        if np.isnan(self.hurst):
            return "there is no estimate"
        return f"H = {self.hurst:.2f} (95% interval {self.low:.2f} to {self.high:.2f})"


class Choice(NamedTuple):
    name: str
    """The key of its figures."""
    words: str
    """Such as "As a path"."""
    reading: Reading
    options: Options | None


def refusal(code: str, why: str, choices: Sequence[Choice], *hint: str | Options, **more: float) -> Fatal:
    parts: list[str | Mapping[str, Any]] = [why]
    for name, words, reading, options in choices:
        parts += [f" {words}, {reading}", *((": pass ", options) if options else ()), "."]
        if not np.isnan(reading.hurst):
            more |= {name: reading.hurst, f"{name}_low": reading.low, f"{name}_high": reading.high}
    return Fatal(code, *parts, " ", *hint, **more)


def decided_by_jumps(series: SeriesSet, batch: Batch, data: Data) -> NDArray[np.bool_]:
    """Which series have another H without their jumps, where nobody has said what to do with those."""
    if series.preparation.jumps or series.source.is_trusted or series.count == 1:
        return np.zeros(batch.count, bool)
    if not (odd := batch.with_odd_jumps()).any():
        return odd
    kept, split = (
        Reading(data, *map(estimate_each(Steps.of([each.without(~odd)], data)).get, ("hurst", "low", "high")))
        for each in (batch, batch.split())
    )
    return np.asarray(kept.differs_from(split))
