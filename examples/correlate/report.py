"""The summary in words."""

from selfsim_worker.jobs.reports import Json, Lines, Report, figure


class CorrelateReport(Report):
    def lines(self, summary: Json) -> Lines:
        yield "correlation", ", ".join(figure(each, ".2f") for each in summary["correlations"])
