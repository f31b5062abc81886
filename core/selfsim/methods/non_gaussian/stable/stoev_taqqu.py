"""Stable motion as a Riemann sum of its integral."""

from typing import Annotated

import numpy as np

from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.convolution import Convolution, truncated_power
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between, Model


class StoevTaqquOptions(Model):
    cells: Annotated[int, Between(1, 4096, "[]")] = 16
    """The stable variates in each step: the mesh is 1 / cells."""
    memory: Annotated[int, Between(1, 2**26, "[]")] | None = None
    """The steps of the past that a step depends on. By default the number of steps, or 64 if more."""


class StoevTaqqu(Convolution):
    """Replace each step's integral by a Riemann sum, cut off ``memory`` steps into the past.

    The kernel is taken at the far end of each cell, and has the constant of the true process. So the mesh
    loses scale when ``alpha H`` is small, and the cut-off when H is near 1. The idea is that of Stoev and
    Taqqu (2004). With m cells, a path takes m FFTs of length ``steps + memory``.
    """

    name = "stoev-taqqu"
    Options = StoevTaqquOptions

    @classmethod
    def layout(cls, steps: int, options: StoevTaqquOptions) -> tuple[int, int]:
        return options.cells, steps + (options.memory or max(steps, 64)) - 1

    def kernel(self) -> Floats:
        steps, offsets = self.grid.steps, np.arange(1, self.cells + 1) / self.cells
        kernel = truncated_power(self.process.memory, offsets, steps, self.span - steps + 1)
        kernel *= (law.density(self.process) / self.cells) ** (1 / self.process.alpha)
        return kernel
