"""What may bend the spectrum of fGn. Each effect has one size, which runs from -1 to 1."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from scipy.special import gamma

from selfsim.analyses.hurst.fitting.bands import Bands, bands_of
from selfsim.analyses.hurst.fitting.families import highest_power
from selfsim.analyses.hurst.fitting.interpolation import NODES
from selfsim.analyses.hurst.spec import Data
from selfsim.numerics.types import Floats

SIZES = chebpts2(22)
_TAIL = 12
_BLUR_LAGS = 256  # What blur adds to the autocovariance falls as the lag to the power 2H - 4.
_FAR = 30  # From this lag on, a difference of powers has lost more digits than its leading term misses.


class Effect(NamedTuple):
    name: str
    weight: float
    """Its prior probability."""
    span: tuple[float, float]
    """The parameter at the least and the greatest size."""
    prior: tuple[float, float]
    """The centre and the scale of the parameter's prior, which is Student's law."""
    expected: Callable[[Bands, int, Floats], Floats]
    """For a length and some parameters: the power by parameter, node of H and band."""
    handicap: float = 0
    """On its deviance in the profile likelihood, so that what is seldom there widens an interval less."""

    def parameter(self, sizes: Floats) -> Floats:
        return self.span[0] + (self.span[1] - self.span[0]) * (sizes + 1) / 2

    def penalty(self, sizes: Floats) -> Floats:
        """What the prior adds to the deviance, beyond plain fGn's."""
        offsets = (self.parameter(sizes) - self.prior[0]) / self.prior[1]
        return np.asarray(self.handicap + _TAIL * np.log1p(offsets**2 / _TAIL))

    @property
    def density(self) -> float:
        """The prior's, where the penalty is 0."""
        return float(self.weight / np.exp(-self.penalty(np.linspace(-1, 1, 101)) / 2).mean())


def _plain(bands: Bands, points: int, unused: Floats) -> Floats:
    return np.broadcast_to(bands.expected, (len(unused), *bands.expected.shape))


def _noisy(bands: Bands, points: int, log_deviations: Floats) -> Floats:
    """White noise on a path's values, in deviations of a step."""
    return np.asarray(bands.expected + np.exp(2 * log_deviations)[:, None, None] * bands.differenced_white)


def _noisy_values(bands: Bands, points: int, log_deviations: Floats) -> Floats:
    """White noise on a noise's own values, beside their deviation at the highest frequency."""
    return np.asarray(
        bands.expected + np.exp(2 * log_deviations)[:, None, None] * highest_power("fgn")[:, None]
    )


def _short_memory(bands: Bands, points: int, inverse_tanhs: Floats) -> Floats:
    return bands.filtered(tuple(np.tanh(inverse_tanhs)))


def _blurred(bands: Bands, points: int, shares: Floats) -> Floats:
    """A mixture with the full blur is very near a shorter exposure. The top frequency's log power is even."""
    left = 1 + _blur() @ np.append(1, 2 * (-1.0) ** np.arange(1, _BLUR_LAGS)) / highest_power("fgn")
    mixed = (1 - left ** shares[:, None]) / (1 - left)
    return np.asarray(bands.expected + mixed[..., None] * _blur_power(bands, points))


def _blurred_and_noisy(bands: Bands, points: int, log_deviations: Floats) -> Floats:
    variance = 1 + _blur()[:, :1]
    noise = np.exp(2 * log_deviations)[:, None, None] * variance * bands.differenced_white
    return np.asarray(bands.expected + _blur_power(bands, points) + noise)


def _reverting(bands: Bands, points: int, log_times: Floats) -> Floats:
    """The steps of a fractional Ornstein-Uhlenbeck process that forgets so many times in its length.

    Where its spectrum falls away, what leaks from the difference of its two ends is left.
    """
    rates = np.exp(log_times)[:, None, None] / max(points, 128)
    gain = bands.angles**2 / (bands.angles**2 + rates**2)
    twice = 2 * NODES[:, None]
    leak = 1 / (points ** (1 - twice) + points * rates**twice / gamma(twice + 1))
    return np.asarray(gain * bands.expected + (1 - gain) * leak)


def _blur_power(bands: Bands, points: int) -> Floats:
    lags = min(points, _BLUR_LAGS)
    return _blur()[:, :lags] @ bands.lagged(lags)


@cache
def _blur() -> Floats:
    """By node of H and lag: what is added to the steps' autocovariance if each position is a step's mean."""
    lags, twice = np.abs(np.arange(-1.0, _BLUR_LAGS + 1)), 2 * NODES[:, None]
    near = sum(weight * np.abs(lags + shift) ** (twice + 2) for shift, weight in ((-1, 1), (0, -2), (1, 1)))
    near = near / ((twice + 1) * (twice + 2)) - lags**twice
    far = twice * (twice - 1) * np.maximum(lags, 1) ** (twice - 2) / 12
    far *= 1 + (twice - 2) * (twice - 3) / (30 * np.maximum(lags, 1) ** 2)
    return np.asarray(np.diff(np.where(lags < _FAR, near, far), 2) / 2)


SHORT_MEMORY, REVERSION = "short memory", "mean reversion"
_NOISES = (np.log(0.03), np.log(10))
_SHARED = (
    Effect("plain", 0.33, (0, 1), (0, np.inf), _plain),
    Effect("measurement noise", 0.44, _NOISES, (-0.45, 0.6), _noisy, 0.45),
    Effect("motion blur", 0.04, (0, 1), (0, np.inf), _blurred),
    Effect("motion blur and noise", 0.03, _NOISES, (-1.1, 0.6), _blurred_and_noisy),
    Effect(SHORT_MEMORY, 0.14, (-1, 2.3), (0.3, 0.35), _short_memory),
)
EFFECTS: dict[Data, tuple[Effect, ...]] = {
    "path": (*_SHARED, Effect(REVERSION, 0.02, (np.log(2), np.log(1000)), (1.2, 1.1), _reverting, 1)),
    "noise": (
        *_SHARED,
        Effect("added white noise", 0.02, (np.log(0.1), np.log(3)), (-0.9, 0.5), _noisy_values, 3),
    ),
}


@lru_cache(maxsize=16)
def log_spectra(data: Data, points: int) -> Floats:
    """By effect, size, node of H and band."""
    bands = bands_of("fgn", points)
    return np.log([each.expected(bands, points, each.parameter(SIZES)) for each in EFFECTS[data]])
