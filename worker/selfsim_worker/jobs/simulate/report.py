"""A simulation has no figures to report."""

from selfsim_worker.jobs.reports import Report


class SimulateReport(Report):
    """What was drawn, and from which seed."""
