"""Samplers: a method set up once, then asked for any run of paths."""

import secrets
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from selfsim.grids.given import GivenValues, Observations
from selfsim.grids.time import MAX_DIM, Grid, Horizon, Spacing, Steps
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Parameters
from selfsim.methods.error_limit import check_error
from selfsim.methods.registry import ChosenMethod, choose_method
from selfsim.numerics.cores import usable_cores
from selfsim.numerics.threads import map_in_order
from selfsim.numerics.types import Floats
from selfsim.processes.base import Process
from selfsim.specs.parameters import whole_number
from selfsim.specs.simulation import MAX_PATHS, MAX_SEED, check_options, dtype_of

_MAX_COVARIANCE_STEPS = 4096
_SECONDS_PER_THREAD = 1e-3  # Less work than this does not pay for starting a thread.


def check_seed(seed: int | None) -> int:
    """The seed, or else one from the operating system that is small enough to survive any JSON parser."""
    return secrets.randbelow(2**53) if seed is None else whole_number("seed", seed, 0, MAX_SEED)


def check_threads(threads: int | None) -> int | None:
    return None if threads is None else whole_number("threads", threads, 1, 4096)


def check_process(process: Any) -> Process:
    if not isinstance(process, Process):
        raise ValueError(f"process must be a process such as selfsim.FBM(hurst=0.7), got {process!r}")
    return process


def check_dim(process: Process, dim: int) -> int:
    """The number of independent copies in a sample."""
    dim, names = whole_number("dim", dim, 1, MAX_DIM), process.component_names()
    if dim > 1 and len(names) > 1:
        raise ValueError(f"{process.name} has the components {' and '.join(names)}, so it takes no dim")
    return dim


def check_numbering(first: int, paths: int, dim: int) -> None:
    if (first + paths) * dim > 2 * MAX_PATHS:
        raise ValueError(f"(first + paths) * dim must be at most 2^63, got {(first + paths) * dim:,}")


def check_dtype(process: Process, grid: Grid, dtype: DTypeLike) -> np.dtype[Any]:
    """The dtype of the output, if it can hold this process."""
    checked = dtype_of(dtype)
    if checked == np.float32 and not 1e-25 < (size := process.magnitude(grid)) < 1e25:
        raise ValueError(f"values near {size:.0e} are too near the ends of float32's range; use float64")
    return checked


def output_array(shape: tuple[int, ...], dtype: np.dtype[Any], out: NDArray[Any] | None) -> Floats:
    """A user's ``out`` if it fits, or else a new array."""
    if out is None:
        return np.empty(shape, dtype)
    if not isinstance(out, np.ndarray):
        raise ValueError(f"out must be a NumPy array, got a {type(out).__name__}")
    if out.shape != shape or not out.flags.writeable:
        raise ValueError(f"out must be a writeable array of shape {shape}, got shape {np.shape(out)}")
    if out.dtype != dtype:
        raise ValueError(f"out has dtype {out.dtype}, but dtype is {dtype.name!r}")
    return out


class Sampler:
    """Draws paths of one process on one grid. Make one with :func:`sampler`.

    Attributes
    ----------
    process : Process
    method : str
        The method's name; never ``"auto"``.
    dim : int
        The number of components.
    times : ndarray
        The time of each column of a path. A field has none.
    coordinates : dict
        The values along each axis of a path: ``time``, or a field's ``x``, ``y`` and perhaps ``z``.
    accuracy : Accuracy
        ``exact``, ``error`` and ``note`` for float64 output, computed on first use.
    """

    def __init__(self, chosen: ChosenMethod, dim: int = 1, parameters: Parameters | None = None) -> None:
        self.process, self._copies = chosen.process, dim
        self.dim = dim * len(self.process.component_names())
        self.method = chosen.method.name
        self._chosen, self._grid = chosen, chosen.grid
        self._method = chosen.set_up().varied(parameters) if parameters else chosen.set_up()
        self._together = 2 if chosen.method.paired else 1
        self._block = self._together * self._method.block_pairs()
        self._path_seconds = chosen.cost.path_seconds * dim + (chosen.cost.setup_seconds if parameters else 0)

    def __repr__(self) -> str:
        return f"<Sampler of {self.process!r}, {self._grid.size_in_words}, {self.method}>"

    @property
    def times(self) -> Floats:
        return self._grid.times

    @property
    def coordinates(self) -> dict[str, Floats]:
        return self._grid.coordinates

    @cached_property
    def accuracy(self) -> Accuracy:
        return self._method.accuracy()

    def covariance(self) -> Floats:
        """The covariance that this sampler really produces for one component, over ``times``.

        An identity matrix goes through the code that draws the paths, so there is no sampling error.
        For Gaussian processes and small grids. For a field, or a process with its driver, it is the
        covariance of all the values of one sample, in the order of ``sample.ravel()``.
        """
        if not self.process.is_gaussian:
            raise ValueError(f"{self.process.name} is not Gaussian, so its covariance cannot be traced")
        whole_number("steps for covariance()", self._grid.steps, 1, _MAX_COVARIANCE_STEPS)
        size = whole_number(
            "values for covariance()", self._method.row_size, 1, 2 * _MAX_COVARIANCE_STEPS + 2
        )
        total = np.zeros((size, size))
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
            One row for each path and one column for each of ``times``; a field has an axis for each of its
            ``coordinates``. With ``dim`` above 1, a last axis holds the components.
        """
        paths = whole_number("paths", paths, 1, MAX_PATHS)
        first = whole_number("first", first, 0, MAX_PATHS)
        seed, threads = check_seed(seed), check_threads(threads)
        check_numbering(first, paths, self.dim)
        if dtype is None:
            dtype = getattr(out, "dtype", np.float64)
        shape = (paths, *self._grid.axes.values(), *[self.dim] * (self.dim > 1))
        out = output_array(shape, self._checked(dtype), out)

        first *= self._copies  # From here on, each independent component counts as a path.
        starts = range(first - first % self._together, first + paths * self._copies, self._block)
        worthwhile = min(len(starts), int(paths * self._path_seconds / _SECONDS_PER_THREAD))
        threads = min(threads or usable_cores(), worthwhile) if worthwhile > 1 else 1
        if threads == 1:
            self._fill(out, seed, first, starts)
        else:
            list(map_in_order(lambda run: self._fill(out, seed, first, run), _runs(starts, threads), threads))
        return out

    def _checked(self, dtype: DTypeLike) -> np.dtype[Any]:
        return check_dtype(self.process, self._grid, dtype)

    def _fill(self, out: Floats, seed: int, first: int, starts: range) -> None:
        """Draw the blocks that begin at the paths ``starts``; ``out`` begins at path ``first``."""
        is_direct = self._copies == 1 and out.dtype == np.float64 and out.flags.c_contiguous
        for start in starts:
            low, high = max(start, first), min(start + self._block, first + len(out) * self._copies)
            count = high - start + (start - high) % self._together
            if is_direct and high - low == count:
                self._method.draw_paths(seed, start, out[low - first : high - first].reshape(count, -1))
                continue
            block = np.empty((count, self._method.row_size))
            self._method.draw_paths(seed, start, block)
            rows = block[low - start : high - start].astype(out.dtype, copy=False)
            if rows.dtype != np.float64 and np.isinf(rows).any():
                raise ValueError("a path is too large for float32; use float64")
            if self._copies == 1:
                out[low - first : high - first] = rows.reshape(-1, *out.shape[1:])
            else:
                path, component = np.divmod(np.arange(low - first, high - first), self._copies)
                out[path, ..., component] = rows.reshape(-1, *out.shape[1:-1])


class _AutomaticSampler(Sampler):
    """One that "auto" chose, and that so keeps to its limit on the error in any dtype."""

    def __init__(self, chosen: ChosenMethod, dim: int) -> None:
        super().__init__(chosen, dim)
        self._accurate: set[np.dtype[Any]] = set()
        self._checked(np.float64)

    def _checked(self, dtype: DTypeLike) -> np.dtype[Any]:
        if (checked := super()._checked(dtype)) not in self._accurate:
            check_error(self._chosen, checked, lambda _: self.accuracy)
            self._accurate.add(checked)
        return checked


def _runs(starts: range, threads: int) -> list[range]:
    """Split the blocks into runs long enough that threads seldom touch the same pages of the output."""
    size = max(1, min(64, len(starts) // (8 * threads)))
    return [starts[k : k + size] for k in range(0, len(starts), size)]


def sampler(
    process: Process,
    steps: Steps = None,
    *,
    horizon: Horizon = None,
    grid: Spacing = "uniform",
    method: str = "auto",
    options: Mapping[str, Any] | None = None,
    dim: int = 1,
    times: ArrayLike | None = None,
    given: GivenValues | None = None,
) -> Sampler:
    """Set up a method for a process and a grid, once, to draw many batches from.

    Parameters
    ----------
    process : Process
        For example ``FBM(hurst=0.7)``.
    steps : int or tuple of int
        A motion has ``steps + 1`` columns, from time 0. A noise has ``steps`` columns. A field takes two or
        three numbers, one for each axis.
    horizon : float or tuple of float, optional
        The last time of a motion, or the length of every axis of a field, or of each; 1 by default. A noise
        takes none.
    grid : {"uniform", "geometric"}
        With n steps, the geometric grid is 0 and ``horizon * n^(k/n - 1)`` for k from 1 to n.
    method : str
        ``"auto"`` takes the fastest exact method, or the most accurate where none is exact. It refuses
        an error above 1%, which a method that you name does not.
    options : mapping, optional
        The method's own options.
    dim : int
        The number of independent components. Those of path i are the paths ``dim * i`` to
        ``dim * i + dim - 1`` that the seed gives for one component.
    times : array_like, optional
        In place of ``steps``, ``horizon`` and ``grid``: increasing positive times at which a Gaussian motion
        is observed. A path has its value at time 0, and then one for each. A leading 0 is not doubled.
    given : mapping, optional
        ``{"times": [...], "values": [...]}``: draw a Gaussian process on the condition that it takes these
        values at these times of the grid. That gives bridges, forecasts, and gaps filled at random.

    Raises
    ------
    ValueError
        If a parameter is out of range, or the method does not serve this process and grid.
    """
    made = check_process(process).grid(steps, horizon, grid, times)
    chosen = choose_method(process, made, method, check_options(options))
    kind = _AutomaticSampler if method == "auto" else Sampler
    return kind(chosen.given(Observations.on(chosen.grid, given)), check_dim(process, dim))
