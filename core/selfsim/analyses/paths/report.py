"""Stored paths have no figures to report."""

from selfsim.results.reports import Json, Report


class SimulateReport(Report):
    """What was drawn, and from which seed."""


class UploadReport(Report):
    def outline(self, spec: Json) -> str:
        return "a file"
