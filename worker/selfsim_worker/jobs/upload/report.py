"""An upload in words."""

from selfsim_worker.jobs.reports import Json, Report


class UploadReport(Report):
    def outline(self, spec: Json) -> str:
        return "a file"
