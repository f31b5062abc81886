"""What an estimator must supply."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from selfsim.analyses.hurst.fitting.scaling import Scales
from selfsim.analyses.hurst.fitting.spectral_fit import spectral_fit
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis

Fields: TypeAlias = dict[str, NDArray[Any]]


class Estimator(ABC):
    """An estimator for noises of one length. Making one is instant: set-up waits for the first estimate."""

    min_points: ClassVar[int]
    max_points: ClassVar[int | None] = None
    takes: ClassVar[tuple[str, ...]] = ()
    """Which of the options ``model``, ``noise``, ``ar_order`` and ``scales`` it heeds."""
    extra_fields: ClassVar[tuple[str, ...]] = ("fit_p_value",)
    """What :meth:`estimate` gives beside H, its standard error and its interval."""
    is_likelihood: ClassVar[bool] = False
    assumes_gaussian: ClassVar[bool] = True
    """Whether it takes the noise to be stationary, with a variance."""
    keeps_unit: ClassVar[bool] = False
    """Whether it must see the rows in the user's unit."""

    def __init__(self, points: int, options: EstimateOptions, data: Data) -> None:
        self.points, self.options, self.data = points, options, data

    @classmethod
    def least_points(cls, options: EstimateOptions) -> int:
        return cls.min_points

    @property
    def axes(self) -> Mapping[str, Axis]:
        """For the fields that have several values for each row."""
        return {}

    @property
    def setup_seconds(self) -> float:
        """The nominal time of set-up. By default that of the spectral fit, which most estimators use."""
        return 0.02 + 5e-6 * self.points

    @property
    def table_bytes(self) -> int:
        """The memory that set-up needs, beyond a few arrays as long as a row."""
        return 32 * 2**20

    @property
    @abstractmethod
    def path_seconds(self) -> float:
        """The nominal time for one row, after set-up."""

    @abstractmethod
    def estimate(self, noise: Floats) -> Fields:
        """``hurst``, ``stderr``, ``low``, ``high`` and the extra fields, for rows of size about 1."""

    def fit_p_value(self, noise: Floats) -> Floats:
        """Of Whittle's fit of the model."""
        if self.points < 32:
            return np.full(len(noise), np.nan)
        return spectral_fit(self.options.model, self.points).fit(noise)[1]


class LogLog(NamedTuple):
    """What a slope is fitted to."""

    across: str
    up: str
    curves: Mapping[str, Floats]
    """Each by row and scale, under its label."""


class SlopeEstimator(Estimator):
    """One that fits a power law across scales, which the user may choose."""

    takes = ("scales",)
    least_scale: ClassVar[int] = 1
    scales_in_series: ClassVar[int] = 8
    """How many times the greatest scale must fit into the series."""

    @classmethod
    def least_points(cls, options: EstimateOptions) -> int:
        if options.scales is None:
            return cls.min_points
        if options.scales[0] < cls.least_scale:
            raise ValueError(
                f"{options.method} needs scales of {cls.least_scale} or more, got {options.scales[0]}"
            )
        return int(max(32, cls.scales_in_series * options.scales[1]))

    @cached_property
    def scales(self) -> Scales:
        if self.options.scales is None:
            return self.usual_scales()
        least, greatest = self.options.scales
        return Scales.between(least, greatest, 2 * self.points // (self.scales_in_series * greatest))

    def usual_scales(self) -> Scales:
        return Scales.of_lags(self.points)

    @abstractmethod
    def log_log(self, noise: Floats) -> LogLog:
        """For the picture."""


def with_interval(hurst: Floats, stderr: Floats, freedom: float = np.inf) -> Fields:
    """Add Student's 95% interval. It is cut to [0, 1], unless the estimate itself lies outside."""
    reach = stdtrit(min(freedom, 1e12), 0.975) * stderr
    return {"hurst": hurst, "stderr": stderr, **cut(hurst, hurst - reach, hurst + reach)}


def cut(hurst: Floats, low: Floats, high: Floats) -> Fields:
    inside = (hurst > 0) & (hurst < 1)
    return {name: np.where(inside, np.clip(end, 0, 1), end) for name, end in (("low", low), ("high", high))}


def student_p_value(difference: Floats, stderr: Floats, freedom: int) -> Floats:
    return np.asarray(2 * stdtr(freedom, -np.abs(difference / stderr)))
