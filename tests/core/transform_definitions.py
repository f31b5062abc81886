"""Each transform, written afresh as a plain loop. Each takes and gives paths, time last, and times."""

import numpy as np


def wall(old, new, low=-np.inf, high=np.inf, rule="mirror"):
    if rule != "mirror":
        clipped = np.clip(new, low, high)
        return clipped if rule == "stop" else np.where(clipped == new, new, old)
    while ((new < low) | (new > high)).any():
        new = np.where(new < low, 2 * low - new, np.where(new > high, 2 * high - new, new))
    return new


def reflect(x, t, start=0.0, **walls):
    y = np.full_like(x, start)
    for k in range(1, len(t)):
        y[..., k] = wall(y[..., k - 1], y[..., k - 1] + (x[..., k] - x[..., k - 1]), **walls)
    return y, t


def sde(x, t, drift, diffusion, start=0.0, **walls):
    y = np.full_like(x, start)
    for k in range(1, len(t)):
        old, dt, dx = y[..., k - 1], t[k] - t[k - 1], x[..., k] - x[..., k - 1]
        slopes = [0]
        for ahead in (0, 0.5, 0.5, 1):
            at = np.clip(old + ahead * slopes[-1], walls.get("low"), walls.get("high", np.inf))
            when = t[k - 1] + ahead * dt
            slopes.append(drift(at, when) * dt + diffusion(at, when) * dx)
        y[..., k] = wall(old, old + (slopes[1] + 2 * slopes[2] + 2 * slopes[3] + slopes[4]) / 6, **walls)
    return y, t


def thin(x, t, every):
    return x[..., ::every], t[::every]


def average(x, t, over):
    blocks = (len(t) - 1) // over
    return x[..., 1 : 1 + blocks * over].reshape(*x.shape[:-1], blocks, over).mean(axis=-1), t[
        : blocks * over : over
    ]


# For each label, what is asked for and what it should give.
DEFINITIONS = {
    "map": ([{"name": "map", "value": "exp(x - sigma*t/2)"}], lambda x, t: (np.exp(x - t / 2), t)),
    "mirror": (
        [{"name": "reflect", "low": -0.1, "high": 0.3, "start": 0.2}],
        lambda x, t: reflect(x, t, 0.2, low=-0.1, high=0.3),
    ),
    "narrow": ([{"name": "reflect", "low": 0, "high": 0.01}], lambda x, t: reflect(x, t, low=0, high=0.01)),
    "stop": ([{"name": "reflect", "low": 0, "wall": "stop"}], lambda x, t: reflect(x, t, low=0, rule="stop")),
    "reject": (
        [{"name": "reflect", "high": 0.2, "wall": "reject"}],
        lambda x, t: reflect(x, t, high=0.2, rule="reject"),
    ),
    "sde": (
        [{"name": "sde", "drift": "sin(3*t) - x**3", "diffusion": "1 + tanh(x)/4", "start": 0.5}],
        lambda x, t: sde(x, t, lambda y, s: np.sin(3 * s) - y**3, lambda y, s: 1 + np.tanh(y) / 4, 0.5),
    ),
    "walled": (
        [{"name": "sde", "drift": "-sqrt(x)/4", "diffusion": 0.5, "low": 0}],
        lambda x, t: sde(x, t, lambda y, s: -np.sqrt(y) / 4, lambda y, s: 0.5, low=0),
    ),
    "thin": ([{"name": "thin", "every": 7}], lambda x, t: thin(x, t, 7)),
    "sparse": ([{"name": "thin", "every": 100}], lambda x, t: thin(x, t, 100)),
    "average": ([{"name": "average", "over": 5}], lambda x, t: average(x, t, 5)),
    "long": ([{"name": "average", "over": 70}], lambda x, t: average(x, t, 70)),
    "chain": (
        [
            {"name": "thin", "every": 2},
            {"name": "reflect", "low": 0},
            {"name": "average", "over": 3},
            {"name": "map", "value": "x - t"},
        ],
        lambda x, t: (lambda y, s: (y - s, s))(*average(*reflect(*thin(x, t, 2), low=0), 3)),
    ),
}
