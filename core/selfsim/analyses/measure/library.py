"""Measuring in the library: the paths are drawn, measured and forgotten a block at a time."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from selfsim.analyses.computation import Totals
from selfsim.analyses.measure.computation import Measure
from selfsim.analyses.measure.result import Measurement
from selfsim.analyses.measure.spec import MeasureOptions, with_varied
from selfsim.drawing.sampler import check_threads
from selfsim.drawing.source import Source
from selfsim.drawing.sweep import Vary
from selfsim.drawing.transformed import Drawn, drawn_paths
from selfsim.grids.given import GivenValues
from selfsim.grids.time import Horizon, Spacing, Steps
from selfsim.io.data import FileData
from selfsim.numerics.cores import usable_cores
from selfsim.processes.base import Process
from selfsim.results.summaries import summary_of, warn_of
from selfsim.specs.simulation import Simulation
from selfsim.statistics.registry import Request


def measure(
    process: Process | FileData,
    steps: Steps = None,
    paths: int = 1,
    *,
    statistics: Request,
    keep: bool = False,
    seed: int | None = None,
    horizon: Horizon = None,
    grid: Spacing = "uniform",
    method: str = "auto",
    options: Mapping[str, Any] | None = None,
    first: int = 0,
    threads: int | None = None,
    dtype: DTypeLike | None = None,
    dim: int = 1,
    vary: Vary | None = None,
    times: ArrayLike | None = None,
    given: GivenValues | None = None,
    then: Sequence[Any] | None = None,
) -> Measurement:
    """Sum up statistics of the very paths that :func:`simulate` would give, without keeping them.

    A maximum or a passage time on a grid is biased against continuous time, by about ``steps^-H``.

    Parameters
    ----------
    process : Process or FileData
        What to draw, with the other arguments of :func:`simulate`; or what :func:`read` gave, with none.
    statistics : list or mapping
        A list, or a mapping from labels of your own. Each is a name, such as ``"max"``; a mapping, such as
        ``{"name": "first-passage", "level": 1}``; or a function. A function gets a block of paths, and
        ``times`` and the paths' value of any varied parameter if it names them, and returns a number or a
        curve for each path. Several threads may call it at once.
    keep : bool
        Also keep each path's value. Without it, memory does not grow with the number of paths.

    Returns
    -------
    Measurement
        It does not depend on the threads.

    Raises
    ------
    ValueError
        If a statistic is unknown or does not suit the paths, or as :func:`simulate` does.

    Warns
    -----
    UserWarning
        With each sentence of the result's ``warnings``.

    Examples
    --------
    >>> result = measure(FBM(hurst=0.3), 1024, 10**5, seed=1, statistics=["max", "msd"])
    >>> round(result["max"].mean, 1), result["msd"].mean.shape
    (1.0, (1025,))
    """
    arguments = locals()
    asked = MeasureOptions.from_arguments(arguments | {"statistics": with_varied(statistics, vary)})
    (computation := Measure(asked, source := _source(arguments))).check_values()
    reduced = computation.in_memory(computation.parts(), check_threads(threads) or usable_cores())
    figures = computation.figures(reduced.groups)
    summary = summary_of(source, {}, computation.findings(reduced.groups, figures))
    return Measurement(
        {
            label: replace(each, values=reduced.rows[label].whole()) if keep else each
            for label, each in figures.items()
        },
        paths=source.paths,
        vary=computation.listed,
        warnings=warn_of(summary),
        notes=summary["notes"],
        seed=source.seed if isinstance(source, Drawn) else None,
        method=source.driver.method if isinstance(source, Drawn) else None,
        accuracy=source.accuracy(),
    )._viewing(computation.result("measure", reduced, Totals(summary)))


def _source(arguments: Mapping[str, Any]) -> Source:
    process, parameters = arguments["process"], inspect.signature(measure).parameters
    if isinstance(process, np.ndarray | list):
        raise ValueError("measure takes a process, or what selfsim.read gave; use NumPy on paths in memory")
    if not isinstance(process, FileData):
        (source := drawn_paths(Simulation.from_arguments(arguments))).check(seconds=math.inf)
        return source
    for name in Simulation.model_fields.keys() - {"process"}:
        value, default = arguments[name], parameters[name].default
        if value is not default and (default is None or value != default):
            raise ValueError("data are measured as they stand; pass only statistics, keep and threads")
    return process.source
