"""An estimator's fields for each series of a run, and the tally that pools them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from selfsim.analyses.hurst import pooling
from selfsim.analyses.hurst.doubts import Doubts, count_doubts, has_heavy_tails
from selfsim.analyses.hurst.estimators.base import Estimator, Fields
from selfsim.analyses.hurst.estimators.registry import find_estimator
from selfsim.analyses.hurst.fitting import interpolation, profile, robust
from selfsim.analyses.hurst.fitting.bands import bands_of
from selfsim.analyses.hurst.fitting.path_or_noise import contradicted
from selfsim.analyses.hurst.joining import Part, join
from selfsim.analyses.hurst.pooling import Deviances, Pooled, Pooling
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.analyses.series import left_out
from selfsim.analyses.series.left_out import CONSTANT, PERIODIC, SHORT, Tally
from selfsim.analyses.series.stretches import Batch, SeriesSet, add_to
from selfsim.numerics.types import Floats, Indices
from selfsim.results.arrays import Axis
from selfsim.results.findings import Fatal, Finding, note

_MARGIN = 0.01  # An estimate this near to 0 or 1 is at its bound.
_SIGNS = ("contradicts_data", "heavy_tails")
_CURVE_BYTES = 8000  # What is kept of each series until its run is summed up.


class Estimation:
    """How a source's series are estimated. Making one is instant, and checks that they can be."""

    def __init__(self, series: SeriesSet, options: EstimateOptions, data: Data) -> None:
        self.series, self.options, self.data = series, options, data
        self._kind, source = find_estimator(options), series.source
        self._least = self._kind.least_points(options)
        self.points = source.points - (data == "path")
        """The number of values analysed in the longest series, after any differencing."""
        self.estimator: Estimator = self._kind(self.points, options, data)
        self.axes: Mapping[str, Axis] = (
            self.estimator.axes if self.points >= self._least or options.ar_order else {}
        )
        self._pooling = Pooling(options, data, series.count, self._kind.is_likelihood)
        self._pools = series.count > 1 and source.sweep is None and options.method != "local"
        self._check()

    def _check(self) -> None:
        method, most = self.options.method, self._kind.max_points
        can_pool = self._pools and self._kind.is_likelihood and self.options.ar_order < 2
        if self.points < (pooling.LEAST_STEPS if can_pool else self._least):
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
        }

    def run(self, values: Any, first: int) -> tuple[Fields, dict[str, Any]]:
        """For what :meth:`Source.series` gave: an array for each result, along the series, and a tally."""
        batch = self.series.batch(values, first)
        gathered = _Gathered(batch)
        with np.errstate(all="ignore"):
            for rows, lanes in batch.stretches(pooling.LEAST_STRETCH + (self.data == "path")):
                self._take(gathered, rows, lanes)
            fields = self._finish(gathered)
        gathered.tally.update(count_doubts(fields, self.options, self.data))
        return {name: fields[name] for name in self.fields}, dict(gathered.tally.state())

    def _take(self, gathered: "_Gathered", rows: Floats, lanes: Indices) -> None:
        noise = np.diff(rows) if self.data == "path" else rows
        spread = np.ptp(noise, axis=1)
        if (
            self.data == "path"
            and (straight := spread <= 4 * np.spacing(np.abs(rows[:, [0, -1]]).max(axis=1))).any()
        ):
            if straight.all():
                return
            rows, lanes, noise, spread = (each[~straight] for each in (rows, lanes, noise, spread))
        batch, points, series = gathered.batch, noise.shape[1], lanes // gathered.batch.dim
        add_to(gathered.points, series, points)
        if self._kind.assumes_gaussian:
            bands = bands_of(self.options.model, points)
            power = bands.power(noise)
            gathered.deviances.add(bands, power, lanes)
            if points >= robust.LEAST_POINTS:
                add_to(gathered.robust, series, np.nan_to_num(robust.robust_curves(bands, power)))
            if self._pools:
                gathered.tally.update(self._pooling.surfaces(bands, power, batch.first + series))
        if points >= self._least:
            # A power of two, so that nothing is rounded and ties stay ties.
            scaled = noise * np.ldexp(1.0, -np.frexp(spread)[1])[:, None]
            fields = self._kind(points, self.options, self.data).estimate(
                noise if self._kind.keeps_unit else scaled
            )
            fields["contradicts_data"] = contradicted(rows, self.data)
            fields["heavy_tails"] = has_heavy_tails(scaled) & self._kind.assumes_gaussian
            known = np.isfinite(fields["hurst"]).reshape(len(rows), -1).any(axis=1)
            gathered.parts.append(
                Part(series[known], points, {name: each[known] for name, each in fields.items()})
            )

    def _finish(self, gathered: "_Gathered") -> Fields:
        batch = gathered.batch
        fields = join([part for part in gathered.parts if len(part.series)], self._blank(batch.count))
        if self._kind.assumes_gaussian:
            deviances = gathered.deviances.by_series()
            if self._kind.is_likelihood and not (self.options.noise or self.options.ar_order):
                # Several stretches have one likelihood, to which the shortest contribute too.
                is_joint = (batch.has_gaps | (batch.dim > 1)) & (deviances[1] > 0)
                if (is_joint := is_joint & (gathered.points >= batch.dim * self._least)).any():
                    for name, values in (
                        pooling.joint_estimates(*(each[is_joint] for each in deviances)).fields().items()
                    ):
                        fields[name][is_joint] = values
            _, *ends = profile.of_curves(gathered.robust)
            fields["robust_low"], fields["robust_high"] = np.where(np.isnan(fields["hurst"]), np.nan, ends)
            if self._pools:
                gathered.tally.update(self._pooling.curves(*deviances))
        if self._pools:
            gathered.tally.update(self._pooling.means(fields, gathered.points))

        known = np.isfinite(each := fields["hurst"].reshape(batch.count, -1))
        hurst = each.sum(axis=1, where=known) / known.sum(axis=1)
        fields["at_bound"] = np.minimum(hurst, 1 - hurst) < _MARGIN
        is_short = np.isnan(hurst) & (batch.longest - (self.data == "path") < self._least)
        is_constant = np.isnan(hurst) & ~is_short & (gathered.points == 0)
        causes = {
            SHORT: is_short,
            CONSTANT: is_constant,
            PERIODIC: np.isnan(hurst) & ~is_short & ~is_constant,
        }
        gathered.tally.update(left_out.count_left_out(batch.first, causes))
        return fields

    def _blank(self, count: int) -> Fields:
        names = ("hurst", "stderr", "low", "high", *self._kind.extra_fields)
        shapes = {
            name: (count, len(self.axes[name].values)) if name in self.axes else (count,) for name in names
        }
        blank: Fields = {name: np.full(shape, np.nan) for name, shape in shapes.items()}
        return blank | {name: np.zeros(count, bool) for name in _SIGNS}

    def conclude(
        self, tally: Mapping[str, Any], count: int, needs_preparation: bool
    ) -> tuple[int, Pooled | None, list[Finding]]:
        """From the tally of ``count`` series: how many have an estimate, the pooled one, and the findings."""
        with np.errstate(all="ignore"):
            pooled = self._pooling.finish(tally) if self._pools else None
        estimated = count - left_out.number_left_out(tally)
        if not estimated and pooled is None and count == self.series.count:
            raise left_out.refusal(tally, self.series, self._reasons)
        doubts = Doubts(tally, estimated, self.options, self.data)
        findings = [
            *doubts.warnings(pooled, needs_preparation),
            *left_out.left_out_findings(tally, self.series, count, self._reasons),
            *doubts.notes(pooled),
        ]
        if pooled and pooled.series > estimated:
            text = (
                f"The pooled H is from {pooled.series:,} series, since those of {pooling.LEAST_STEPS} "
                "steps or more count in it. With "
            )
            findings.append(
                note("short-series", text, {"method": "reml"}, " each of them has an estimate of its own.")
            )
        return estimated, pooled, findings


class _Gathered:
    """What a batch's stretches have given so far."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.deviances, self.tally = batch, Deviances(batch), Tally()
        self.parts: list[Part] = []
        self.points = np.zeros(batch.count)
        self.robust = np.zeros((batch.count, len(interpolation.NODES)))
