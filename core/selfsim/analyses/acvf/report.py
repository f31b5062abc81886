"""A test in words."""

from selfsim.results.reports import Json, Lines, Report, Rows, by_value, figure, of_source, paths, span
from selfsim.results.titles import name_of


class TestReport(Report):
    def outline(self, spec: Json) -> str:
        return of_source(f"against {name_of(spec['null'])}", spec)

    def lines(self, summary: Json) -> Lines:
        level = f"at the {100 * summary['level']:g}% level"
        taken = f"{summary['scale']} scale, {summary.get('mean', 'zero')} mean"
        if "lags" in summary:
            yield (
                "lags",
                f"{', '.join(map(str, summary['lags']))}; the statistic is their distance from the null",
            )
        yield "accepts", f"a statistic {span(summary['interval'], '.6g')} ({taken})"
        if "vary" in summary:
            yield "result", f"for each value, how many pass {level}"
        elif "p_value" in summary:
            verdict = "rejected" if summary["rejected"] else "not rejected"
            figures = f"statistic {figure(summary['statistic'], '.6g')}, p = {summary['p_value']:.3g}"
            figures += f", furthest at lag {summary['worst_lag']:.0f}" if "worst_lag" in summary else ""
            yield "result", f"{verdict} {level}: {figures}"
        else:
            rate = f"{summary['pass_rate']:.2%} (95% interval {span(summary['pass_interval'], '.2%')})"
            yield "result", f"{summary['passed']:,} of {tested(summary)} pass {level}: {rate}"

    def table(self, summary: Json) -> Rows:
        if "vary" not in summary:
            return super().table(summary)
        columns = {
            "passed": [
                f"{count:,} of {summary.get('series', summary['paths']):,}" for count in summary["passed"]
            ],
            "rate": [f"{rate:.2%}" for rate in summary["pass_rate"]],
            "95% interval": [span(ends, ".2%") for ends in summary["pass_interval"]],
        }
        return by_value(summary, columns)


def tested(summary: Json) -> str:
    if "tested" in summary:
        return f"{summary['tested']:,} tested series"
    return f"{summary['series']:,} series" if "series" in summary else paths(summary["paths"])
