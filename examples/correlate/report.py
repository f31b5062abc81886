"""The summary in words."""

from selfsim.results.reports import Json, Lines, Report, figure


class CorrelateReport(Report):
    def lines(self, summary: Json) -> Lines:
        yield "correlation", ", ".join(figure(each, ".2f") for each in summary["correlations"])
