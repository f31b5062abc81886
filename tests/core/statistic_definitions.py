"""Each statistic of ``measure``, written afresh from its definition, one path at a time."""

import numpy as np


def first_passage(path, times, level=np.inf, lower=-np.inf):
    return next(
        (time for time, value in zip(times, path, strict=True) if value >= level or value <= lower), np.nan
    )


def crossings(path, level):
    sides = np.sign(path - level)
    return np.count_nonzero(np.diff(sides[sides != 0]))


def survival(path, times, level):
    return np.logical_and.accumulate((path < level) | (times == 0))


LAGS = [1, 3, 10]
EDGES = [-1, -0.2, 0, 0.001, 0.002, 0.5, 3]
# For each label, what is asked for and what it should give.
DEFINITIONS = {
    "max": ("max", lambda x, t: x.max()),
    "min": ("min", lambda x, t: x.min()),
    "argmax": ("argmax", lambda x, t: t[x.argmax()]),
    "final": ("final", lambda x, t: x[-1]),
    "area": ("area", lambda x, t: np.trapezoid(x, t)),
    "occupation": ("occupation", lambda x, t: np.mean(x[t > 0] > 0)),
    "above": ({"name": "occupation", "level": 0.3}, lambda x, t: np.mean(x[t > 0] > 0.3)),
    "up": ({"name": "first-passage", "level": 1}, lambda x, t: first_passage(x, t, level=1)),
    "down": ({"name": "first-passage", "lower": -0.5}, lambda x, t: first_passage(x, t, lower=-0.5)),
    "out": ({"name": "first-passage", "level": 1, "lower": -1}, lambda x, t: first_passage(x, t, 1, -1)),
    "rising": (
        {"name": "first-passage", "level": 0.5, "lower": -1.5, "slope": 0.7},
        lambda x, t: first_passage(x - 0.7 * t, t, 0.5, -1.5),
    ),
    "reached": ({"name": "exceedance", "level": 0.6, "slope": -0.2}, lambda x, t: any(x >= 0.6 - 0.2 * t)),
    "crossings": ("crossings", lambda x, t: crossings(x, 0)),
    "over": ({"name": "crossings", "level": 0.2}, lambda x, t: crossings(x, 0.2)),
    "variation": ("variation", lambda x, t: np.sum(np.diff(x) ** 2)),
    "rough": ({"name": "variation", "power": 0.7}, lambda x, t: np.sum(np.abs(np.diff(x)) ** 0.7)),
    "density": (
        {"name": "density", "bins": EDGES, "after": 0.25},
        lambda x, t: np.histogram(x[t > 0.25], EDGES)[0] / np.diff(EDGES) / np.sum(t > 0.25),
    ),
    "payoff": (
        {"name": "formula", "value": "where(min > -0.5, max(final, 0), max - min)"},
        lambda x, t: max(x[-1], 0) if x.min() > -0.5 else np.ptp(x),
    ),
    "msd": ("msd", lambda x, t: (x - x[0]) ** 2),
    "along": (
        {"name": "time-msd", "lags": LAGS},
        lambda x, t: [np.mean((x[k:] - x[:-k]) ** 2) for k in LAGS],
    ),
    "alive": ({"name": "survival", "level": 0.5}, lambda x, t: survival(x, t, 0.5)),
    "falling": ({"name": "survival", "level": 1, "slope": -2}, lambda x, t: survival(x, t, 1 - 2 * t)),
    "negative": ({"name": "survival", "level": 0}, lambda x, t: survival(x, t, 0)),
}
EVERY_STATISTIC = {label: asked for label, (asked, _) in DEFINITIONS.items()}


def values_of(label, paths, times):
    return np.array([DEFINITIONS[label][1](np.float64(path), times) for path in paths], float)


def assert_figures_are_numpys(figure, values, axis=0):
    """``figure`` gives the one of a name. The paths run along ``axis``."""
    count, variance = np.sum(~np.isnan(values), axis), np.nanvar(values, axis, ddof=1)
    np.testing.assert_array_equal(
        figure("count"), count if np.ndim(figure("count")) == count.ndim else count[..., 0]
    )
    expected = {
        "mean": np.nanmean(values, axis),
        "variance": variance,
        "stderr": np.sqrt(variance / count),
        "min": np.nanmin(values, axis),
        "max": np.nanmax(values, axis),
    }
    for name, each in expected.items():
        np.testing.assert_allclose(figure(name), each, rtol=1e-11, atol=1e-14, err_msg=name)
