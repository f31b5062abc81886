"""A panel for each statistic: a histogram, a curve with its band, or its mean along a sweep."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter
from numpy.typing import NDArray

from selfsim.analyses.measure.sweep_picture import trends
from selfsim.results.pictures import MAIN, log_time, some_values, spread_over, value_legend
from selfsim.results.reports import paths
from selfsim.results.result import Result
from selfsim.results.tables import IMPLIED
from selfsim.statistics.registry import statistics

_MOST_PANELS, _MOST_POINTS = 12, 2000

Read = Callable[[str], NDArray[Any]]
Shown = list[tuple[int, str, Any]]


def draw(figure: Figure, result: Result) -> None:
    panels = _panels(result)[:_MOST_PANELS]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    for place, panel in enumerate(panels, 1):
        panel(figure.add_subplot(rows, columns, place))
    named = [axes for axes in figure.axes if "vary" in result.summary and axes.get_legend_handles_labels()[0]]
    figure.set_size_inches(max(9, 4 * columns + 1.5 * bool(named)), 1 + 3.4 * rows)
    if named:
        value_legend(figure, named[0])


def _panels(result: Result) -> list[Callable[[Axes], None]]:
    """Where several parameters vary, a figure is shown against as many as there is room for."""
    vary, every = result.summary.get("vary", {}), result.summary["statistics"]
    own = {label: list(trends(label, each)) for label, each in every.items() if vary and "quantiles" in each}
    names = [name for name in vary if np.ptp(vary[name])] or list(vary)
    names = names[: max(1, (_MOST_PANELS - len(every) + len(own)) // max(1, sum(map(len, own.values()))))]
    panels: list[Callable[[Axes], None]] = []
    for label in every:
        if label in own:
            panels += (
                partial(each.draw, name=name, values=vary[name]) for each in own[label] for name in names
            )
        else:
            panels.append(partial(_whole, result=result, label=label))
    return panels


def _whole(axes: Axes, result: Result, label: str) -> None:
    """All of one statistic; in a sweep, for a few of its values."""
    vary, figures = result.summary.get("vary"), result.summary["statistics"][label]
    shown = some_values(vary) if vary else [(0, "", MAIN)]

    def read(name: str) -> NDArray[Any]:
        values = result.variables[f"{label}_{name}"].whole()
        return values if vary else values[None]

    if "quantiles" in figures:
        return _histogram(axes, read, label)
    if "strikes" in figures:
        return _smiles(axes, read, shown, figures, label)
    along = next(name for name in ("time", "lag", "point", "centre") if f"{name}s" in figures)
    across = result.variables[result.variables[f"{label}_mean"].dims[-1]].whole()
    kind = statistics().get(result.spec["statistics"][label]["name"])
    _curve(axes, read, shown, across, kind is not None and kind.is_power_law)
    if along == "time" and axes.get_xscale() == "linear" and _is_geometric(across):
        log_time(axes)
    axes.set(xlabel={"time": "t", "lag": "lag, in steps", "centre": "value"}.get(along, along), ylabel=label)
    return None


def _is_geometric(times: NDArray[Any]) -> bool:
    """Told from the times themselves, since a source job may be gone."""
    ratios = times[times > 0][1:] / times[times > 0][:-1]
    return len(ratios) > 1 and bool(np.allclose(ratios, ratios[0], rtol=1e-9, atol=0))


def _histogram(axes: Axes, read: Read, label: str) -> None:
    counts, missing = np.trim_zeros(read("histogram")[0], "b"), int(read("missing").sum())
    axes.set(xlabel=label, ylabel="density")
    axes.set_title(f"without {paths(missing)} with no value" if missing else "", fontsize=9, loc="right")
    if not len(counts):
        return
    widths = np.diff(edges := read("edges")[0][: len(counts) + 1])
    axes.stairs(counts / counts.sum() / widths, edges, fill=True, color=MAIN)
    narrowest = np.median(widths[widths < 2 * widths.min()])
    if edges[-1] - edges[0] > 2000 * narrowest:  # The tails are heavy.
        axes.set_yscale("log")
        if edges[0] > 0:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=10 ** math.ceil(math.log10(10 * narrowest)))
            axes.locator_params(axis="x", numticks=7)
            axes.set_xlim(edges[0], edges[-1])


def _smiles(axes: Axes, read: Read, shown: Shown, figures: dict[str, Any], label: str) -> None:
    """At each maturity or, in a sweep, at the last. Paths that are no prices have only their payoffs."""
    is_price = bool(np.isfinite(read(IMPLIED[0])).any())
    means, stderrs = map(read, IMPLIED if is_price else ("mean", "stderr"))
    strikes, times, is_swept = np.array(figures["strikes"]), figures["maturities"], bool(shown[0][1])
    lines = [((group, -1), name, colour) for group, name, colour in shown]
    if not is_swept:
        lines = [((0, k), f"T = {times[k]:g}", colour) for k, colour in spread_over(len(times))]
    order = strikes.argsort()
    for place, name, colour in lines:
        axes.errorbar(
            strikes[order],
            means[place][order],
            1.96 * stderrs[place][order],
            marker=".",
            color=colour,
            label=name,
        )
    axes.set(xlabel="strike", ylabel=f"{label}: implied volatility" if is_price else label)
    axes.set_title(f"at T = {times[-1]:g}, " * is_swept + "with its 95% interval", fontsize=9, loc="right")
    if not is_swept:
        axes.legend(fontsize=8)


def _curve(axes: Axes, read: Read, shown: Shown, across: NDArray[Any], is_power_law: bool) -> None:
    means, order = read("mean"), across.argsort()
    try:
        ends = read("interval")
    except KeyError:  # Format 2 has none.
        ends = means[..., None] + read("stderr")[..., None] * [-1.96, 1.96]
    on_log_axes = is_power_law and bool((means[:, across > 0] > 0).any())
    order = order[across[order] > 0] if on_log_axes else order
    if len(order) > _MOST_POINTS:
        spread = (np.geomspace if on_log_axes else np.linspace)(1, len(order), _MOST_POINTS)
        order = order[np.unique(np.rint(spread)).astype(int) - 1]
    # A log axis cannot show 0. There a curve stops, and a band goes down to the axis.
    floor = means[means > 0].min() / 3 if on_log_axes else -np.inf
    for group, name, colour in shown:
        mean, (low, high) = means[group][order], ends[group][order].T
        mean = np.where(mean > floor, mean, np.nan)
        axes.fill_between(across[order], np.maximum(low, floor), high, color=colour, alpha=0.25, linewidth=0)
        axes.plot(across[order], mean, color=colour, marker="." if len(order) <= 32 else "", label=name)
    if on_log_axes:
        axes.set(xscale="log", yscale="log")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], floor))
        axes.xaxis.set_minor_formatter(LogFormatter())  # whose labels are short enough not to collide
    axes.set_title(
        "mean, with its 95% interval" if np.isfinite(ends).any() else "mean", fontsize=9, loc="right"
    )
