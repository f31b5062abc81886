"""Fractional Brownian motion as an integral over its own past, with no truncation."""

import math
from typing import Annotated

import numpy as np
from scipy.special import beta, betainc

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.fbm import FBM
from selfsim.specs.parameters import Between, Model

_MAX_WEIGHTS = 2**26


def kernel_means(hurst: float, cells: int) -> Floats:
    """The means of Molchan's kernel z(1, s) over equal cells of (0, 1).

    With a = H - 1/2, ``z(1, s) / c = s^-a (1 - s)^a - a s^a J(s)``, where J(s) is the integral of
    ``w^(-2a - 1) (1 - w)^a`` from s to 1. By parts, its integral from 0 is in incomplete beta functions.
    """
    a, p, q = hurst - 0.5, 1.5 - hurst, 0.5 + hurst
    x = np.arange(1, cells + 1) / cells
    rest = np.arange(cells - 1, -1, -1) / cells
    tail = p * beta(q, 2 - 2 * hurst) * betainc(q, 2 - 2 * hurst, rest) - rest**q * x ** (-2 * a)
    integral = beta(p, q) * betainc(p, q, x) + x**q * tail / 2
    c = math.sqrt(2 * hurst * math.gamma(p) / (math.gamma(q) * math.gamma(2 - 2 * hurst)))
    return np.asarray(c / q * cells * np.diff(integral, prepend=0))


class MolchanOptions(Model):
    mesh: Annotated[int, Between(1, 1024, "[]")] = 4
    """The number of cells in each step. The error falls like its power -2H, or 2H - 2 if that is slower."""


class Molchan(Method[FBM]):
    """Sum ``B(t) = int_0^t z(t, s) dW(s)`` over cells, with the kernel replaced by its mean on each.

    The representation is Theorem 5.2 of Norros, Valkeila and Virtamo (1999). The result is the mean of the
    true path given the cells' Brownian increments, so it lacks some variance, most where the kernel is most
    singular: for H near 0 or 1. Approximate, at O(mesh n^2) to set up and for a path.
    """

    name = "molchan"
    serves = (FBM,)
    max_steps = 4096
    Options = MolchanOptions
    min_block_pairs = 32

    def __init__(self, process: FBM, grid: Grid, options: MolchanOptions) -> None:
        super().__init__(process, grid, options)
        hurst, mesh = process.hurst, options.mesh
        self._deviation = process.sigma * grid.step**hurst
        # Row k - 1 gives the increment up to the time k, in steps; z(k, s) is k^(H - 1/2) z(1, s / k).
        self._weights, before = np.zeros((grid.steps, mesh * grid.steps)), np.empty(0)
        for k, row in enumerate(self._weights, 1):
            level = self._deviation * k ** (hurst - 0.5) / math.sqrt(mesh) * kernel_means(hurst, mesh * k)
            row[: len(level)] = level
            row[: len(before)] -= before
            before = level

    @classmethod
    def refusal(cls, process: FBM, grid: Grid, options: MolchanOptions) -> str | None:
        if reason := super().refusal(process, grid, options):
            return reason
        if options.mesh > (most := _MAX_WEIGHTS // grid.steps**2):
            return f"mesh must be at most {most:,} for molchan on {grid.steps:,} steps, got {options.mesh:,}"
        return None

    @classmethod
    def cost(cls, process: FBM, grid: Grid, options: MolchanOptions) -> Cost:
        n, cells = grid.steps, options.mesh * grid.steps
        return Cost(
            setup_bytes=8 * cells * (n + 10),
            setup_seconds=4e-5 * n + 2e-7 * cells * n,
            path_bytes=8 * (cells + 2 * n),
            path_seconds=3e-9 * cells + 5e-11 * cells * n,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        accumulate(random.normals(0, self._weights.shape[1]) @ self._weights.T, out)

    def accuracy(self) -> Accuracy:
        # What a conditional mean lacks is itself a covariance, whose largest entry is on its diagonal.
        variances = np.einsum("ij,ij->i", self._weights, self._weights) / self._deviation**2
        note = "computed from the variance of every increment, whose error no covariance exceeds"
        return self.judge(np.abs(variances - 1).max(), note)
