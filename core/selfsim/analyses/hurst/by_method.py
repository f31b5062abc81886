"""A named method's estimates of each stretch, joined for each series and pooled."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst import pooling
from selfsim.analyses.hurst.estimators.base import Fields
from selfsim.analyses.hurst.fitting import interpolation, profile, robust
from selfsim.analyses.hurst.fitting.bands import bands_of
from selfsim.analyses.hurst.joining import Part, join
from selfsim.analyses.hurst.per_series import Estimation
from selfsim.analyses.hurst.pooling import Deviances, Pooled, Pooling
from selfsim.analyses.hurst.steps import Steps
from selfsim.analyses.series.batch import Batch, add_to
from selfsim.numerics.types import Floats, Indices
from selfsim.reducers.tally import Tally
from selfsim.results.findings import Finding


class ByMethod(Estimation):
    least_pooled = pooling.LEAST_STEPS

    @cached_property
    def _pooling(self) -> Pooling:
        return Pooling(self.options, self.data, self.series.count, self._kind.is_likelihood)

    def _estimate(self, batch: Batch, tally: Tally) -> tuple[Fields, NDArray[np.bool_]]:
        parts, deviances, points = [], Deviances(batch), np.zeros(batch.count)
        curves = np.zeros((batch.count, len(interpolation.NODES)))
        for noise, lanes in Steps.of([batch], self.data).blocks:
            length, series = noise.shape[1], lanes // batch.dim
            add_to(points, series, length)
            if self._kind.assumes_gaussian:
                bands = bands_of(self.options.model, length)
                deviances.add(bands, power := bands.power(noise), lanes)
                if length >= robust.LEAST_POINTS:
                    add_to(curves, series, np.nan_to_num(robust.robust_curves(bands, power)))
                if self._pools:
                    tally.update(self._pooling.surfaces(bands, power, batch.first + series))
            if length >= self._least:
                parts.append(self._part(noise, series))
        fields = join([part for part in parts if len(part.series)], self._blank(batch.count))
        if self._kind.assumes_gaussian:
            by_series = deviances.by_series()
            self._join_likelihoods(
                fields, by_series, (batch.has_gaps | (batch.dim > 1)) & (points >= batch.dim * self._least)
            )
            _, *ends = profile.of_curves(curves)
            fields["robust_low"], fields["robust_high"] = np.where(np.isnan(fields["hurst"]), np.nan, ends)
            if self._pools:
                tally.update(pooling.curve_sums(*by_series))
        if self._pools:
            tally.update(self._pooling.means(fields, points))
        return fields, points > 0

    def _part(self, noise: Floats, series: Indices) -> Part:
        if not self._kind.keeps_unit:  # By a power of two, so that nothing is rounded and ties stay ties.
            noise = noise * np.ldexp(1.0, -np.frexp(np.ptp(noise, axis=1))[1])[:, None]
        fields = self._kind(noise.shape[1], self.options, self.data).estimate(noise)
        known = np.isfinite(fields["hurst"]).reshape(len(noise), -1).any(axis=1)
        return Part(series[known], noise.shape[1], {name: each[known] for name, each in fields.items()})

    def _join_likelihoods(
        self, fields: Fields, deviances: tuple[Floats, ...], chosen: NDArray[np.bool_]
    ) -> None:
        """Several stretches have one likelihood, to which the shortest contribute too."""
        is_plain = self._kind.is_likelihood and not (self.options.noise or self.options.ar_order)
        if is_plain and (chosen := chosen & (deviances[1] > 0)).any():
            for name, values in (
                pooling.joint_estimates(*(each[chosen] for each in deviances)).fields().items()
            ):
                fields[name][chosen] = values

    def _blank(self, count: int) -> Fields:
        return {
            name: np.full((count, len(self.axes[name].values)) if name in self.axes else count, np.nan)
            for name in ("hurst", "stderr", "low", "high", *self._kind.extra_fields)
        }

    def _pooled(self, tally: Mapping[str, Any]) -> tuple[Pooled | None, list[Finding]]:
        return self._pooling.finish(tally) if self._pools else None, []
