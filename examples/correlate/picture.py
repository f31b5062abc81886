"""The summary as a picture."""

from matplotlib.figure import Figure

from selfsim.results.result import Result


def draw(figure: Figure, result: Result) -> None:
    figure.subplots().plot(result.summary["correlations"], "o")
