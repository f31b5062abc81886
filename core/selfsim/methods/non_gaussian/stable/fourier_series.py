"""Stable motion from a truncated Fourier series."""

import math
from typing import Annotated

import numpy as np
import scipy.fft

from selfsim.grids.time import Grid
from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.convolution import Convolution
from selfsim.numerics.types import Complexes, Floats
from selfsim.processes.lfsm import LFSM
from selfsim.specs.parameters import Between, Model


class FourierSeriesOptions(Model):
    cells: Annotated[int, Between(1, 4096, "[]")] = 16
    """The stable variates in each step. The series stops at half as many cycles a step."""
    period: Annotated[int, Between(2, 4096, "[]")] = 4
    """The period, in lengths of the path; rounded up to a power of two of at least 256 steps."""


class FourierSeries(Convolution):
    """Wrap time round a circle, and expand the kernel of a step in a Fourier series there.

    At the frequency w its coefficient is ``Gamma(d + 1) (1 - exp(-iw)) / (iw)^(d + 1)``. Each multiplies
    the Fourier coefficient of the stable noise, taken from equal cells. Stopping the series loses scale
    when ``alpha H`` is small, and the period does when H is near 1. Bierme and Scheffler (2008)
    approximate the motion by a Fourier series, but this is not their algorithm to the letter. With m cells,
    a path takes m FFTs as long as the period.
    """

    name = "fourier-series"
    Options = FourierSeriesOptions

    @classmethod
    def refusal(cls, process: LFSM, grid: Grid, options: FourierSeriesOptions) -> str | None:
        if process.alpha <= 1:
            return (
                f"alpha must be above 1 for {cls.name}, got {process.alpha}: "
                "only then must a Fourier series converge in L^alpha"
            )
        return super().refusal(process, grid, options)

    @classmethod
    def layout(cls, steps: int, options: FourierSeriesOptions) -> tuple[int, int]:
        return options.cells, max(256, 1 << (options.period * steps - 1).bit_length())

    def is_levy_sum(self) -> bool:
        return False

    def kernel(self) -> Floats:
        n, cells, period = self.grid.steps, self.cells, self.span
        steps = scipy.fft.irfft(self._coefficients(), cells * period).reshape(period, cells).T
        steps *= cells * (law.density(self.process) / cells) ** (1 / self.process.alpha)
        kernel = np.concatenate([steps[:, -n:], steps], axis=1)
        return np.cumsum(kernel, axis=1, out=kernel)

    def _coefficients(self) -> Complexes:
        """The transform of a step's kernel, moved so that an inverse FFT samples it once in each cell."""
        d, cells, period = self.process.memory, self.cells, self.span
        w = 2 * math.pi / period * np.arange(1, cells * period // 2 + 1)
        # A series that is cut short rings. At this place in each cell the ringing passes through zero.
        offset = (d + 1) / (2 * cells)
        waves = np.exp(1j * (w * (offset - 1 / 2) - math.pi * d / 2))
        waves *= 2 * math.gamma(d + 1) * np.sin(w / 2) / w ** (d + 1)
        # The transform has no value at 0 if d > 0. The constant term is the integral over one period.
        return np.concatenate([[period**d], waves])
