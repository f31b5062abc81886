"""An estimate in words."""

from collections.abc import Sequence

from selfsim_worker.jobs.reports import Json, Lines, Report, Rows, by_value, figure, of_source, span

_COLUMNS = {"hurst": "mean H", "spread": "spread", "stderr": "standard error of one", "alpha": "mean alpha"}


class EstimateReport(Report):
    def outline(self, spec: Json) -> str:
        return of_source(f"by {spec['method']}", spec)

    def lines(self, summary: Json) -> Lines:
        taken = "a path, and so differenced" if summary["data"] == "path" else "a noise"
        count = summary.get("series", summary["paths"])
        yield "data", f"taken as {taken}: {summary['points']:,} values"
        if "vary" in summary:
            yield "H", f"from {count:,} series for each value"
        elif "times" in summary:
            yield "H(t)", _along(summary["times"], summary["hurst"])
        else:
            yield from _overall(summary, count)

    def table(self, summary: Json) -> Rows:
        if "vary" not in summary:
            return super().table(summary)
        if "times" in summary:
            return by_value(summary, {"H(t)": [_along(summary["times"], each) for each in summary["hurst"]]})
        known = {title: summary[name] for name, title in _COLUMNS.items() if name in summary}
        return by_value(summary, {title: [figure(each, ".4f") for each in known[title]] for title in known})


def _along(times: Sequence[float], hurst: Sequence[float | None]) -> str:
    every = -(-len(times) // 10)
    pairs = zip(times[::every], hurst[::every], strict=True)
    return ", ".join(f"{figure(value, '.2f')} at {time:.0%}" for time, value in pairs)


def _overall(summary: Json, count: int) -> Lines:
    hurst, stderr, spread = (figure(summary[name], ".4f") for name in ("hurst", "stderr", "spread"))
    if count == 1:
        yield "H", f"{hurst} (standard error {stderr}, 95% interval {span(summary['interval'], '.4f')})"
    else:
        yield "H", f"mean {hurst} of {count:,} (spread {spread}, standard error of one {stderr})"
    if "alpha" in summary:
        alpha, stderr = (figure(summary[name], ".3f") for name in ("alpha", "alpha_stderr"))
        yield "alpha", f"{alpha} (standard error{' of one' * (count > 1)} {stderr})"
    if "fit_p_value" in summary:
        yield "fit", f"p = {figure(summary['fit_p_value'], '.3g')}"
