"""The summary as a picture."""

from matplotlib.figure import Figure

from selfsim_storage.job import Job
from selfsim_worker.jobs.pictures import summary_of


def draw(figure: Figure, job: Job) -> None:
    figure.subplots().plot(summary_of(job)["correlations"], "o")
