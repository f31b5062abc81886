"""An estimator's fields for each series of a run, and the tally that pools them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.doubts import Doubts, count_doubts, has_heavy_tails
from selfsim.analyses.hurst.estimators.base import Estimator, Fields
from selfsim.analyses.hurst.estimators.registry import find_estimator
from selfsim.analyses.hurst.fitting.path_or_noise import contradicted
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.hurst.readings import decided_by_jumps
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.analyses.hurst.steps import steps_of
from selfsim.analyses.series import left_out
from selfsim.analyses.series.batch import Batch
from selfsim.analyses.series.left_out import CONSTANT, JUMPY, OTHER_KIND, PERIODIC, SHORT
from selfsim.analyses.series.series_set import SeriesSet
from selfsim.reducers.tally import Tally
from selfsim.results.arrays import Axis
from selfsim.results.findings import Fatal, Finding

_MARGIN = 0.01  # An estimate this near to 0 or 1 is at its bound.
_CURVE_BYTES = 8000  # What is kept of each series until its run is summed up.


class Estimation(ABC):
    """How a source's series are estimated. Making one is instant, and checks that they can be."""

    least_pooled: ClassVar[int]
    """The fewest steps of a series that counts in the pool."""

    def __init__(self, series: SeriesSet, options: EstimateOptions, shared: Mapping[str, Any]) -> None:
        """``shared`` has the kind of ``data``. For :meth:`run` it also needs what :meth:`set_up` gave."""
        data: Data = shared["data"]
        self.series, self.options, self.data, self.shared = series, options, data, shared
        self._kind, source = find_estimator(options), series.source
        self._least = self._kind.least_points(options)
        self.points = source.points - (data == "path")
        """The number of values analysed in the longest series, after any differencing."""
        self.estimator: Estimator = self._kind(self.points, options, data)
        self.axes: Mapping[str, Axis] = (
            self.estimator.axes if self.points >= self._least or options.ar_order else {}
        )
        self._pools = series.count > 1 and source.sweep is None and options.method != "local"
        self._check()

    def _check(self) -> None:
        method, most = self.options.method, self._kind.max_points
        can_pool = self._pools and self._kind.is_likelihood and self.options.ar_order < 2
        if self.points < (self.least_pooled if can_pool else self._least):
            raise Fatal("too-short", f"the series is {self._reasons[SHORT]}, got {max(self.points, 0)}")
        if most is not None and self.points > most:
            raise ValueError(
                f"{method} takes at most {most:,} {self._unit}, got {self.points:,}; "
                "use method 'whittle', which is as precise at this length"
            )
        if method == "local" and self.series.source.lengths is not None:
            raise ValueError("local needs series of one length with no gaps; estimate them one at a time")

    @property
    def fields(self) -> list[str]:
        """The names of what :meth:`run` gives for each series."""
        robust = ("robust_low", "robust_high") * self._kind.assumes_gaussian
        names = ("hurst", "stderr", "low", "high", *self._kind.extra_fields, *robust, "at_bound")
        return [name for name in names if not name.startswith("memory")]

    @property
    def path_seconds(self) -> float:
        """The nominal time for one of the longest series, after set-up."""
        own = self.estimator.path_seconds if self.points >= self._least else 0
        return own + 2e-5 + 3e-8 * self.points

    @property
    def setup_seconds(self) -> float:
        """The nominal time that a process's first run takes on top."""
        return self.estimator.setup_seconds

    @property
    def setup_bytes(self) -> int:
        """The most memory that a run needs, beyond its rows and results."""
        return (
            self.estimator.table_bytes
            + 170 * max(self.points, 2**17)
            + _CURVE_BYTES * min(self.series.count, 2**14)
        )

    @property
    def _unit(self) -> str:
        return "steps of a path" if self.data == "path" else "values"

    @property
    def _reasons(self) -> dict[str, str]:
        return {
            SHORT: f"too short: {self.options.method} needs {self._least:,} {self._unit}",
            CONSTANT: "constant or a straight line" if self.data == "path" else "constant",
            PERIODIC: "periodic or mostly constant",
            JUMPY: "decided by a few jumps",
            OTHER_KIND: f"a {'noise' if self.data == 'path' else 'path'}, unlike the others",
        }

    def set_up(self) -> dict[str, Any]:
        return {}

    @abstractmethod
    def _estimate(self, batch: Batch, tally: Tally) -> tuple[Fields, NDArray[np.bool_]]:
        """The fields of each series, and which of them vary at all. What pools them goes into the tally."""

    @abstractmethod
    def _pooled(self, tally: Mapping[str, Any]) -> tuple[Pooled | None, list[Finding]]:
        """With what is to be said of it."""

    def run(self, values: Any, first: int) -> tuple[Fields, dict[str, Any]]:
        """For what :meth:`Source.series` gave: an array for each result, along the series, and a tally."""
        batch, tally = self.series.batch(values, first), Tally()
        with np.errstate(all="ignore"):
            jumpy = (
                decided_by_jumps(self.series, batch, self.data)
                if self._kind.assumes_gaussian
                else np.zeros(batch.count, bool)
            )
            signs = self._signs(batch := batch.without(jumpy))
            # A series of another kind than the rest gets no result, unless the user has said what all are.
            other = signs["contradicts_data"] & (self.options.data == "auto") & (self.series.count > 1)
            fields, varies = self._estimate(batch.without(other), tally)
            known = np.isfinite(each := fields["hurst"].reshape(batch.count, -1))
            hurst = each.sum(axis=1, where=known) / known.sum(axis=1)
        fields["at_bound"] = np.minimum(hurst, 1 - hurst) < _MARGIN
        is_left = np.isnan(hurst) & ~jumpy & ~other
        is_short = is_left & (batch.longest - (self.data == "path") < self._least)
        causes = {JUMPY: jumpy, OTHER_KIND: other, SHORT: is_short}
        causes |= {CONSTANT: is_left & ~is_short & ~varies, PERIODIC: is_left & ~is_short & varies}
        tally.update(left_out.count_of(batch, causes))
        signs = {name: shown & ~np.isnan(hurst) for name, shown in signs.items()}
        tally.update(count_doubts(fields | signs, self.options, self.data))
        return {name: fields[name] for name in self.fields}, dict(tally.state())

    def _signs(self, batch: Batch) -> Fields:
        """What each series shows, whatever the method."""
        signs = {name: np.zeros(batch.count, bool) for name in ("contradicts_data", "heavy_tails")}
        grid = self.series.source.is_trusted and self.series.source.grid
        for block in batch.stretches(self._least + (self.data == "path"), longest_only=True):
            rows, noise, lanes = steps_of(block, self.data)
            if not grid or grid.is_noise != (self.data == "noise"):
                signs["contradicts_data"][lanes[contradicted(rows, self.data)] // batch.dim] = True
            if self._kind.assumes_gaussian:
                signs["heavy_tails"][lanes[has_heavy_tails(noise)] // batch.dim] = True
        return signs

    def conclude(self, tally: Mapping[str, Any], count: int) -> tuple[int, Pooled | None, list[Finding]]:
        """From the tally of ``count`` series: how many have an estimate, the pooled one, and the findings."""
        with np.errstate(all="ignore"):
            pooled, remarks = self._pooled(tally)
        estimated = count - left_out.number_left_out(tally)
        if not estimated and pooled is None and count == self.series.count:
            raise left_out.refusal(tally, self.series, self._reasons)
        doubts = Doubts(tally, estimated, self.options, self.data)
        left = left_out.left_out_findings(tally, self.series, count, self._reasons)
        return estimated, pooled, [*doubts.warnings(pooled), *left, *remarks, *doubts.notes(pooled)]
