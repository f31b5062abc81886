"""Stable motion as the limit of the partial sums of a linear process."""

from typing import Annotated

import numpy as np

from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.convolution import Convolution, truncated_power
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between, Model


class LinearProcessOptions(Model):
    memory: Annotated[int, Between(1, 2**26, "[]")] | None = None
    """The number of coefficients. By default 15 times the number of steps, or 960 if more."""


class LinearProcess(Convolution):
    """Add up a moving average of stable variates, one a step, with coefficients ``(j + 1)^d - j^d``.

    The first coefficient is 1. Such sums tend to the motion as the steps and the memory grow, so they are
    normalised to give the last value its true scale; short lags stay wrong unless d is near 0. Wu,
    Michailidis and Zhang (2004) approximate the motion by a linear process, but this is not their
    algorithm to the letter. A path takes one FFT of length ``steps + memory``, and its inverse.
    """

    name = "linear-process"
    Options = LinearProcessOptions

    @classmethod
    def layout(cls, steps: int, options: LinearProcessOptions) -> tuple[int, int]:
        return 1, steps + (options.memory or 15 * max(steps, 64)) - 1

    def kernel(self) -> Floats:
        n, process = self.grid.steps, self.process
        kernel = truncated_power(process.memory, np.ones(1), n, self.span - n + 1)
        mass, _ = law.masses(kernel[:, n:] - kernel[:, :-n], process.alpha)
        kernel *= n**process.hurst / mass ** (1 / process.alpha)
        return kernel
