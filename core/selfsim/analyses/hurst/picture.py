"""The fitted spectrum or slope, and the estimates; H(t); or the estimates along a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from selfsim.results.arrays import TRUE
from selfsim.results.pictures import (
    BELOW_LEGEND,
    MAIN,
    REFERENCE,
    against_values,
    results_of,
    some_values,
    spread_over,
    value_legend,
)
from selfsim.results.reports import Json, paths
from selfsim.results.result import Result

_MOST_DOTS = 5000


def draw(figure: Figure, result: Result) -> None:
    summary, labels = result.summary, [name for name in result.variables if name.startswith(TRUE)]
    if "times" in summary:
        _local_hurst(figure, summary)
    elif labels:
        _against_truth(figure.subplots(), result, summary, labels[0])
    else:
        _estimates(figure, result, summary, result.setup)


def _against_truth(axes: Axes, result: Result, summary: Json, label: str) -> None:
    if "vary" in summary:
        hurst, width = np.array(summary["hurst"], float), 1.96 * np.array(summary["spread"], float)
        against_values(
            axes, summary["vary"], hurst, hurst - width, hurst + width, "mean, and 95% of the estimates"
        )
    else:
        count = min(summary["paths"], _MOST_DOTS)
        true, hurst = (
            result.variables[name].read(0, count).reshape(count, -1)[:, 0] for name in (label, "hurst")
        )
        axes.plot(true, hurst, ".", color=MAIN, markersize=3, label=f"{count:,} of {paths(summary['paths'])}")
        axes.set(xlabel=label.removeprefix(TRUE))
    if axes.get_xlabel().partition(" ")[0] == "hurst":
        axes.plot(ends := axes.get_xlim(), ends, color=REFERENCE, linewidth=1, label="the same value")
    axes.set(ylabel="estimate of H")
    axes.legend(frameon=False)


def _one_estimate(axes: Axes, summary: Json, name: str) -> None:
    value = summary[name]
    if name == "hurst":
        interval = np.array(summary["interval"], float)
    else:
        interval = np.clip(value + np.array([-1.96, 1.96]) * (summary["alpha_stderr"] or 0), 0, 2)
    width = np.abs(interval[:, None] - value)
    axes.errorbar(value, 0, xerr=width, fmt="o", color=MAIN, capsize=6)
    axes.spines["left"].set_visible(False)
    axes.update_datalim([(0, 0), (1 if name == "hurst" else 2, 0)])
    axes.set(yticks=[], title=f"{value:.3f}, with its 95% interval")


def _local_hurst(figure: Figure, summary: Json) -> None:
    axes, single = figure.subplots(), "interval" in summary
    times, hurst = summary["times"], np.array(summary["hurst"], float)
    axes.set(xlabel="fraction of the span", ylabel="H(t)", xlim=(0, 1), ylim=(0, 1))
    if "vary" in summary:
        for place, name, colour in some_values(summary["vary"]):
            axes.plot(times, hurst[place], color=colour, label=name)
        value_legend(figure, axes)
        return
    width = 1.96 * np.array(summary["stderr" if single else "spread"], float)
    band = "95% interval" if single else "95% of the estimates"
    axes.fill_between(times, hurst - width, hurst + width, color=MAIN, alpha=0.2, linewidth=0, label=band)
    axes.plot(times, hurst, color=MAIN, label="estimate" if single else "mean estimate")
    axes.legend(frameon=False)


def _estimates(figure: Figure, result: Result, summary: Json, shared: Json) -> None:
    single, has_fit = "interval" in summary, "spectrum" in shared or "log_log" in shared
    names = ["hurst"] * (not single or not has_fit) + ["alpha"] * (
        "alpha" in summary and not (single and has_fit)
    )
    figure.set_figwidth(max(9, 4 * (len(names) + has_fit)))
    panels = list(figure.subplots(1, len(names) + has_fit, squeeze=False)[0])
    if "spectrum" in shared:
        _spectrum(panels.pop(0), result.spec, summary, shared["spectrum"])
    elif has_fit:
        _log_log(panels.pop(0), shared["log_log"])
    for axes, name in zip(panels, names, strict=True):
        axes.set(xlabel=f"estimate of {'H' if name == 'hurst' else name}")
        if single and summary[name] is not None:
            _one_estimate(axes, summary, name)
        else:
            _histogram(axes, result, summary, name)


def _spectrum(axes: Axes, spec: Json, summary: Json, spectrum: Json) -> None:
    shown = "periodogram" if spectrum["paths"] == 1 else f"mean periodogram of {spectrum['paths']} series"
    added = ", and noise" if spec.get("noise") else ", and AR terms" * bool(spec.get("ar_order"))
    fit = spectrum.get("label") or f"{spec['model']} with H = {spectrum['hurst']:.3f}{added}"
    power = np.array(spectrum["power"], float)
    power[power < 1e-12 * np.array(spectrum["fit"], float)] = np.nan  # Where a season was removed.
    axes.loglog(spectrum["frequency"], power, ".", color=MAIN, markersize=4, label=shown)
    axes.loglog(spectrum["frequency"], spectrum["fit"], color=REFERENCE, label=fit)
    axes.xaxis.set_minor_formatter(NullFormatter())  # whose labels collide over a short range
    of = "increments" if summary["data"] == "path" else "series"
    axes.set(xlabel="frequency, in cycles a step", ylabel=f"power of the {of}")
    axes.legend(frameon=False)


def _log_log(axes: Axes, drawn: Json) -> None:
    """Each curve with its line of least squares."""
    scales, curves = np.array(drawn["scales"]), drawn["curves"]
    for (label, values), (_, colour) in zip(curves.items(), spread_over(len(curves)), strict=True):
        slope, level = np.polyfit(np.log(scales), np.log(values), 1)
        dots, line = (colour, colour) if label else (MAIN, REFERENCE)
        axes.loglog(scales, values, "o", color=dots, markersize=5)
        axes.loglog(
            scales,
            np.exp(level) * scales**slope,
            color=line,
            label=f"{label}{': ' * bool(label)}slope {slope:.3f}",
        )
    ticks = scales[:: -(-len(scales) // 8)]
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel=f"{drawn['across']}, in steps", ylabel=drawn["up"])
    mean = f"geometric mean of {drawn['paths']} series,\n" * (drawn["paths"] > 1)
    axes.set_title(f"{mean}with a step's deviation as 1", fontsize=9, loc="right")
    axes.legend(frameon=False)


def _histogram(axes: Axes, result: Result, summary: Json, name: str) -> None:
    values, label = results_of(result, name)
    axes.hist(values, bins=min(40, 1 + int(len(values) ** 0.5)), color=MAIN, edgecolor="white")
    if name == "hurst" and (pooled := summary.get("pooled")):
        axes.axvline(
            pooled["hurst"], ymax=BELOW_LEGEND, color=REFERENCE, label=f"pooled {pooled['hurst']:.3f}"
        )
        if robust := pooled["robust_interval"]:
            axes.axvspan(
                robust[0],
                robust[1],
                ymax=BELOW_LEGEND,
                color=REFERENCE,
                alpha=0.15,
                linewidth=0,
                label="its interval" if summary.get("method") == "auto" else "its robust interval",
            )
    elif summary[name] is not None:
        axes.axvline(summary[name], ymax=BELOW_LEGEND, color=REFERENCE, label=f"mean {summary[name]:.3f}")
    if axes.get_legend_handles_labels()[0]:
        axes.margins(y=0.25)
        axes.legend(frameon=False, loc="upper right")
    axes.set(ylabel=label)
