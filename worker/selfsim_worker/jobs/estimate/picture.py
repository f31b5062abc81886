"""The fitted spectrum and the estimates; H(t); or in a sweep the estimates against the varied parameter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfsim_storage.job import Job
from selfsim_storage.results import read_rows
from selfsim_worker.jobs.estimate.computation import Estimate
from selfsim_worker.jobs.pictures import (
    MAIN,
    REFERENCE,
    against_values,
    results_of,
    some_values,
    summary_of,
    value_legend,
)
from selfsim_worker.jobs.reports import Json

_MOST_DOTS = 5000


def draw(figure: Figure, job: Job) -> None:
    summary, setup, outcome = summary_of(job), job.setup(), job.outcome()
    labels = [
        name for name in (outcome.datasets if outcome else ()) if name.startswith(Estimate.label_prefix)
    ]
    if "times" in summary:
        _local_hurst(figure, summary)
    elif labels:
        _against_truth(figure.subplots(), job, summary, labels[0])
    else:
        _estimates(figure, job, summary, setup.shared.get("spectrum") if setup else None)


def _against_truth(axes: Axes, job: Job, summary: Json, label: str) -> None:
    if "vary" in summary:
        hurst, width = np.array(summary["hurst"], float), 1.96 * np.array(summary["spread"], float)
        against_values(
            axes, summary["vary"], hurst, hurst - width, hurst + width, "mean, and 95% of the estimates"
        )
    else:
        count = min(job.record.paths, _MOST_DOTS)
        true, hurst = (read_rows(job, name, 0, count).reshape(count, -1)[:, 0] for name in (label, "hurst"))
        axes.plot(
            true, hurst, ".", color=MAIN, markersize=3, label=f"{count:,} of {job.record.paths:,} paths"
        )
        axes.set(xlabel=label.removeprefix(Estimate.label_prefix))
    if axes.get_xlabel() == "hurst":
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


def _estimates(figure: Figure, job: Job, summary: Json, spectrum: Json | None) -> None:
    single = "interval" in summary
    names = ["hurst", "alpha"] if spectrum is None else [] if single else ["hurst"]
    panels = list(figure.subplots(1, len(names) + bool(spectrum), squeeze=False)[0])
    if spectrum:
        axes = panels.pop(0)
        shown = "periodogram" if spectrum["paths"] == 1 else f"mean periodogram of {spectrum['paths']} paths"
        fit = f"{job.record.spec['model']} with H = {spectrum['hurst']:.3f}"
        axes.loglog(spectrum["frequency"], spectrum["power"], ".", color=MAIN, markersize=4, label=shown)
        axes.loglog(spectrum["frequency"], spectrum["fit"], color=REFERENCE, label=fit)
        of = "increments" if summary["data"] == "path" else "series"
        axes.set(xlabel="frequency, in cycles a step", ylabel=f"power of the {of}")
        axes.legend(frameon=False)
    for axes, name in zip(panels, names, strict=True):
        axes.set(xlabel=f"estimate of {'H' if name == 'hurst' else name}")
        if single and summary[name] is not None:
            _one_estimate(axes, summary, name)
            continue
        values, label = results_of(job, name)
        axes.hist(values, bins=min(40, 1 + int(len(values) ** 0.5)), color=MAIN, edgecolor="white")
        if summary[name] is not None:
            axes.axvline(summary[name], color=REFERENCE, label=f"mean {summary[name]:.3f}")
            axes.legend(frameon=False)
        axes.set(ylabel=label)
