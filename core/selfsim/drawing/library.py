"""Drawing a whole batch in one call."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike, DTypeLike, NDArray

from selfsim.drawing.blow_ups import STORED, blow_up_findings, blown_up, count_blow_ups
from selfsim.drawing.sampler import check_threads, output_array
from selfsim.drawing.sweep import Sweep, Vary
from selfsim.drawing.transformed import drawn_paths
from selfsim.grids.given import GivenValues
from selfsim.grids.time import Horizon, Spacing, Steps
from selfsim.numerics.types import Floats
from selfsim.processes.base import Process
from selfsim.results.findings import sentences
from selfsim.specs.parameters import whole_number
from selfsim.specs.simulation import MAX_PATHS, Simulation


def simulate(
    process: Process,
    steps: Steps = None,
    paths: int = 1,
    *,
    seed: int | None = None,
    horizon: Horizon = None,
    grid: Spacing = "uniform",
    method: str = "auto",
    options: Mapping[str, Any] | None = None,
    first: int = 0,
    threads: int | None = None,
    dtype: DTypeLike | None = None,
    out: NDArray[Any] | None = None,
    dim: int = 1,
    vary: Vary | None = None,
    times: ArrayLike | None = None,
    given: GivenValues | None = None,
    then: Sequence[Any] | None = None,
) -> Floats:
    """Draw paths of a process, one in each row: :func:`sampler` and :meth:`Sampler.sample` in one call.

    Parameters
    ----------
    process, steps, horizon, grid, method, options, dim, times, given
        As for :func:`sampler`.
    paths, seed, first, threads, dtype, out
        As for :meth:`Sampler.sample`.
    vary : mapping, optional
        Overrides parameters of the process, and draws ``paths`` paths for each value in turn. A parameter
        gets a list, or ``{"uniform": [low, high], "count": n}`` for values drawn from the seed, or the
        same with ``"log-uniform"``. Several lists are of equal length, and go together. Row r is path
        ``first + r`` under its own parameters, which :func:`varied_values` gives. A name may also be
        one in a formula, or a transform's parameter, such as ``"noise.sd"``.
    then : list, optional
        Transforms to apply in order to each component: ``map``, ``reflect``, ``sde``, ``noise``,
        ``average`` and ``thin``, each as a mapping such as ``{"name": "reflect", "low": 0}``; or a function
        of a block of paths. A solution that blows up is NaN from there on, and a warning names it.

    Returns
    -------
    ndarray
        As from :meth:`Sampler.sample`.

    Examples
    --------
    >>> simulate(FBM(hurst=0.7), steps=1024, paths=100, seed=42).shape
    (100, 1025)
    >>> simulate(FBM(hurst=0.5), steps=256, paths=10, dim=2, vary={"hurst": [0.1, 0.3, 0.7]}).shape
    (30, 257, 2)
    >>> simulate(FBM(hurst=0.7), paths=100, times=[0.1, 0.15, 2.0]).shape
    (100, 4)
    """
    dtype = getattr(out, "dtype", None) if dtype is None else dtype
    source = drawn_paths(Simulation.from_arguments(locals()))
    source.grid.check_whole()
    source.check_used()
    source.check(seconds=math.inf)
    out = output_array((source.paths, *source.axes.values()), source.dtype, out)
    source.fill(out, 0, check_threads(threads))
    if then:
        lost = [count_blow_ups(0, blown_up(out))] if source.is_nonlinear else []
        for sentence in sentences([*source.findings(), *blow_up_findings(lost, len(out), STORED)], "warning"):
            warnings.warn(sentence, stacklevel=2)
    return out


def varied_values(vary: Vary, paths: int = 1, *, seed: int, first: int = 0) -> dict[str, Floats]:
    """The value of each varied parameter in each row that :func:`simulate` gives for these arguments.

    Examples
    --------
    >>> varied_values({"hurst": [0.1, 0.3]}, paths=2, seed=1)
    {'hurst': array([0.1, 0.1, 0.3, 0.3])}
    """
    sweep = Sweep(vary, whole_number("paths", paths, 1, MAX_PATHS), seed, first)
    return sweep.labels(0, sweep.rows)
