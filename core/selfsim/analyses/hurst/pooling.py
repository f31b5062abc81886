"""One H for many series, by a named method.

The deviances of the series add up, so even the shortest contributes without the bias that its own estimate
has. The interval widens to match the scatter between the series (Huber's sandwich). Where their H differ
more than chance explains, that sum leans to the higher ones, so the longer series are averaged instead.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, stdtrit

from selfsim.analyses.hurst.estimators.base import Fields, cut
from selfsim.analyses.hurst.fitting import families, interpolation, profile
from selfsim.analyses.hurst.fitting.bands import Bands
from selfsim.analyses.hurst.fitting.families import Family
from selfsim.analyses.hurst.fitting.profile import NORMAL_QUANTILE, Profile
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.analyses.series.batch import Batch, add_to
from selfsim.numerics.types import Floats, Indices

LEAST_STEPS = 7
"""In a series that contributes."""

_MOST_FOR_ROBUST = 16_384  # More series than this would narrow the robust interval little.
_MARGIN = 0.01  # Real causes are only near the families, which shows once the interval is this narrow.
# In short tracks, causes beyond these cannot be told from any H at all: noise that raises the power at the
# highest frequency some thirty times, or an AR(1) coefficient beyond 0.6.
_ROBUST_RANGES: dict[Family, tuple[float, float]] = {
    "noisy path": (-np.inf, 3.5),
    "short memory": (-0.7, 0.7),
    "noisy values": (-np.inf, 2.0),
}
_LONG = 20  # From these degrees of freedom on, a series' own estimate is low by about _BIAS H / freedom.
_BIAS = 0.8
_LEFT_OVER = 0.15  # Over the mean length, the size of the bias that remains in a mean of different H.
_LEAN = 3.5  # Times the variance of H: at most how much too high a fit with noise or AR terms is.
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
        dispersion, spread = dispersion_of(sums)
        lean = _LEAN * spread**2
        found = _fit(sums, "robust", {name: _ROBUST_RANGES[name] for name in self._families}, dispersion)
        robust = _within_bounds(found.low[0] - lean - _MARGIN, found.high[0] + _MARGIN)
        if not self.by_likelihood or self.options.ar_order > 1:
            return _weighted_mean(sums, robust)
        if self._asked:
            allowed = (0, np.inf) if self._asked == "noisy path" else _WHOLE
            found = _fit(sums, "asked", {self._asked: allowed}, dispersion)
        else:
            found = profile.of_curves(sums["pool curve"][None] / dispersion)
        hurst, low, high, stderr = (float(each[0]) for each in (*found, found.stderr))
        if spread and self._asked:
            hurst, stderr = max(hurst - lean / 2, 0), stderr + lean / (2 * NORMAL_QUANTILE)
            low = max(low - lean, 0)
        elif spread:
            hurst, stderr = _mean_of_different(sums, stderr)
            low, high = _interval(hurst, stderr)
        return Pooled(hurst, stderr, (low, high), robust, int(sums["pool weights"][0]), spread > 0)


def curve_sums(curves: Floats, freedom: Floats, inflation: Floats) -> dict[str, Any]:
    """For the tally, from what :meth:`Deviances.by_series` gave."""
    weight = freedom[is_long := freedom >= _LONG]
    own = interpolation.minimise(curves[is_long]) * (1 + _BIAS / weight) if len(weight) else weight
    return {
        "own sums": [weight.sum(), weight @ own, *(weight**2 @ own**power for power in range(3))],
        "short curve": curves[~is_long].sum(axis=0),
        "pool curve": curves.sum(axis=0),
        "pool products": curves.T @ curves,
        "pool inflation": inflation.sum(axis=0),
        "pool weights": [np.count_nonzero(freedom), freedom.sum(), freedom @ freedom],
    }


def _mean_of_different(sums: Fields, stderr: float) -> tuple[float, float]:
    """The mean of H, weighted by length, and its standard error. The short series count as one."""
    weight, total, *squares = sums["own sums"]
    count, whole, _ = weights = sums["pool weights"]
    mean = (total + (whole - weight) * profile.of_curves(sums["short curve"][None]).hurst[0]) / whole
    scatter = (squares[2] - 2 * mean * squares[1] + mean**2 * squares[0]) / whole**2
    variance = _allowance(weights) * scatter + (1 - weight / whole) * stderr**2
    return float(np.clip(mean, 0, 1)), float(np.hypot(variance**0.5, _LEFT_OVER * count / whole))


def _within_bounds(low: Any, high: Any) -> tuple[float, float]:
    return max(float(low), 0.0), min(float(high), 1.0)


def _interval(hurst: Any, stderr: Any) -> tuple[float, float]:
    low, high = cut(hurst, hurst - NORMAL_QUANTILE * stderr, hurst + NORMAL_QUANTILE * stderr).values()
    return float(low), float(high)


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


def _widening(ratio: float, weights: Floats, least: float = 1.5) -> tuple[float, bool]:
    """The factor on a model's variance, given the ratio to it of the spread between the series; and whether
    that is above ``least``, and beyond chance."""
    count = weights[1] ** 2 / weights[2]  # A few long series among many short ones count as few.
    if count < 1.2:
        return 1.0, False
    chance = chdtrc(count - 1, ratio * count)
    return max(1.0, ratio * _allowance(weights)), bool(ratio * count > least * (count - 1) and chance < 1e-3)


def _allowance(weights: Floats) -> float:
    """On a variance taken from the scatter of a few series: for its bias, and for Student's quantile."""
    count = weights[1] ** 2 / weights[2]
    return float(count / (count - 1) * (stdtrit(max(count - 1, 8), 0.975) / NORMAL_QUANTILE) ** 2)


def dispersion_of(sums: Fields) -> tuple[float, float]:
    """The factor on the variance of the pooled H; and the standard deviation of H, or 0 if it is one."""
    curve, weights = sums["pool curve"], sums["pool weights"]
    value, slope, bend = (each[0] for each in interpolation.weights(profile.of_curves(curve[None]).hurst))
    inflation = 1 + value @ sums["pool inflation"] / weights[1]
    # Where the curve is least at a bound, the slopes do not sum to 0.
    scatter = slope @ sums["pool products"] @ slope - (slope @ curve) ** 2 * weights[2] / weights[1] ** 2
    if (information := bend @ curve / (2 * inflation)) <= 0:
        return inflation, 0.0
    ratio = scatter / (4 * inflation**2 * information)
    of_one = weights[1] ** 2 / weights[2] / information
    squares = sums["own sums"][2:] / max(sums["own sums"][2], 1)
    spread = max(0, (ratio - 1) * of_one, squares[2] - squares[1] ** 2 - of_one) ** 0.5
    # Very short series scatter so much that even widely different H add little to it.
    factor, differ = _widening(ratio, weights, 1.1 if spread > 0.1 else 1.5)
    return factor * inflation, float(spread * differ)


def _weighted_mean(sums: Fields, robust: tuple[float, float] | None) -> Pooled | None:
    if "mean weights" not in sums or not (weights := sums["mean weights"])[0]:
        return None
    total, with_squares, of_squares, model = sums["mean sums"]
    hurst = total / weights[1]
    scatter = of_squares - 2 * hurst * with_squares + hurst**2 * weights[2]
    factor, differ = _widening(scatter / model if model else 0, weights)
    stderr = np.sqrt(factor * model) / weights[1]
    return Pooled(float(hurst), float(stderr), _interval(hurst, stderr), robust, int(weights[0]), differ)
