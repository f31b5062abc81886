"""Models with one parameter beside H, for measurement noise or short memory that many series share.

The deviance of a pool is a smooth surface over that parameter and H. It is known on a grid of Chebyshev
nodes, and adds up over the series.
"""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from selfsim.analyses.hurst.fitting import interpolation, profile, spectrum
from selfsim.analyses.hurst.fitting.bands import Bands
from selfsim.analyses.hurst.spec import ModelName
from selfsim.numerics.types import Floats

Family: TypeAlias = Literal["noisy path", "noisy values", "short memory"]

_NODES = chebpts2(24)
# A path's parameter is the log of the factor on its power at the highest frequency, which noise raises and
# averaging lowers. That of values is the log of the noise's share there, relative to the signal's. For short
# memory it is the inverse tanh of an AR(1) coefficient.
_RANGES: dict[Family, tuple[float, float]] = {
    "noisy path": (-1.5, 6.0),
    "noisy values": (-7.0, 4.0),
    "short memory": (-1.5, 1.5),
}


def surface(family: Family, model: ModelName, bands: Bands, power: Floats) -> Floats:
    """The deviance of the rows together, each with a scale of its own, by parameter and node of H."""
    low, high = _RANGES[family]
    parameters = low + (high - low) * (_NODES + 1) / 2
    if family == "short memory":
        expected = bands.filtered(tuple(np.tanh(parameters)))
    else:
        is_path = family == "noisy path"
        shares = (np.expm1 if is_path else np.exp)(parameters)[:, None, None]
        shape = bands.differenced_white / 4 if is_path else 1
        expected = bands.expected + shares * highest_power(model)[:, None] * shape
    deviance = bands.deviance(power / power.mean(axis=1, keepdims=True), expected.reshape(-1, power.shape[1]))
    return np.asarray(deviance.sum(axis=0).reshape(expected.shape[:2]))


def least_deviance(family: Family, surface: Floats, hurst: Floats, within: tuple[float, float]) -> Floats:
    """At each H, over the part of the parameter's range that lies ``within`` two values."""
    return profile.vertex(interpolation.values(hurst) @ surface.T @ _scan(family, within))[1]


@lru_cache(maxsize=8)
def _scan(family: Family, within: tuple[float, float]) -> Floats:
    """The weights on the nodes that give a surface on a fine grid of the parameter."""
    low, high = _RANGES[family]
    grid = 2 * (np.linspace(max(low, within[0]), min(high, within[1]), 1025) - low) / (high - low) - 1
    return np.asarray(
        chebvander(grid, len(_NODES) - 1) @ np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))
    ).T


@lru_cache(maxsize=2)
def highest_power(model: ModelName) -> Floats:
    """The model's at the highest frequency, for each node of H."""
    return spectrum.expected_periodogram(next(spectrum.node_covariances(model, 512))[1])[:, -1]
