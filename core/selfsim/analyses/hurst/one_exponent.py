"""Refusals for series that no one H describes: their steps age, or their components differ."""

from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from selfsim.analyses.hurst.correlated import overcount, overlap
from selfsim.analyses.hurst.first_look import View
from selfsim.analyses.hurst.readings import Choice, Reading, refusal
from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.results.findings import Fatal

_LEAST_ROWS, _LEAST_STEPS = 4, 16
_LEAST_SLOPE = 0.08  # Of a step's size against time, on log axes. The MSD's exponent is off by twice that.
_MOST_COMPONENTS = 8


def check_process(source: Source) -> None:
    if not source.steps_show_hurst:
        raise Fatal(
            "ageing",
            "these paths are of a process that spreads by ageing, waits or flights, so the memory of their "
            "steps does not give its exponent. Measure the statistic msd or, for that memory alone, pass ",
            {"ageing": "ignore"},
            ".",
        )


def check_ageing(view: View) -> None:
    if view.data == "noise" or not (slope := _common_slope(view.rows)):
        return
    exponent, low, high = _displacement_exponent(view.rows)
    raise refusal(
        "ageing",
        f"the steps {'grow' if slope > 0 else 'shrink'} alike in every series, so 2H is not the exponent of "
        f"the mean squared displacement, which is {exponent:.2f} (95% interval {low:.2f} to {high:.2f}).",
        [Choice("hurst", "For the memory of the steps alone", view.reading, {"ageing": "ignore"})],
        "Scaled Brownian motion and trapping do this. To see that curve, measure the statistic msd.",
        exponent=exponent,
        exponent_low=low,
        exponent_high=high,
    )


def check_components(view: View) -> None:
    if not 1 < view.steps.dim <= _MOST_COMPONENTS:
        return
    each = [Reading.of(view.steps.of_component(k)) for k in range(view.steps.dim)]
    if any(a.differs_from(b) and (a.high < b.low or b.high < a.low) for a, b in combinations(each, 2)):
        raise refusal(
            "unlike-components",
            "the components differ.",
            [Choice(f"component_{k}", f"In component {k}", reading, None) for k, reading in enumerate(each)],
            "For an estimate of each, pass ",
            {"components": "apart"},
            "; for one of all, ",
            {"components": "together"},
            ".",
        )


def _common_slope(rows: Floats) -> float:
    """That of the steps' size against time, if all the rows share a power law; otherwise 0."""
    sizes = np.abs(np.diff(rows))
    count, steps = sizes.shape
    if count < _LEAST_ROWS or steps < _LEAST_STEPS:
        return 0.0
    parts = np.split(sizes / sizes.mean(axis=1, keepdims=True), [steps // 16, steps // 4], axis=1)
    means = np.column_stack([part.mean(axis=1) for part in parts])
    slopes, change = np.diff(np.log(means.mean(axis=0))) / np.log(4), means[:, 2] - means[:, :2].mean(axis=1)
    # Series that move together scatter less, and their mean more.
    worth = count * (1 - (shared := overlap(np.diff(rows)))) / overcount(shared, count)
    is_sure = abs(change.mean()) * np.sqrt(worth) > stdtrit(count - 1, 0.9995) * change.std(ddof=1)
    is_steady = slopes.prod() > 0 and np.abs(slopes).min() > np.abs(slopes).max() / 4
    return float(slopes.mean()) if is_sure and is_steady and abs(slopes.mean()) > _LEAST_SLOPE else 0.0


def _displacement_exponent(rows: Floats) -> tuple[float, float, float]:
    """With its interval, by the jackknife."""
    times, count = np.unique(np.geomspace(1, rows.shape[1] - 1, 16).astype(int)), len(rows)
    squares = (rows[:, times] - rows[:, :1]) ** 2
    others = np.polyfit(np.log(times), np.log(squares.sum(axis=0) - squares).T, 1)[0]
    exponent = float(np.polyfit(np.log(times), np.log(squares.sum(axis=0)), 1)[0])
    reach = float(stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * others.var()))
    return exponent, exponent - reach, exponent + reach
