"""One H for many series.

The deviances of the series add up, so even the shortest contributes without the bias that its own estimate
has. Where the series differ more than chance explains, the interval widens to match (Huber's sandwich).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, stdtrit

from selfsim.arrays import Floats, Indices
from selfsim.inference.batch import Batch, add_to
from selfsim.inference.choices import Data, EstimateOptions
from selfsim.inference.estimators.base import Fields, cut
from selfsim.inference.fitting import families, interpolation, profile
from selfsim.inference.fitting.bands import Bands
from selfsim.inference.fitting.families import Family
from selfsim.inference.fitting.profile import NORMAL_QUANTILE, Profile

LEAST_STEPS, LEAST_STRETCH = 7, 3
"""In a series that contributes, and in one of its stretches."""

_MOST_FOR_ROBUST = 16_384  # More series than this would narrow the robust interval little.
_MARGIN = 0.01  # Real causes are only near the families, which shows once the interval is this narrow.
# In short tracks, causes beyond these cannot be told from any H at all: noise that raises the power at the
# highest frequency some thirty times, or an AR(1) coefficient beyond 0.6.
_ROBUST_RANGES: dict[Family, tuple[float, float]] = {
    "noisy path": (-np.inf, 3.5),
    "short memory": (-0.7, 0.7),
    "noisy values": (-np.inf, 2.0),
}
_WHOLE = (-np.inf, np.inf)


@dataclass(frozen=True)
class Pooled:
    """One H for all the series.

    Attributes
    ----------
    hurst, stderr : float
    interval, robust_interval : (float, float)
        As for a single series.
    series : int
        How many contributed.
    differ : bool
        Whether their H differ more than chance explains. The pooled one is then a mean, weighted by length.
    """

    hurst: float
    stderr: float
    interval: tuple[float, float]
    robust_interval: tuple[float, float] | None
    series: int
    differ: bool = False

    @classmethod
    def of_one(cls, hurst: Any, stderr: Any, interval: Any, robust_interval: Any) -> "Pooled":
        """A single series is its own pool."""
        robust = None if robust_interval is None else tuple(np.ravel(robust_interval).tolist())
        return cls(
            np.ravel(hurst).item(), np.ravel(stderr).item(), tuple(np.ravel(interval).tolist()), robust, 1
        )


class Deviances:
    """Those of a batch's series at the nodes of H. The stretches of one lane share a scale."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._freedom = batch, np.zeros(batch.lane_count)
        self._squares, self._logs, self._inflation = np.zeros((3, batch.lane_count, len(interpolation.NODES)))

    def add(self, bands: Bands, power: Floats, lanes: Indices) -> None:
        freedom = bands.freedom.sum()
        add_to(self._freedom, lanes, freedom)
        add_to(self._squares, lanes, (power * bands.freedom) @ (1 / bands.expected).T)
        add_to(self._logs, lanes, np.log(bands.expected) @ bands.freedom)
        add_to(self._inflation, lanes, freedom * bands.inflation)

    def by_series(self) -> tuple[Floats, Floats, Floats]:
        """Each one's curve, its degrees of freedom, and those times the inflation of its variance."""
        counts = (self._freedom >= LEAST_STEPS - 1) & (self._squares > 0).all(axis=1)
        ratios = np.where(counts[:, None], self._squares / self._squares[:, :1], 1)
        curves, freedom, inflation = (
            (each.T * counts).T.reshape(self._batch.count, self._batch.dim, *each.shape[1:]).sum(axis=1)
            for each in (self._freedom[:, None] * np.log(ratios) + self._logs, self._freedom, self._inflation)
        )
        return curves - curves.min(axis=1, keepdims=True), freedom, inflation


def joint_estimates(curves: Floats, freedom: Floats, inflation: Floats) -> Profile:
    """For some of what :meth:`Deviances.by_series` gave."""
    factors = 1 + np.vecdot(interpolation.values(profile.of_curves(curves).hurst), inflation) / freedom
    return profile.of_curves(curves / factors[:, None])


@dataclass(frozen=True)
class Pooling:
    """What to tally of ``count`` series, and what to make of the tally."""

    options: EstimateOptions
    data: Data
    count: int
    by_likelihood: bool

    @property
    def _asked(self) -> Family | None:
        if self.options.noise:
            return "noisy path" if self.data == "path" else "noisy values"
        return "short memory" if self.options.ar_order == 1 else None

    @property
    def _families(self) -> tuple[Family, ...]:
        """A noise may be the increments of a noisy path, as returns are."""
        return tuple(family for family in _ROBUST_RANGES if family != "noisy values" or self.data == "noise")

    def surfaces(self, bands: Bands, power: Floats, numbers: Indices) -> dict[str, Floats]:
        """For the tally, from stretches of the series with these numbers."""
        sampled, usable = numbers % -(-self.count // _MOST_FOR_ROBUST) == 0, power.max(axis=1) > 0
        chosen = [("robust", family, usable & sampled) for family in self._families]
        chosen += [("asked", self._asked, usable)] if self._asked else []
        return {
            f"{use} {family}": families.surface(family, self.options.model, bands, power[rows])
            for use, family, rows in chosen
            if rows.any()
        }

    def curves(self, curves: Floats, freedom: Floats, inflation: Floats) -> dict[str, Any]:
        """For the tally, from what :meth:`Deviances.by_series` gave."""
        return {
            "pool curve": curves.sum(axis=0),
            "pool products": curves.T @ curves,
            "pool inflation": inflation.sum(axis=0),
            "pool weights": [np.count_nonzero(freedom), freedom.sum(), freedom @ freedom],
        }

    def means(self, fields: Fields, points: Floats) -> dict[str, Any]:
        """For the tally, from the estimates and the number of values behind each."""
        known = np.isfinite(fields["hurst"] + fields["stderr"])
        weight, hurst, stderr = points[known], fields["hurst"][known], fields["stderr"][known]
        sums = [weight @ hurst, weight**2 @ hurst, weight**2 @ hurst**2, weight**2 @ stderr**2]
        return {"mean sums": sums, "mean weights": [len(weight), weight.sum(), weight @ weight]}

    def finish(self, tally: Mapping[str, Any]) -> Pooled | None:
        sums = {name: np.asarray(value) for name, value in tally.items()}
        if "pool weights" not in sums or not sums["pool weights"][0]:
            return _weighted_mean(sums, None)
        dispersion, differ = _dispersion(sums)
        found = _fit(
            sums,
            "robust",
            {family: _ROBUST_RANGES[family] for family in self._families},
            dispersion,
        )
        robust = max(float(found.low[0]) - _MARGIN, 0.0), min(float(found.high[0]) + _MARGIN, 1.0)
        if not self.by_likelihood or self.options.ar_order > 1:
            return _weighted_mean(sums, robust)
        if self._asked:
            found = _fit(
                sums,
                "asked",
                {self._asked: (0, np.inf) if self._asked == "noisy path" else _WHOLE},
                dispersion,
            )
        else:
            found = profile.of_curves(sums["pool curve"][None] / dispersion)
        hurst, low, high, stderr = (float(each[0]) for each in (*found, found.stderr))
        return Pooled(hurst, stderr, (low, high), robust, int(sums["pool weights"][0]), differ)


def _fit(sums: Fields, use: str, ranges: Mapping[Family, tuple[float, float]], dispersion: float) -> Profile:
    """Over whichever of these families fits best at each H."""
    surfaces = {family: sums[f"{use} {family}"] for family in ranges if f"{use} {family}" in sums}

    def deviance(hurst: Floats) -> Floats:
        each = [
            families.least_deviance(family, surface, hurst, ranges[family])
            for family, surface in surfaces.items()
        ]
        return np.asarray(np.min(each, axis=0) / dispersion) if each else np.zeros(hurst.shape)

    return profile.of_function(deviance, 1, 3)


def _widening(ratio: float, weights: Floats) -> tuple[float, bool]:
    """The factor on a model's variance, given the ratio to it of the spread between the series; and whether
    that is beyond chance."""
    count = weights[1] ** 2 / weights[2]  # A few long series among many short ones count as few.
    if count < 1.2:
        return 1.0, False
    ratio *= count / (count - 1)
    student = stdtrit(max(count - 1, 8), 0.975) / NORMAL_QUANTILE
    return max(1.0, ratio * student**2), bool(ratio > 1.5 and chdtrc(count - 1, ratio * (count - 1)) < 1e-3)


def _dispersion(sums: Fields) -> tuple[float, bool]:
    curve, weights = sums["pool curve"], sums["pool weights"]
    value, slope, bend = (each[0] for each in interpolation.weights(profile.of_curves(curve[None]).hurst))
    inflation = 1 + value @ sums["pool inflation"] / weights[1]
    # Where the curve is least at a bound, the slopes do not sum to 0.
    scatter = slope @ sums["pool products"] @ slope - (slope @ curve) ** 2 * weights[2] / weights[1] ** 2
    factor, differ = _widening(scatter / (2 * bend @ curve * inflation) if bend @ curve > 0 else 0, weights)
    return factor * inflation, differ


def _weighted_mean(sums: Fields, robust: tuple[float, float] | None) -> Pooled | None:
    if "mean weights" not in sums or not (weights := sums["mean weights"])[0]:
        return None
    total, with_squares, of_squares, model = sums["mean sums"]
    hurst = total / weights[1]
    scatter = of_squares - 2 * hurst * with_squares + hurst**2 * weights[2]
    factor, differ = _widening(scatter / model if model else 0, weights)
    stderr = np.sqrt(factor * model) / weights[1]
    low, high = cut(hurst, hurst - NORMAL_QUANTILE * stderr, hurst + NORMAL_QUANTILE * stderr).values()
    return Pooled(float(hurst), float(stderr), (float(low), float(high)), robust, int(weights[0]), differ)
