"""The frame of a result's picture, and what several kinds draw with. Each reads a bounded number of rows."""

import io
import textwrap
import threading
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from selfsim.drawing.source import Source
from selfsim.drawing.sweep import name_values
from selfsim.results.fonts import add_fallbacks
from selfsim.results.reports import Json
from selfsim.results.result import Result
from selfsim.specs.kinds import kind_of

MAIN, REFERENCE = "tab:blue", "tab:red"
BELOW_LEGEND = 0.83
"""The share of a panel's height that a vertical line takes."""
_MOST_RESULTS, _MOST_COLOURS, _MOST_BARS = 10**6, 9, 2000
_drawing = threading.Lock()  # matplotlib's fonts are not safe to share between threads.
# Journals refuse matplotlib's default Type 3 fonts. With no date or random id, a picture never changes.
_STYLE: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "selfsim"}
_METADATA: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that a notebook shows, whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        return self.image("png")

    def image(self, form: str) -> bytes:
        """A PNG, SVG or PDF."""
        with _drawing, rc_context(_STYLE):
            self.savefig(image := io.BytesIO(), format=form, metadata=_METADATA.get(form))
        return image.getvalue()


def picture(result: Result) -> Picture:
    """One that suits the result's kind."""
    kind, figure = kind_of(result.spec), Picture(figsize=(9, 4.5), dpi=120, layout="constrained")
    title = result.title or f"{kind.name} {kind.report.outline(result.spec)}"
    if result.accuracy and not result.accuracy["exact"]:
        title += f" (approximate paths, error {result.accuracy['error']:.2g})"
    lines = (textwrap.fill(printable(text), 100) for text in (result.spec.get("label"), title) if text)
    with _drawing:
        kind.draw(figure, result)
        figure.suptitle("\n".join(lines), fontsize=11, parse_math=False)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
        add_fallbacks(figure)
    return figure


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def log_time(axes: Axes) -> None:
    """For a geometric grid, whose time 0 is then out of sight."""
    axes.set_xscale("log", nonpositive="mask")
    axes.autoscale(axis="x")


def results_of(result: Result, name: str) -> tuple[NDArray[Any], str]:
    """The known values of a dataset, and the label of an axis that counts them."""
    count = result.variables[name].shape[0]
    values = result.variables[name].read(0, min(count, _MOST_RESULTS))
    label = "paths" if len(values) == count else f"paths, of the first {len(values):,}"
    return values[np.isfinite(values)], label if values.ndim == 1 else label.replace(
        "paths", "components of paths"
    )


def spread_over(count: int) -> list[tuple[int, Any]]:
    """A few places from 0 to ``count - 1``, the ends included, each with a colour that tells its order."""
    places = np.unique(np.rint(np.linspace(0, count - 1, _MOST_COLOURS))).astype(np.int64).tolist()
    return list(zip(places, colormaps["viridis"](np.linspace(0, 0.9, len(places))), strict=True))


def some_values(vary: Json) -> list[tuple[int, str, Any]]:
    """The number, the name and a colour for a few of a sweep's listed values."""
    return [
        (place, name_values({name: values[place] for name, values in vary.items()}), colour)
        for place, colour in spread_over(len(next(iter(vary.values()))))
    ]


def values_of_row(source: Source, row: int) -> str:
    """A row's varied parameters, to four digits; empty outside a sweep."""
    return name_values({name: float(f"{each[0]:.4g}") for name, each in source.labels(row, row + 1).items()})


def against_values(axes: Axes, vary: Json, centres: Any, lows: Any, highs: Any, label: str) -> None:
    """A figure with its interval, against the first varied parameter."""
    name, values = next(iter(vary.items()))
    every = -(-len(values) // _MOST_BARS)
    values, centres, lows, highs = (np.array(each, float)[::every] for each in (values, centres, lows, highs))
    style: dict[str, Any] = {"markersize": 4, "capsize": 3}
    if len(values) > 50:
        style = {"markersize": 2, "elinewidth": 0.5, "ecolor": "lightsteelblue"}
    axes.errorbar(
        values, centres, np.abs([centres - lows, highs - centres]), fmt="o", color=MAIN, label=label, **style
    )
    if values.min() > 0 and np.median(values) < values.max() / 8 and values.max() >= 50 * values.min():
        axes.set_xscale("log")
    else:
        axes.locator_params("x", nbins=5)
    axes.set_xlabel(name + f" (one value in {every})" * (every > 1))


def value_legend(figure: Figure, axes: Axes) -> None:
    """It may hold a user's names, which stay text."""
    found = axes.get_legend_handles_labels()
    for text in figure.legend(*found, loc="outside right center", frameon=False, fontsize=9).get_texts():
        text.set_parse_math(False)
