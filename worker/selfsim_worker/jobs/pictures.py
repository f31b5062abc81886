"""The frame of a job's picture, and what several kinds draw with. Each reads a bounded number of rows."""

import io
import textwrap
import threading
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from selfsim.drawing.source import Source
from selfsim.drawing.sweep import name_values
from selfsim_storage.errors import Conflict, NoSuchJob
from selfsim_storage.job import Job
from selfsim_storage.results import read_rows
from selfsim_worker.jobs.fonts import add_fallbacks
from selfsim_worker.jobs.registry import kind_of
from selfsim_worker.jobs.reports import Json

MAIN, REFERENCE = "tab:blue", "tab:red"
BELOW_LEGEND = 0.83
"""The share of a panel's height that a vertical line takes."""
_MOST_RESULTS, _MOST_COLOURS = 10**6, 9
_drawing = threading.Lock()  # matplotlib's fonts are not safe to share between threads.
# Journals refuse matplotlib's default Type 3 fonts. With no date or random id, a job's picture never changes.
_STYLE: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "selfsim"}
_METADATA: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture(job: Job, form: str = "png") -> bytes:
    """A PNG, SVG or PDF that suits the job's kind. Stored paths can be shown before their job has ended."""
    state = job.status().state
    if state != "succeeded" and not (job.record.holds_paths and job.shard_path(0).exists()):
        lacking = "paths to show" if job.record.holds_paths else "picture"
        raise Conflict(f"job {job.id} has no {lacking}: its state is {state}")
    with _drawing, rc_context(_STYLE):
        image = io.BytesIO()
        figure_of(job).savefig(image, format=form, metadata=_METADATA.get(form))
    return image.getvalue()


def figure_of(job: Job) -> Figure:
    figure = Figure(figsize=(9, 4.5), dpi=120, layout="constrained")
    kind_of(job.record.spec).draw(figure, job)
    figure.suptitle(_title(job), fontsize=11, parse_math=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    add_fallbacks(figure)
    return figure


def _title(job: Job) -> str:
    setup, label = job.setup(), job.record.spec.get("label")
    title, summary = job.record.title, job.status().summary or {}
    if job.record.holds_paths and "read" in summary:
        title = summary["read"].removeprefix("Read ").removesuffix(".")[:300]
    with suppress(NoSuchJob):  # An upload's label is its file's name, unless it was given another.
        if (source := job.source()) and f"job {source.id}" in title:
            known = source.record.spec.get("label") or source.record.title
            title = title.replace(f"job {source.id}", known)
    if setup and setup.accuracy and not setup.accuracy["exact"]:
        title += f" (approximate paths, error {setup.accuracy['error']:.2g})"
    return "\n".join(textwrap.fill(printable(text), 100) for text in (label, title) if text)


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def log_time(axes: Axes) -> None:
    """For a geometric grid, whose time 0 is then out of sight."""
    axes.set_xscale("log", nonpositive="mask")
    axes.autoscale(axis="x")


def summary_of(job: Job) -> Json:
    if (summary := job.status().summary) is None:
        raise Conflict(f"job {job.id} has no picture just now: a damaged shard is being made again")
    return summary


def results_of(job: Job, name: str) -> tuple[NDArray[Any], str]:
    """The known values of a dataset, and the label of an axis that counts them."""
    values = read_rows(job, name, 0, min(job.record.paths, _MOST_RESULTS))
    label = "paths" if len(values) == job.record.paths else f"paths, of the first {len(values):,}"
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
    centres, lows, highs = (np.array(each, float) for each in (centres, lows, highs))
    axes.errorbar(
        values,
        centres,
        np.abs([centres - lows, highs - centres]),
        fmt="o",
        color=MAIN,
        capsize=3,
        label=label,
    )
    axes.set(xlabel=name)


def value_legend(figure: Figure, axes: Axes) -> None:
    """It may hold a user's names, which stay text."""
    found = axes.get_legend_handles_labels()
    for text in figure.legend(*found, loc="outside right center", frameon=False, fontsize=9).get_texts():
        text.set_parse_math(False)
