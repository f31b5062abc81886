"""A test's verdict, its p-values, or in a sweep its pass rates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfsim.analyses.acvf.density import null_density
from selfsim.analyses.acvf.null import SMALLEST_P
from selfsim.analyses.acvf.report import tested
from selfsim.results.pictures import BELOW_LEGEND, MAIN, REFERENCE, against_values, results_of
from selfsim.results.reports import Json
from selfsim.results.result import Result


def draw(figure: Figure, result: Result) -> None:
    axes, summary = figure.subplots(), result.summary
    if "vary" in summary:
        _pass_rates(axes, summary)
    elif "p_value" in summary:
        _verdict(axes, result, summary)
    else:
        _p_values(axes, result, summary)


def _pass_rates(axes: Axes, summary: Json) -> None:
    lows, highs = np.transpose(summary["pass_interval"])
    against_values(axes, summary["vary"], summary["pass_rate"], lows, highs, "with its 95% interval")
    axes.axhline(1 - summary["level"], color=REFERENCE, label="expected under the null")
    axes.set(ylabel=f"share that pass at the {100 * summary['level']:g}% level", ylim=(-0.03, 1.03))
    axes.legend(frameon=False)


def _p_values(axes: Axes, result: Result, summary: Json) -> None:
    values, label = results_of(result, "p_value")
    axes.hist(values, bins=20, range=(0, 1), color=MAIN, edgecolor="white")
    axes.axhline(len(values) / 20, color=REFERENCE, label="expected under the null")
    axes.set(xlabel="p-value", ylabel=label, xlim=(0, 1))
    axes.margins(y=0.15)
    passed = f"{summary['passed']:,} of {tested(summary)} pass at the {100 * summary['level']:g}% level"
    axes.set_title(passed, fontsize=9, loc="right")
    axes.legend(frameon=False, loc="upper right")


def _verdict(axes: Axes, result: Result, summary: Json) -> None:
    passing = f"passes at the {100 * summary['level']:g}% level"
    if "null" in result.setup:
        values, density = null_density(result.setup["null"])
        low, high = np.clip(summary["interval"], values[0], values[-1])
        inside = np.linspace(low, high, 400)
        heights = np.interp(inside, values, density)
        axes.plot(values, density, color=MAIN, label="density under the null")
        axes.fill_between(inside, heights, color=MAIN, alpha=0.2, linewidth=0, label=passing)
        axes.set(ylabel="density", ylim=(0, 1.3 * density.max()))
    else:  # A result file may lack the null.
        low, high = summary["interval"]
        axes.axvspan(low, high, ymax=BELOW_LEGEND, color=MAIN, alpha=0.2, linewidth=0, label=passing)
        axes.set(yticks=[])
        axes.spines["left"].set_visible(False)
        axes.margins(x=0.4)
    found = f"the series: p {'=' if summary['p_value'] > SMALLEST_P else '<'} {summary['p_value']:.3g}"
    axes.axvline(summary["statistic"], ymax=BELOW_LEGEND, color=REFERENCE, label=found)
    axes.set(xlabel=_statistic(result.spec, summary))
    axes.legend(loc="upper center", ncols=3, frameon=False)


def _statistic(spec: Json, summary: Json) -> str:
    if "lags" in summary:
        return f"distance from the null, over {len(summary['lags'])} lags"
    kind = "autocovariance" if summary["scale"] == "known" else "autocorrelation"
    return f"{kind} at lag {np.ravel(spec['lag'])[0]}"
