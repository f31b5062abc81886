"""Reasons to doubt estimates: which series give each, and what is said of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from selfsim.analyses.hurst.estimators.base import Fields
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.numerics.types import Floats
from selfsim.results.findings import Finding, Options, Parts, note, warning

_MISFIT, _GROSS_MISFIT = 0.01, 1e-9
_ROUGHEST_PATH = 1.4  # Up to this slope, DFA is at home between a noise and a path.
_MARGIN = 0.05  # Without it, chance alone parts the two intervals of 3% of short series.
_MODEL_NAMES = {"fgn": "fractional Gaussian noise", "farima": "FARIMA(0, d, 0)"}
_USE_AUTO: Parts = (
    "Use ",
    {"method": "auto"},
    ", which allows for measurement noise, blur and short memory.",
)


def has_heavy_tails(noise: Floats) -> NDArray[np.bool_]:
    """Whether the kurtosis is twice the Gaussian 3, and eight standard errors more."""
    centred, points = noise - noise.mean(axis=1, keepdims=True), noise.shape[1]
    squares = np.square(centred / np.ptp(noise, axis=1, keepdims=True))
    kurtosis = points * np.vecdot(squares, squares) / squares.sum(axis=1) ** 2
    return np.asarray(kurtosis > 6 + 8 * np.sqrt(24 / points))


def count_doubts(fields: Fields, options: EstimateOptions, data: Data) -> dict[str, int]:
    """How many series give each cause for a warning or a note. The counts of several runs add up."""
    low, high, unknown = fields["low"], fields["high"], np.full(len(fields["hurst"]), np.nan)
    # Where the user has chosen scales, the model is not meant to hold at all of them.
    p_values = fields.get("fit_p_value", unknown) if options.scales is None or "alpha" in fields else unknown
    flags = {name: fields[name] for name in ("contradicts_data", "heavy_tails", "at_bound")}
    flags |= {"misfit": p_values < _MISFIT, "gross_misfit": p_values < _GROSS_MISFIT}
    if "misfit" in fields:  # The default method coarsens until a model fits.
        flags["misfit"] = fields["misfit"] | (p_values < _MISFIT**2)
        return {name: int(flag.sum()) for name, flag in flags.items()}
    if options.method == "reml" or options.noise or options.ar_order:  # A wide interval says it all.
        flags["at_bound"] = flags["at_bound"] & (high - low < 0.25)
    if "robust_low" in fields and options.scales is None:
        robust = fields["robust_low"], fields["robust_high"]
        flags["not_robust"] = _are_apart((low - _MARGIN, high + _MARGIN), robust) & ~fields["at_bound"]
    if "one_hurst_p_value" in fields:
        flags["several_hursts"] = fields["one_hurst_p_value"] < _MISFIT
    if "alpha" in fields:
        has_no_memory = np.abs(fields["memory"]) < 2.5 * fields["memory_stderr"]
        flags["tails_alone"] = (
            (low > 0.5) & has_no_memory & (fields["alpha"] + 2 * fields["alpha_stderr"] < 2)
        )
    if options.method == "dfa" and data == "noise":
        is_between = (fields["hurst"] > 0.99) & (fields["slope"] < _ROUGHEST_PATH)
        flags = {name: flag & (~is_between | (name == "heavy_tails")) for name, flag in flags.items()}
        flags["contradicts_data"] &= fields["slope"] >= _ROUGHEST_PATH
        flags["above_one"] = is_between
    return {name: int(flag.sum()) for name, flag in flags.items()}


def _are_apart(interval: tuple[Any, Any], robust: tuple[Any, Any]) -> Any:
    return (interval[0] > robust[1]) | (interval[1] < robust[0])


class Doubts:
    """Findings on what more of the ``count`` estimates show than chance would explain."""

    def __init__(self, tally: Mapping[str, Any], count: int, options: EstimateOptions, data: Data) -> None:
        self._tally, self._count, self._options, self._data = tally, count, options, data

    def warnings(self, pooled: Pooled | None) -> Iterator[Finding]:
        data, other = self._data, "noise" if self._data == "path" else "path"
        if self._over("contradicts_data", 0.02):
            yield self._warning(
                "contradicts_data",
                f"The data were taken as a {data}, but look like a {other}{self._among('contradicts_data')}. "
                "If that is what they are, pass ",
                {"data": other},
                ".",
            )
        if self._over("heavy_tails", 0.05):
            yield self._warning(
                "heavy_tails",
                f"A few values carry much of the variance{self._among('heavy_tails')}. This estimate still "
                "measures memory. Under a stable law the index of self-similarity is another, which ",
                {"method": "stable"},
                " gives.",
            )
        if self._over("at_bound", 0.05):
            yield self._warning(
                "at_bound",
                f"The estimate is at its bound{self._among('at_bound')}: H must lie between 0 and 1. A "
                f"{other} taken as a {data} does this, and so can a trend, a season or strong short memory.",
            )
        yield from self._on_the_model(pooled)
        if self._beyond_chance("several_hursts", 5 * _MISFIT):
            yield self._warning(
                "several_hursts",
                f"One H does not describe all the moments (p < {_MISFIT}{self._among('several_hursts')}). "
                "Heavy tails and a changing variance do this, and so does multifractal scaling.",
            )
        if self._over("tails_alone", 0.5):
            yield self._warning(
                "tails_alone",
                f"The heavy tails alone can explain an H above 1/2{self._among('tails_alone')}: independent "
                "steps have H = 1/alpha. This is no evidence of long memory, which ",
                {"method": "whittle"},
                " measures.",
            )

    def _on_the_model(self, pooled: Pooled | None) -> Iterator[Finding]:
        options = self._options
        # The chances are set above the p-values, whose law is only nearly uniform.
        chances = (5 * _MISFIT, _MISFIT) if options.method == "stable" else (2 * _MISFIT, 1e-6)
        if self._beyond_chance("misfit", chances[0]) or self._beyond_chance("gross_misfit", chances[1]):
            figure = f"(p < {_MISFIT}{self._among('misfit')})"
            if options.method == "stable":
                yield self._warning(
                    "misfit",
                    f"The model, a stable law, does not fit {figure}, so neither H nor alpha can be "
                    "trusted. Use ",
                    {"method": "whittle"},
                    ", which measures memory whatever the tails.",
                )
            elif options.method == "auto":
                text = f"No model fits at any scale{self._among('misfit')}. Look for a trend or a change."
                yield self._warning("misfit", text)
            else:
                added = (
                    " with measurement noise" if options.noise else " with AR terms" * bool(options.ar_order)
                )
                yield self._warning(
                    "misfit",
                    f"The model, {_MODEL_NAMES[options.model]}{added}, does not fit the spectrum {figure}, "
                    "so the estimate and its interval may mislead. ",
                    *_USE_AUTO,
                )
        elif self._over("not_robust", 0.1) and self._beyond_chance("not_robust", 0.05):
            text = f"The interval lies outside the robust one{self._among('not_robust')}, so it may mislead. "
            yield self._warning("not_robust", text, *_USE_AUTO)
        elif (robust := self._pooled_robust(pooled)) and pooled and _are_apart(pooled.interval, robust):
            yield warning(
                "not-robust",
                "The pooled interval lies outside the robust one, so it may mislead. ",
                *_USE_AUTO,
            )

    def notes(self, pooled: Pooled | None) -> Iterator[Finding]:
        if pooled and pooled.differ:
            yield note(
                "series-differ",
                "The series differ more than chance explains, so the pooled H is their mean.",
            )
        if self._over("above_one", 0.05):
            yield note(
                "above-one",
                f"The slope is about 1 or more{self._among('above_one')}, so over these scales the data "
                "wander as a rough path does. Quote the slope; as a path's, H would be 1 less.",
            )

    def _warning(self, name: str, *parts: str | Options) -> Finding:
        return warning(name.replace("_", "-"), *parts, series=self._tally.get(name, 0))

    def _pooled_robust(self, pooled: Pooled | None) -> tuple[float, float] | None:
        """Where there are several series, and it can be compared with the pooled interval."""
        if self._options.ar_order:  # Its terms may be stronger than the robust interval allows for.
            return None
        is_comparable = (
            pooled and pooled.series > 1 and 0.01 < pooled.hurst < 0.99 and not self._options.scales
        )
        return pooled.robust_interval if pooled and is_comparable else None

    def _among(self, name: str) -> str:
        return "" if self._count == 1 else f" in {self._tally.get(name, 0):,} of the {self._count:,} series"

    def _over(self, name: str, share: float) -> bool:
        return bool(self._tally.get(name, 0) > share * self._count)

    def _beyond_chance(self, name: str, chance: float) -> bool:
        found = self._tally.get(name, 0)
        return bool(found > 0 and (self._count == 1 or bdtrc(found - 1, self._count, chance) < 1e-3))
