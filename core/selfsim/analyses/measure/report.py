"""A measure in words: a row for each statistic, or for a few points of a curve."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product
from typing import Any

import numpy as np

from selfsim.results.reports import Json, Lines, Report, Rows, figure, of_source, paths
from selfsim.results.tables import IMPLIED

_QUANTILES = {"5%": "0.05", "median": "0.5", "95%": "0.95"}
_AXES = {"times": "t =", "lags": "lag", "points": "point", "centres": "x ="}
_MOST_VALUES = 30


class MeasureReport(Report):
    def outline(self, spec: Json) -> str:
        return of_source(", ".join(spec["statistics"]), spec)

    def lines(self, summary: Json) -> Lines:
        yield "measured", paths(summary["paths"])
        resolutions = [_largest(each.get("resolution", 0)) for each in summary["statistics"].values()]
        if max(resolutions):
            yield "quantiles", f"each is within {100 * max(resolutions):.2g}% of its own size"
        if any("quantiles" not in each for each in summary["statistics"].values()):
            yield "points", "a long curve or a surface is shown at a few; --json and --output give all"
        if (count := summary.get("values", _count(summary))) > _MOST_VALUES:
            others = "--output gives" if "values" in summary else "--json and --output give"
            yield "shown", f"the first {_MOST_VALUES} of {count:,} values; {others} all"

    def table(self, summary: Json) -> Rows:
        return self.table_of(summary, range(min(_count(summary), _MOST_VALUES)))

    def table_of(self, summary: Json, values: range) -> Rows:
        """In a sweep each figure has its values one below the other."""
        vary, by_name = summary.get("vary", {}), defaultdict(list)
        for label, figures in summary["statistics"].items():
            has_share, bins = "share" in figures, _telling_bins(figures)
            for group in values:
                varied = [figure(listed[group], ".10g") for listed in vary.values()]
                own = _of_group(figures, group) if vary else figures
                points = 2 if vary and "strikes" in own else 4
                for name, cells in _rows(label, own, points, has_share, bins):
                    by_name[label, name].append([name, *varied, *cells])
        headings = ["statistic", *vary, "count", "mean", "standard error", "95% interval", *_QUANTILES]
        return [headings, *chain(*by_name.values())]


def _telling_bins(figures: Json) -> set[int]:
    """Of a density, five that span the most of it, the same for each value of a sweep."""
    if "centres" not in figures:
        return set()
    heights = np.nansum(np.array(figures["mean"], float).reshape(-1, len(figures["centres"])), axis=0)
    totals = heights.cumsum()
    return set(totals.searchsorted(totals[-1] * np.array([0.02, 0.25, 0.5, 0.75, 0.98])).tolist())


def _rows(
    label: str, figures: Json, points: int, has_share: bool, bins: set[int]
) -> Iterator[tuple[str, list[str]]]:
    no_quantiles = [""] * len(_QUANTILES)
    if "quantiles" in figures:
        count, total = figures["count"], figures["count"] + figures["missing"]
        if count < total or (has_share and total):
            which, share = figures.get("share_that", "have a value"), count / total
            stderr = math.sqrt(share * (1 - share) / max(total - 1, 1))
            cells = _cells(total, share, stderr, figures.get("share_interval"))
            yield f"{label}: share that {which}", [*cells, *no_quantiles]
            label = f"{label} of those that {which}"
        quantiles = [figure(figures["quantiles"][share]) for share in _QUANTILES.values()]
        yield label, [*_cells(count, figures["mean"], figures["stderr"], figures.get("interval")), *quantiles]
        return
    if "strikes" in figures:
        yield from ((name, [*cells, *no_quantiles]) for name, cells in _prices(label, figures, points))
        return
    key = next(key for key in _AXES if key in figures)
    length = len(figures[key])
    places = range(length) if length <= 3 * points else bins or {(length - 1) // 4**k for k in range(points)}
    if key == "times" and length > 3 * points:  # They may be spread on a log axis already.
        places = {max(0, bisect_right(figures[key], figures[key][-1] / 4**k) - 1) for k in range(points)}
    for place in sorted(places):
        count = figures["count"][place] if isinstance(figures["count"], list) else figures["count"]
        ends = [end[place] for end in figures.get("interval", ())]
        cells = _cells(count, figures["mean"][place], figures["stderr"][place], ends)
        yield f"{label} at {_AXES[key]} {figures[key][place]:.6g}", [*cells, *no_quantiles]


def _prices(label: str, figures: Json, points: int) -> Iterator[tuple[str, list[str]]]:
    """The prices and then the volatilities; of a large surface, a few at its last maturity."""
    times, strikes = figures["maturities"], figures["strikes"]
    places = list(product(range(len(times)), range(len(strikes))))
    if len(places) > 3 * points:
        places = [
            (len(times) - 1, k) for k in sorted({(len(strikes) - 1) * k // points for k in range(points + 1)})
        ]
    for what, names in (("", ("mean", "stderr")), (": implied volatility", IMPLIED)):
        for i, k in places:
            mean, stderr = (figures[name][i][k] for name in names)
            ends = None if what else [end[i][k] for end in figures["interval"]]
            yield (
                f"{label} at T = {times[i]:.6g}, K = {strikes[k]:.6g}{what}",
                _cells(figures["count"], mean, stderr, ends),
            )


def _cells(count: int, mean: float | None, stderr: float | None, ends: list[float] | None) -> list[str]:
    """Where every path gave the same answer to a question, only the interval says how sure that is."""
    if not ends or None in ends:
        return [f"{count:,}", figure(mean, ".6g"), figure(stderr, ".2g"), ""]
    low, high = ends
    digits = min(17, 2 + math.ceil(math.log10(max(-low, high) / (high - low)))) if high > low else 6
    shown = "" if stderr == 0 and high > low else figure(stderr, ".2g")
    return [
        f"{count:,}",
        figure(mean, f".{max(6, digits)}g"),
        shown,
        f"{low:.{digits}g} to {high:.{digits}g}",
    ]


def _of_group(figures: Json, group: int) -> Json:
    def own(name: str, each: Any) -> Any:
        if name in (*_AXES, "maturities", "strikes") or isinstance(each, str):
            return each
        if name.endswith("interval"):
            return [end[group] for end in each]
        return _of_group(each, group) if isinstance(each, dict) else each[group]

    return {name: own(name, each) for name, each in figures.items()}


def _count(summary: Json) -> int:
    return len(next(iter(summary.get("vary", {}).values()), [None]))


def _largest(figures: Any) -> float:
    return float(max(figures) if isinstance(figures, list) else figures)
