"""Measuring in the library: the paths are drawn, measured and forgotten a block at a time."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from selfsim.analyses.measure.measurer import Measurer
from selfsim.analyses.measure.result import Measurement
from selfsim.drawing.sampler import check_threads
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.sweep import Vary
from selfsim.grids.given import GivenValues
from selfsim.grids.time import Horizon, Spacing, Steps
from selfsim.io.data import FileData
from selfsim.numerics.cores import usable_cores
from selfsim.numerics.threads import map_in_order
from selfsim.numerics.types import Floats
from selfsim.processes.base import Process
from selfsim.reducers.base import ByGroup, State
from selfsim.statistics.registry import Request

_PART_SECONDS = 0.1  # The work that a thread does between merges.
_FEWEST_RUNS = 16  # So that merging a long curve costs little beside measuring it.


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
        ``times`` if it has that parameter, and returns a number or a curve for each path. Several threads
        may call it at once.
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
    if not isinstance(keep, bool | np.bool_):
        raise ValueError(f"keep must be True or False, got {keep!r}")
    if isinstance(process, np.ndarray | list):
        raise ValueError("measure takes a process, or what selfsim.read gave; use NumPy on paths in memory")
    if isinstance(process, FileData):
        unset = (steps, seed, horizon, options, dtype, vary, times, given)
        if any(each is not None for each in unset) or (paths, grid, method, first, dim) != (
            1,
            "uniform",
            "auto",
            0,
            1,
        ):
            raise ValueError("data are measured as they stand; pass only statistics, keep and threads")
        result = _run(Measurer(process.source, statistics), keep, threads)
    else:
        source = SimulatedPaths(
            process,
            steps,
            paths,
            seed=seed,
            horizon=horizon,
            grid=grid,
            method=method,
            options=options,
            first=first,
            dtype="float64" if dtype is None else dtype,
            dim=dim,
            vary=vary,
            times=times,
            given=given,
        )
        source.check()
        result = replace(
            _run(Measurer(source, statistics), keep, threads), seed=source.seed, method=source.method
        )
    for sentence in result.warnings:
        warnings.warn(sentence, stacklevel=2)
    return result


def _run(measurer: Measurer, keep: bool, threads: int | None) -> Measurement:
    source, threads = measurer.source, check_threads(threads)
    accuracy, run_paths = source.accuracy(), source.run_paths()
    runs = _PART_SECONDS / (source.cost.path_seconds + measurer.path_seconds) / run_paths
    size = run_paths * max(_FEWEST_RUNS, int(runs))
    kept: dict[str, Floats] = {}

    def measure_part(start: int) -> State:
        reducer = ByGroup(measurer.reducer, source.groups)
        for run in source.runs(range(start, min(start + size, source.paths))):
            values, update = measurer.measure(run)
            reducer.update((run.group, update))
            for label, each in values.items() if keep else ():
                if label not in kept:
                    kept.setdefault(label, np.empty((source.paths, *each.shape[1:])))
                kept[label][run.first : run.first + len(each)] = each
        return reducer.state()

    total = ByGroup(measurer.reducer, source.groups)
    for state in map_in_order(measure_part, range(0, source.paths, size), threads or usable_cores()):
        total.merge(state)
    return replace(measurer.result(total.finish(), kept), accuracy=accuracy)
