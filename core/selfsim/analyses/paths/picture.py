"""A few stored paths: against time, or for tracks in the plane."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from selfsim.analyses.paths.field_picture import draw_fields
from selfsim.drawing.stored import ResultPaths
from selfsim.results.pictures import log_time, printable, spread_over, value_legend, values_of_row
from selfsim.results.result import Result

_MOST_PATHS, _MOST_VALUES = 8, 2**23
_PIXELS, _MOST_TRACK_POINTS = 2000, 2**14


def draw(figure: Figure, result: Result) -> None:
    source = ResultPaths(result)
    finished = result.finished or source.paths
    if source.is_field:
        draw_fields(figure, source, finished)
        return
    times, names = source.times, source.components
    panels = figure.subplots(len(names) or 1, sharex=True, squeeze=False)[:, 0]
    shown, is_track = _shown(source, finished), source.dim > 1 and not names
    for row, colour in shown:
        (path,) = source.read(row, row + 1)
        path = path if source.lengths is None else path[: source.lengths[row]]
        if not len(path):
            continue
        if float(np.abs(np.nan_to_num(path)).max()) > 1e300:
            raise ValueError("the paths have values too large to draw")
        marker = "." if len(path) <= 32 else ""
        style = {"linewidth": 0.7, "marker": marker, "color": colour, "label": _label(source, row)}
        if is_track:
            panels[0].plot(*path[:: -(-len(path) // _MOST_TRACK_POINTS), :2].T, **style)
            continue
        for axes, values in zip(panels, path.reshape(len(path), -1).T, strict=True):
            axes.plot(times[kept := _extremes(values)], values[kept], **style)
    if is_track:
        panels[0].set(xlabel="component 0", ylabel="component 1")
        panels[0].set_aspect("equal", "datalim")
    else:
        _against_time(panels, source, names or ("X",))
    if source.paths > 1:
        shown_of = f"{len(shown)} of {source.paths:,} {'paths' if source.grid else 'series'}"
        panels[0].set_title(shown_of, fontsize=9, loc="right")
    if source.sweep or source.names:
        value_legend(figure, panels[0])


def _shown(source: ResultPaths, finished: int) -> list[tuple[int, Any]]:
    """The first few rows, or one for each of several values of a sweep, each with its colour."""
    most = max(1, _MOST_VALUES // source.size)
    if source.sweep:
        spread = spread_over(-(-finished // source.sweep.paths))[:most]
        return [(place * source.sweep.paths, colour) for place, colour in spread]
    count = min(2 if source.grid and source.grid.is_noise else _MOST_PATHS, most, finished)
    return [(row, None) for row in range(count)]


def _label(source: ResultPaths, row: int) -> str:
    if source.names:  # matplotlib hides a label that starts with an underscore.
        return f" {printable(source.names[row])[:40]}"
    return values_of_row(source, row)


def _against_time(panels: Any, source: ResultPaths, names: tuple[str, ...]) -> None:
    panels[-1].set(xlabel="t" if source.grid else "step")
    for axes, name in zip(panels, names, strict=True):
        axes.set(ylabel=f"{name}(t)" if source.grid else "value")
        axes.margins(x=0)
        if source.grid and source.grid.spacing == "geometric":
            log_time(axes)


def _extremes(path: NDArray[Any]) -> NDArray[Any]:
    """The places of the least and the greatest value under each pixel, which draw the same line."""
    width = -(-len(path) // _PIXELS)
    whole = len(path) // width * width
    columns, starts = path[:whole].reshape(-1, width), np.arange(0, whole, width)
    ends = [0, *range(whole - 1, len(path))]
    return np.unique(np.concatenate([starts + columns.argmin(1), starts + columns.argmax(1), ends]))
