"""The panels of a sweep that show one figure against a varied parameter."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from selfsim.results.pictures import against_values
from selfsim.results.reports import Json


class Trend(NamedTuple):
    """A figure for each value of the sweep."""

    label: str
    caption: str
    centres: Any
    ends: Any

    def draw(self, axes: Axes, name: str, values: Any) -> None:
        count = min(len(values), len(self.centres))  # A summary lists only the first of very many.
        centres, lows, highs = (np.array(each[:count], float) for each in (self.centres, *self.ends))
        against_values(axes, {name: values[:count]}, centres, lows, highs, "")
        if (centres > 0).all() and centres.max() > 1000 * centres.min():
            axes.set_yscale("log")
        axes.set_ylabel(self.label)
        axes.set_title(self.caption, fontsize=9, loc="right")


def trends(label: str, figures: Json) -> Iterator[Trend]:
    """Those of a statistic that is one number for each path."""
    if "share" in figures:
        which = figures["share_that"]
        caption = "with its 95% interval"
        yield Trend(f"{label}: share that {which}", caption, figures["share"], figures["share_interval"])
        label = f"{label} of those that {which}"
    mean, stderr = (np.array(figures[name], float) for name in ("mean", "stderr"))
    ends = np.array(figures.get("interval", (mean - 1.96 * stderr, mean + 1.96 * stderr)), float)
    has_several = np.array(figures["count"]) > 1
    if np.isfinite(ends[:, has_several]).all():
        yield Trend(label, "mean, with its 95% interval" if has_several.any() else "mean", mean, ends)
    else:  # Some tails are too heavy for a mean.
        low, median, high = (figures["quantiles"][share] for share in ("0.25", "0.5", "0.75"))
        yield Trend(label, "median, with the middle half of the paths", median, (low, high))
