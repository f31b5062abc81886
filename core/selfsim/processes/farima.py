"""Fractionally integrated ARMA noise."""

import math
import reprlib
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from selfsim.numerics import arma
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianNoise
from selfsim.processes.fgn import MAX_LAGS
from selfsim.specs.parameters import Between, whole_number

MAX_ORDER = 64
_KEPT_LAGS = 2**13 + 1  # Matrices ask for the first lags again and again.
_SERIES_FROM = 256

Polynomial = Annotated[tuple[Annotated[float, Between(-1e6, 1e6, "[]")], ...], Field(max_length=MAX_ORDER)]


def fractional_autocovariance(d: float, count: int) -> Floats:
    """The covariance of FARIMA(0, d, 0) with unit innovations, at the lags 0 to ``count - 1``.

    At lag k it is proportional to ``Gamma(k + d) / Gamma(k + 1 - d)`` (Hosking, 1981). A running product
    gathers rounding, so Stirling's series for the ratio soon takes over.
    """
    k = np.arange(1.0, min(count, _SERIES_FROM))
    variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
    near = variance * np.cumprod(np.concatenate([[1.0], (k - 1 + d) / (k - d)]))
    k = np.arange(float(_SERIES_FROM), count)
    third = d * (d - 0.5) * (d - 1)  # Bernoulli's polynomials
    fifth = third * (d * (d - 1) - 1 / 3)
    ratio = k ** (2 * d - 1) * np.exp(-(third / 3 + fifth / 10 / k**2) / k**2)
    return np.concatenate([near, math.gamma(1 - 2 * d) * math.sin(math.pi * d) / math.pi * ratio])


def _level_and_rest(d: float, count: int) -> tuple[float, Floats]:
    """:func:`fractional_autocovariance` as a constant and what is left.

    Near d = 1/2 it is huge and almost flat, and an MA root at 1 would keep little but its rounding.
    """
    if d < 0.499:
        return 0.0, fractional_autocovariance(d, count)
    variance = float(fractional_autocovariance(d, 1)[0])
    logs = np.cumsum(np.log1p((2 * d - 1) / (np.arange(1.0, count) - d)))
    return variance, variance * np.expm1(np.concatenate([[0.0], logs]))


def _autocovariance(
    d: float, ar: arma.Coefficients, ma: arma.Coefficients, count: int, periodic: bool = False
) -> Floats:
    """The covariance of fractional noise, convolved with that of the ARMA part."""
    if not any(ar) and not any(ma):
        return fractional_autocovariance(d, count)
    from scipy.signal import fftconvolve, oaconvolve

    response = arma.impulse_response(ar, ma)
    margin = len(response) - 1
    level, rest = _level_and_rest(d, count if periodic else count + margin)
    rest = np.pad(rest, (margin, margin if periodic else 0), "reflect")
    gain = math.fsum([1, *ma]) / math.fsum([-1, *ar])
    return np.asarray(level * gain**2 + oaconvolve(rest, fftconvolve(response, response[::-1]), "valid"))


_kept_autocovariance = lru_cache(maxsize=32)(_autocovariance)


class FARIMA(GaussianNoise):
    """Fractional ARIMA noise: ``(1 - sum ar_i B^i)(1 - B)^d X = (1 + sum ma_j B^j) e``.

    B shifts back by one step, and the innovations e are independent normals of deviation ``sigma``.
    """

    name: Literal["farima"] = "farima"
    d: Annotated[float, Between(-0.5, 0.5)]
    """The order of fractional integration; the Hurst exponent is d + 1/2."""
    ar: Polynomial = ()
    """The autoregressive coefficients, from lag 1. They must be those of a stationary process."""
    ma: Polynomial = ()
    """The moving-average coefficients, from lag 1."""

    @field_validator("ar", "ma", mode="before")
    @classmethod
    def _is_a_short_list(cls, value: Any, info: ValidationInfo) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(value, list | tuple) or len(value) > MAX_ORDER:
            raise ValueError(
                f"{info.field_name} must be a list of at most {MAX_ORDER} numbers, got {reprlib.repr(value)}"
            )
        return value

    @field_validator("ar")
    @classmethod
    def _is_stationary(cls, ar: arma.Coefficients) -> arma.Coefficients:
        try:
            arma.reach(ar)
        except ValueError as reason:
            raise ValueError(f"ar={reprlib.repr(list(ar))} {reason}") from None
        return ar

    def autocovariance(self, count: int) -> Floats:
        count = whole_number("count", count, 1, MAX_LAGS)
        if count <= _KEPT_LAGS:
            return self.sigma**2 * _kept_autocovariance(self.d, self.ar, self.ma, _KEPT_LAGS)[:count]
        return self.sigma**2 * _autocovariance(self.d, self.ar, self.ma, count)

    def periodic_autocovariance(self, period: int) -> Floats:
        """The covariance, to half a period, of periodic fractional noise passed through the ARMA part.

        Unlike a periodic copy of :meth:`autocovariance`, this is always positive semi-definite. The two
        agree except at the last :attr:`memory` lags.
        """
        return self.sigma**2 * _autocovariance(self.d, self.ar, self.ma, period // 2 + 1, periodic=True)

    @property
    def memory(self) -> int:
        """The lag beyond which the ARMA part's weights are below rounding."""
        return arma.reach(self.ar) + len(self.ma)
