"""An estimate in words."""

from collections.abc import Sequence

from selfsim.results.reports import Json, Lines, Report, Rows, by_value, figure, of_source, span

_COLUMNS = {"hurst": "mean H", "spread": "spread", "stderr": "standard error of one", "alpha": "mean alpha"}


class EstimateReport(Report):
    def outline(self, spec: Json) -> str:
        return of_source(f"by {spec['method']}", spec)

    def lines(self, summary: Json) -> Lines:
        taken = "a path, and so differenced" if summary["data"] == "path" else "a noise"
        count = summary.get("series", summary["paths"])
        yield "data", f"taken as {taken}: {summary['points']:,} values"
        if "alpha" in summary:
            yield "model", "a linear fractional stable motion"
        if "vary" in summary:
            yield "H", f"from {count:,} series for each value"
        elif "times" in summary:
            yield "H(t)", _along(summary["times"], summary["hurst"])
        else:
            yield from _overall(summary, count)

    def table(self, summary: Json) -> Rows:
        if "vary" not in summary:
            each = summary.get("each", ())
            has_robust = any(row.get("robust_interval") != row["interval"] for row in each)
            return super().table({"each": [_shown(row, has_robust) for row in each]})
        if "times" in summary:
            return by_value(summary, {"H(t)": [_along(summary["times"], each) for each in summary["hurst"]]})
        known = {title: summary[name] for name, title in _COLUMNS.items() if name in summary}
        columns = {title: [figure(each, ".4f") for each in known[title]] for title in known}
        columns["95% of the estimates"] = [
            "" if None in (mean, spread) else span([mean - 1.96 * spread, mean + 1.96 * spread], ".3f")
            for mean, spread in zip(summary["hurst"], summary["spread"], strict=True)
        ]
        return by_value(summary, columns)


def _along(times: Sequence[float], hurst: Sequence[float | None]) -> str:
    every = -(-len(times) // 10)
    pairs = zip(times[::every], hurst[::every], strict=True)
    return ", ".join(f"{figure(value, '.2f')} at {time:.0%}" for time, value in pairs)


def _shown(row: Json, has_robust: bool) -> Json:
    """A series' entry as a table has it."""
    return {
        name: ("" if value[0] is None else f"{value[0]:.3f} to {value[1]:.3f}")
        if name.endswith("interval")
        else value
        for name, value in row.items()
        if name not in ("moment_hurst", "slope_stderr") and (has_robust or name != "robust_interval")
    }


def _estimate(figures: Json) -> str:
    hurst, stderr = (figure(figures[name], ".4f") for name in ("hurst", "stderr"))
    return f"{hurst} (standard error {stderr}, 95% interval {span(figures['interval'], '.4f')})"


def _overall(summary: Json, count: int) -> Lines:
    hurst, stderr, spread = (figure(summary[name], ".4f") for name in ("hurst", "stderr", "spread"))
    if count == 1:
        yield "H", _estimate(summary)
    if count > 1 and "pooled" in summary:
        yield "pooled H", f"{_estimate(summary['pooled'])}, of {summary['pooled']['series']:,} series"
    if count > 1 and (estimated := summary.get("estimated", count)):
        yield "each H", f"mean {hurst} of {estimated:,} (spread {spread}, standard error of one {stderr})"
    if summary.get("method") != "auto" and (robust := summary.get("robust_interval")):
        yield "robust", f"95% interval {span(robust, '.4f')}, allowing for short memory, noise and averaging"
    mean = "mean " * (count > 1)
    for name in ("alpha", "slope"):
        if name in summary:
            value, stderr = (figure(summary[key], ".3f") for key in (name, f"{name}_stderr"))
            yield (
                name,
                f"{mean * (name == 'slope')}{value} (standard error{' of one' * (count > 1)} {stderr})",
            )
    if summary.get("alpha"):
        yield "no memory", f"would give H = 1/alpha = {1 / summary['alpha']:.3f}"
    if summary.get("noise") is not None:
        yield "noise", f"{mean}standard deviation {figure(summary['noise'])}"
    if "ar" in summary:
        yield "AR terms", mean + figure(summary["ar"], ".3f")
    if "orders" in summary:
        each = zip(summary["orders"], summary["moment_hurst"], strict=True)
        yield (
            "moments",
            f"{mean}H of " + ", ".join(f"{figure(hurst, '.3f')} at q = {order:g}" for order, hurst in each),
        )
    for name, heading in (("one_hurst_p_value", "one H"), ("fit_p_value", "fit")):
        if summary.get(name) is not None:
            yield heading, f"p = {figure(summary[name], '.3g')}"
