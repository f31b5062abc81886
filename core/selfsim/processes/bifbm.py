"""Bi-fractional Brownian motion (Houdré and Villa, 2003)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.processes.fbm import fbm_increment_covariance
from selfsim.processes.trifbm import smooth_increment_covariance
from selfsim.specs.parameters import Between


class BiFBM(SelfSimilarProcess):
    """Bi-fractional Brownian motion, with covariance ``2^-K ((s^2H + t^2H)^K - |t - s|^2HK)``."""

    name: Literal["bifbm"] = "bifbm"
    hurst: Annotated[float, Between(0, 1, "(]")]
    """The exponent H; the index of self-similarity is HK, which must be below 1."""
    k: Annotated[float, Between(0, 2)]
    """The exponent K."""

    @model_validator(mode="after")
    def _check_index(self) -> Self:
        Between(0, 1).check("hurst * k", self.similarity)
        return self

    @property
    def similarity(self) -> float:
        return self.hurst * self.k

    def kernel(self, s: Floats, t: Floats) -> Floats:
        power = 2 * self.hurst
        return np.asarray(2**-self.k * ((s**power + t**power) ** self.k - np.abs(t - s) ** (power * self.k)))

    def lamperti_covariance(self, tau: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            log_gap = np.where(tau < 1, np.log(-np.expm1(-tau)), np.log1p(-np.exp(-tau)))
        smooth = np.expm1(self.k * np.log1p(np.exp(-2 * self.hurst * tau)))
        rough = np.expm1(2 * self.similarity * log_gap)
        return np.asarray(2**-self.k * np.exp(self.similarity * tau) * (smooth - rough))

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        rough = 2 * fbm_increment_covariance(self.similarity, grid, i, j)
        smooth = smooth_increment_covariance(self.hurst, self.k, grid, i, j)
        return np.asarray(self.sigma**2 * 2**-self.k * (rough - smooth))
