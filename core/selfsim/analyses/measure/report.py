"""A measure in words: a row for each statistic, or for a few points of a curve."""

from collections.abc import Iterator
from typing import Any

from selfsim.results.reports import Json, Lines, Report, Rows, figure, of_source

_QUANTILES = {"5%": "0.05", "median": "0.5", "95%": "0.95"}
_AXES = {"times": "t =", "lags": "lag", "points": "point"}
_MOST_VALUES = 30


class MeasureReport(Report):
    def outline(self, spec: Json) -> str:
        return of_source(", ".join(spec["statistics"]), spec)

    def lines(self, summary: Json) -> Lines:
        yield "measured", f"{summary['paths']:,} path{'s' * (summary['paths'] != 1)}"
        for label, figures in summary["statistics"].items():
            if "quantiles" in figures and (missing := _total(figures["missing"])):
                yield (
                    "left out",
                    f"{missing:,} paths have no {label}, and its figures are of the others alone",
                )
        resolutions = [_largest(each.get("resolution", 0)) for each in summary["statistics"].values()]
        if max(resolutions):
            yield "quantiles", f"each is within {100 * max(resolutions):.2g}% of its own size"
        if (count := _count(summary)) > _MOST_VALUES:
            yield "shown", f"the first {_MOST_VALUES} of {count:,} values; --json and --output give all"

    def table(self, summary: Json) -> Rows:
        vary = summary.get("vary", {})
        rows = [["statistic", *vary, "count", "mean", "standard error", *_QUANTILES]]
        for label, figures in summary["statistics"].items():
            for group in range(min(_count(summary), _MOST_VALUES)):
                values = [figure(listed[group], ".10g") for listed in vary.values()]
                own = _of_group(figures, group) if vary else figures
                rows += ([name, *values, *cells] for name, cells in _rows(label, own, 1 if vary else 4))
        return rows


def _rows(label: str, figures: Json, points: int) -> Iterator[tuple[str, list[str]]]:
    if "quantiles" in figures:
        quantiles = [figure(figures["quantiles"][share]) for share in _QUANTILES.values()]
        yield label, [*_cells(figures["count"], figures["mean"], figures["stderr"]), *quantiles]
        return
    key = next(key for key in _AXES if key in figures)
    length = len(figures[key])
    places = range(length) if length <= 3 * points else {(length - 1) // 4**k for k in range(points)}
    for place in sorted(places):
        count = figures["count"][place] if isinstance(figures["count"], list) else figures["count"]
        cells = _cells(count, figures["mean"][place], figures["stderr"][place])
        yield f"{label} at {_AXES[key]} {figures[key][place]:.6g}", [*cells, *[""] * len(_QUANTILES)]


def _cells(count: int, mean: float | None, stderr: float | None) -> list[str]:
    return [f"{count:,}", figure(mean, ".6g"), figure(stderr, ".2g")]


def _of_group(figures: Json, group: int) -> Json:
    return {
        name: each if name in _AXES else _of_group(each, group) if isinstance(each, dict) else each[group]
        for name, each in figures.items()
    }


def _count(summary: Json) -> int:
    return len(next(iter(summary.get("vary", {}).values()), [None]))


def _total(figures: Any) -> int:
    return int(sum(figures) if isinstance(figures, list) else figures)


def _largest(figures: Any) -> float:
    return float(max(figures) if isinstance(figures, list) else figures)
