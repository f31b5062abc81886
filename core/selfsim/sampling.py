"""Samplers: a method set up once, then asked for any run of paths."""

import secrets
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from selfsim.accuracy import Accuracy
from selfsim.arrays import Floats
from selfsim.grid import Grid, Spacing
from selfsim.methods.registry import ChosenMethod, choose_method
from selfsim.numerics.randomness import SeededRandomness
from selfsim.numerics.threads import single_threaded_blas, usable_cores
from selfsim.parameters import whole_number
from selfsim.processes.base import GaussianProcess, Process

MAX_SEED = 2**64 - 1
MAX_PATHS = 2**62
_MAX_COVARIANCE_STEPS = 4096
_SECONDS_PER_THREAD = 1e-3  # Less work than this does not pay for starting a thread.


def fresh_seed() -> int:
    """A seed from the operating system, small enough to survive any JSON parser."""
    return secrets.randbelow(2**53)


def check_dtype(process: Process, grid: Grid, dtype: DTypeLike) -> np.dtype[Any]:
    """The dtype of the output, if it can hold this process."""
    try:
        checked = np.dtype(dtype)
    except TypeError:
        checked = np.dtype(object)
    if checked == np.float64:
        return checked
    if checked != np.float32:
        raise ValueError(f"dtype must be float64 or float32, got {dtype!r}")
    if not 1e-25 < (size := process.magnitude(grid)) < 1e25:
        raise ValueError(f"values near {size:.0e} are too near the ends of float32's range; use float64")
    return checked


class Sampler:
    """Draws paths of one process on one grid. Make one with :func:`sampler`.

    Attributes
    ----------
    process : Process
    method : str
        The method's name; never ``"auto"``.
    times : ndarray
        The time of each column of a path.
    accuracy : Accuracy
        ``exact``, ``error`` and ``note`` for float64 output, computed on first use.
    """

    def __init__(self, chosen: ChosenMethod) -> None:
        self.process = chosen.process
        self.method = chosen.method.name
        self._grid = chosen.grid
        self._method = chosen.set_up()
        self._block = 2 * self._method.block_pairs()
        self._path_seconds = chosen.cost.path_seconds

    def __repr__(self) -> str:
        return f"<Sampler of {self.process!r}, {self._grid.steps} steps, {self.method}>"

    @property
    def times(self) -> Floats:
        return self._grid.times

    @cached_property
    def accuracy(self) -> Accuracy:
        return self._method.accuracy()

    def covariance(self) -> Floats:
        """The covariance that this sampler really produces, over ``times``.

        An identity matrix goes through the code that draws the paths, so there is no sampling error.
        For Gaussian processes and small grids.
        """
        if not isinstance(self.process, GaussianProcess):
            raise ValueError(f"{self.process.name} is not Gaussian, and has no covariance")
        whole_number("steps for covariance()", self._grid.steps, 1, _MAX_COVARIANCE_STEPS)
        total = np.zeros((self._grid.columns, self._grid.columns))
        for block in self._method.responses():
            response = np.ascontiguousarray(block[:, 0])
            total += response.T @ response
        return total

    def sample(
        self,
        paths: int = 1,
        *,
        seed: int | None = None,
        first: int = 0,
        threads: int | None = None,
        dtype: DTypeLike | None = None,
        out: NDArray[Any] | None = None,
    ) -> Floats:
        """Draw the paths ``first`` to ``first + paths - 1`` of a seed.

        Parameters
        ----------
        paths : int
            The number of paths.
        seed : int, optional
            From 0 to 2^64 - 1. A path depends on the seed and its own number, and not on the batch
            that it is drawn in. By default a fresh seed is used.
        first : int
            The number of the first path.
        threads : int, optional
            At most this many threads are used. By default, one for each core.
        dtype : float64 or float32, optional
            float32 is the float64 path, rounded. By default float64, or the dtype of ``out``.
        out : ndarray, optional
            An array of the result's shape to fill.

        Returns
        -------
        ndarray
            One row for each path and one column for each of ``times``.
        """
        paths = whole_number("paths", paths, 1, MAX_PATHS)
        first = whole_number("first", first, 0, MAX_PATHS)
        seed = fresh_seed() if seed is None else whole_number("seed", seed, 0, MAX_SEED)
        threads = None if threads is None else whole_number("threads", threads, 1, 4096)
        out = self._output(paths, dtype, out)

        starts = range(first - first % 2, first + paths, self._block)
        worthwhile = min(len(starts), int(paths * self._path_seconds / _SECONDS_PER_THREAD))
        threads = min(threads or usable_cores(), worthwhile) if worthwhile > 1 else 1
        if threads == 1:
            self._fill(out, seed, first, starts)
            return out
        with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
            # On an error or Ctrl-C, map cancels the runs that have not begun.
            list(pool.map(lambda run: self._fill(out, seed, first, run), _runs(starts, threads)))
        return out

    def _output(self, paths: int, dtype: DTypeLike | None, out: NDArray[Any] | None) -> Floats:
        shape = (paths, self._grid.columns)
        if out is None:
            return np.empty(shape, None if dtype is None else check_dtype(self.process, self._grid, dtype))
        if not isinstance(out, np.ndarray):
            raise ValueError(f"out must be a NumPy array, got a {type(out).__name__}")
        if out.shape != shape or not out.flags.writeable:
            raise ValueError(f"out must be a writeable array of shape {shape}, got shape {np.shape(out)}")
        if out.dtype != check_dtype(self.process, self._grid, out.dtype if dtype is None else dtype):
            raise ValueError(f"out has dtype {out.dtype}, but dtype is {dtype!r}")
        return out

    def _fill(self, out: Floats, seed: int, first: int, starts: range) -> None:
        """Draw the blocks that begin at the paths ``starts``; ``out`` begins at path ``first``."""
        for start in starts:
            low, high = max(start, first), min(start + self._block, first + len(out))
            rows, pairs = out[low - first : high - first], (high - start + 1) // 2
            random = SeededRandomness(seed, start // 2, pairs)
            if len(rows) == 2 * pairs and rows.dtype == np.float64 and rows.flags.c_contiguous:
                self._method.draw(random, rows)
                continue
            block = np.empty((2 * pairs, out.shape[1]))
            self._method.draw(random, block)
            rows[:] = block[low - start : high - start]
            if rows.dtype != np.float64 and np.isinf(rows).any():
                raise ValueError("a path is too large for float32; use float64")


def _runs(starts: range, threads: int) -> Iterator[range]:
    """Split the blocks into runs long enough that threads seldom touch the same pages of the output."""
    size = max(1, min(64, len(starts) // (4 * threads)))
    return (starts[k : k + size] for k in range(0, len(starts), size))


def sampler(
    process: Process,
    steps: int,
    *,
    horizon: float | None = None,
    grid: Spacing = "uniform",
    method: str = "auto",
    options: Mapping[str, Any] | None = None,
) -> Sampler:
    """Set up a method for a process and a grid, once, to draw many batches from.

    Parameters
    ----------
    process : Process
        For example ``FBM(hurst=0.7)``.
    steps : int
        A motion has ``steps + 1`` columns and starts at 0. A noise has ``steps`` columns.
    horizon : float, optional
        The last time of a motion; 1 by default. A noise takes none.
    grid : {"uniform", "geometric"}
        With n steps, the geometric grid is 0 and ``horizon * n^(k/n - 1)`` for k from 1 to n.
    method : str
        ``"auto"`` takes the fastest exact method, or the most accurate where none is exact.
    options : mapping, optional
        The method's own options.

    Raises
    ------
    ValueError
        If a parameter is out of range, or the method does not serve this process and grid.
    """
    if not isinstance(process, Process):
        raise ValueError(f"process must be a process such as selfsim.FBM(hurst=0.7), got {process!r}")
    return Sampler(choose_method(process, process.grid(steps, horizon, grid), method, options))


def simulate(
    process: Process,
    steps: int,
    paths: int = 1,
    *,
    seed: int | None = None,
    horizon: float | None = None,
    grid: Spacing = "uniform",
    method: str = "auto",
    options: Mapping[str, Any] | None = None,
    first: int = 0,
    threads: int | None = None,
    dtype: DTypeLike | None = None,
    out: NDArray[Any] | None = None,
) -> Floats:
    """Draw paths of a process, one a row: :func:`sampler` and :meth:`Sampler.sample` in one call.

    Examples
    --------
    >>> simulate(FBM(hurst=0.7), steps=1024, paths=100, seed=42).shape
    (100, 1025)
    """
    made = sampler(process, steps, horizon=horizon, grid=grid, method=method, options=options)
    return made.sample(paths, seed=seed, first=first, threads=threads, dtype=dtype, out=out)
