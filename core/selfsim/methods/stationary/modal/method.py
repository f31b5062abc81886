"""The method ``modal``."""

import copy
from typing import Self

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions, Parameters
from selfsim.methods.cost import Cost
from selfsim.methods.partial import Stream
from selfsim.methods.stationary.modal.blocks import block_tables, split
from selfsim.methods.stationary.modal.error import block_error
from selfsim.methods.stationary.modal.kernel import advance, draw, draw_varied, state_size, variates_taken
from selfsim.methods.stationary.modal.modes import longest_lag, mode_count
from selfsim.numerics.lanes import aligned_zeros
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.processes.fbm import FBM
from selfsim.processes.fgn import FGN
from selfsim.specs.parameters import Between

_HURSTS = Between(1e-5, 1 - 1e-5, "[]")  # Nearer the ends, rounding takes over.
_NO_WHITE = np.empty((0, 0))


class Modal(Method[FBM | FGN]):
    """Filter one normal variate a step through a few dozen exponential modes.

    Exact to within 1e-9, at O(n log n) a path with a very small constant, in working memory that does not
    grow with the length. The covariance of fGn is a mixture of exponentials; a quadrature makes its spectrum
    rational, and that is factorised into a recursion with a stationary start.
    """

    name = "modal"
    rank = 2
    serves = (FBM, FGN)
    max_steps = 2**30  # Beyond 2^25, the rounding of the slowest decay may add more than 1e-9 to the error.
    exact = True
    paired = False
    can_vary = True

    def __init__(self, process: FBM | FGN, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._modes, self._summed = mode_count(grid.steps), not grid.is_noise
        self._layout = grid.step, longest_lag(grid.steps), self._modes, self._summed
        self._tables = block_tables(process.hurst, process.sigma, *self._layout)
        self._parameters: Parameters | None = None

    @classmethod
    def suits(cls, kind: type[Process]) -> bool:
        return cls.has_its_law(kind)

    @classmethod
    def refusal(cls, process: FBM | FGN, grid: Grid, options: NoOptions) -> str | None:
        if not _HURSTS.low <= process.hurst <= _HURSTS.high:
            return f"hurst must be {_HURSTS} for modal, got {process.hurst}"
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: FBM | FGN, grid: Grid, options: NoOptions) -> Cost:
        modes = mode_count(grid.steps)
        return Cost(
            setup_bytes=2**20,
            setup_seconds=4e-8 * modes**2,
            path_bytes=2**15,
            path_seconds=2e-7 + (1e-9 + 8e-11 * modes) * grid.steps,
        )

    def block_pairs(self) -> int:
        return max(1, 2**18 // (self.grid.steps + 64))  # long enough to hide the call

    def varied(self, parameters: Parameters) -> Self:
        varied = copy.copy(self)
        varied._parameters = parameters
        return varied

    def draw(self, random: Randomness, out: Floats) -> None:
        white = random.normals(0, variates_taken(self._modes, self.grid.steps))
        draw(self._tables, self._modes, self._summed, white, np.uint64(0), 0, out)

    def draw_paths(self, seed: int, first: int, out: Floats) -> None:
        if self._parameters is None:
            draw(self._tables, self._modes, self._summed, _NO_WHITE, np.uint64(seed), first, out)
            return
        hursts, sigmas = self._own(np.arange(len(out)) + first)
        draw_varied(hursts, sigmas, *self._layout, np.uint64(seed), first, out)

    def _own(self, paths: Indices) -> tuple[Floats, Floats]:
        """The H and the sigma of each path."""
        own = self._parameters(paths) if self._parameters else {}
        hursts, sigmas = (
            own.get(name, np.full(len(paths), getattr(self.process, name))) for name in ("hurst", "sigma")
        )
        return hursts, sigmas

    @classmethod
    def can_stream(cls, grid: Grid) -> bool:
        return True

    def stream(self, seed: int, paths: Indices) -> Stream:
        tables, which = self._tables[None], np.zeros(len(paths), np.int64)
        if self._parameters:
            hursts, sigmas = self._own(paths)
            values, which = np.unique(hursts + 1j * sigmas, return_inverse=True)
            tables = aligned_zeros(len(values) * len(self._tables)).reshape(len(values), -1)
            for row, value in zip(tables, values.tolist(), strict=True):
                row[:] = block_tables(value.real, value.imag, *self._layout)
        saved = np.empty((len(paths), state_size(self._modes)))
        return _Modes((tables, which, self._modes, self._summed, np.uint64(seed), paths, saved))

    def accuracy(self) -> Accuracy:
        error = block_error(split(self._tables, self._modes), self.process, self.grid)
        return self.judge(error, "computed from the produced covariance, at lags that span the grid")


class _Modes(Stream):
    def __init__(self, arguments: tuple[Floats, Indices, int, bool, np.uint64, Indices, Floats]) -> None:
        self._arguments = arguments

    def advance(self, rows: Indices, done: int, out: Floats) -> None:
        advance(*self._arguments, rows, done == 0, out)
