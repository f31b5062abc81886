"""The figures of the statistic ``option``: prices by maturity and strike, and their implied volatilities."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from selfsim.analyses.measure.result import Figures
from selfsim.numerics.black_scholes import implied_deviations
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis

_ROUNDING = 1e-12  # Of a price, as a share of the spot.


def as_prices(figures: Figures, maturities: Axis, strikes: Axis) -> Figures:
    """From those of the calls in a row, and then of the spot."""

    def surface(figure: Floats) -> Floats:
        return figure[..., :-1].reshape(*figure.shape[:-1], len(maturities.values), -1)

    own = {name: surface(getattr(figures, name)) for name in ("mean", "variance", "stderr", "min", "max")}
    low, high = map(surface, figures.interval)
    # That no path paid anything does not show that the price is 0.
    is_unseen = own["max"] == 0
    own["stderr"], low, high = (np.where(is_unseen, np.nan, each) for each in (own["stderr"], low, high))
    spot = np.where(figures.min == figures.max, figures.min, np.nan)[..., -1, None, None]
    with np.errstate(all="ignore"):
        volatility, stderr = _implied(own["mean"], own["stderr"], spot, strikes.values, maturities.values)
    shaped: dict[str, Any] = own | {"implied_volatility": volatility, "implied_volatility_stderr": stderr}
    return replace(figures, **shaped, interval=(low, high), axis=strikes, _outer=maturities)


def _implied(
    calls: Floats, stderr: Floats, spot: Floats, strikes: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """NaN where a call is not clearly worth more than exercising it, since any small volatility then fits."""
    moneyness = np.broadcast_to(np.log(spot) - np.log(strikes), calls.shape)
    time_value = calls - np.maximum(spot - strikes, 0)
    is_clear = (time_value > 2 * stderr + _ROUNDING * spot) & (calls < spot) & np.isfinite(moneyness)
    deviation = np.full(calls.shape, np.nan)
    deviation[is_clear] = implied_deviations(moneyness[is_clear], (time_value / strikes)[is_clear])
    vega = spot * np.exp(-((moneyness / deviation + deviation / 2) ** 2) / 2) / math.sqrt(2 * math.pi)
    return deviation / np.sqrt(times[:, None]), stderr / vega / np.sqrt(times[:, None])
