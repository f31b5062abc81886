"""Covariances copied from the definitions, in extended precision, sharing no code with the library."""

from functools import reduce

import mpmath
import numpy as np

from tests.core import rough_definitions
from tests.core.processes.mbm_definition import one_sided_field

Long = np.longdouble


def _motion(process, s, t, horizon):
    h = Long(getattr(process, "hurst", 0.5)) if not process.name.endswith("mbm") else None
    k = Long(getattr(process, "k", 1))
    match process.name:
        case "bm":
            return np.minimum(s, t)
        case "fbm":
            return (s ** (2 * h) + t ** (2 * h) - abs(t - s) ** (2 * h)) / 2
        case "sbm":
            return np.minimum(s, t) ** (2 * h)
        case "subfbm":
            return s ** (2 * h) + t ** (2 * h) - ((s + t) ** (2 * h) + abs(t - s) ** (2 * h)) / 2
        case "bifbm":
            return ((s ** (2 * h) + t ** (2 * h)) ** k - abs(t - s) ** (2 * h * k)) / 2**k
        case "trifbm":
            return s ** (2 * h * k) + t ** (2 * h * k) - (s ** (2 * h) + t ** (2 * h)) ** k
        case "rlfbm":
            return rough_definitions.riemann_liouville(process.hurst, s, t)
        case "fou":
            return rough_definitions.ornstein_uhlenbeck(process, s, t)
        case "mbm":
            a, b = _hurst_at(process, s, horizon), _hurst_at(process, t, horizon)
            g = _chan_wood((a + b) / 2) / np.sqrt(_chan_wood(a) * _chan_wood(b))
            return g / 2 * (s ** (a + b) + t ** (a + b) - abs(t - s) ** (a + b))
        case "one-sided-mbm":
            a, b = _hurst_at(process, s, horizon), _hurst_at(process, t, horizon)
            return np.vectorize(_one_sided, [Long])(s, a, t, b)
    return process.covariance(s, t)


def _one_sided(*point):
    with mpmath.workdps(22):
        return Long(str(one_sided_field(*(mpmath.mpf(str(Long(value))) for value in point))))


def _hurst_at(process, times, horizon):
    times = times.astype(float)
    if callable(process.hurst):
        return np.vectorize(process.hurst)(times).astype(Long)
    values = np.atleast_1d(process.hurst)
    return np.interp(times, np.linspace(0, horizon, len(values)), values).astype(Long)


def _chan_wood(hursts):
    """Chan and Wood's I(H), in their three cases."""

    def one(h):
        h = mpmath.mpf(float(h)) + float(h - Long(float(h)))
        if h == 0.5:
            return +mpmath.pi
        if h < 0.5:
            return mpmath.gamma(1 - 2 * h) / h * mpmath.sinpi((1 - 2 * h) / 2)
        return mpmath.gamma(2 - 2 * h) / (h * (2 * h - 1)) * mpmath.sinpi((2 * h - 1) / 2)

    distinct, where = np.unique(hursts, return_inverse=True)
    with mpmath.workdps(22):
        return np.array([Long(str(one(h))) for h in distinct])[where].reshape(hursts.shape)


def _noise(process, lags):
    if process.name == "fgn":
        k, p = lags.astype(Long), 2 * Long(process.hurst)
        return ((k + 1) ** p - 2 * k**p + abs(k - 1) ** p) / 2
    # FARIMA: Hosking's covariance of fractional noise, filtered by the ARMA part's impulse response.
    d, reach = Long(process.d), 6000 if process.ar else len(process.ma) + 1
    psi = np.zeros(reach, Long)
    psi[: len(process.ma) + 1] = [1, *process.ma]
    for n in range(1, reach):
        psi[n] += sum(a * psi[n - i] for i, a in enumerate(process.ar, 1) if i <= n)
    k = np.arange(1, lags.max() + reach).astype(Long)
    variance = float(mpmath.gamma(1 - 2 * process.d) / mpmath.gamma(1 - process.d) ** 2)
    fractional = variance * np.cumprod(np.concatenate([[1], (k - 1 + d) / (k - d)]))
    filtered, shifts = np.correlate(psi, psi, "full"), np.arange(1 - reach, reach)
    return np.array([filtered @ fractional[abs(lag + shifts)] for lag in range(lags.max() + 1)])[lags]


def times(steps, horizon=1.0, grid="uniform"):
    """``grid`` may also be the times themselves."""
    if not isinstance(grid, str):
        return np.array([0, *grid], Long)
    k = np.arange(steps + 1).astype(Long)
    if grid == "uniform":
        return horizon * k / steps
    return np.where(k == 0, 0, horizon * Long(steps) ** (k / steps - 1))


def _field(process, steps, horizon):
    lengths = np.broadcast_to(horizon or 1.0, len(steps))
    points = np.meshgrid(*map(times, steps, lengths), indexing="ij")
    x, y = np.reshape(points, (len(steps), -1, 1)), np.reshape(points, (len(steps), 1, -1))
    if process.name == "fbsheet":
        p = 2 * np.broadcast_to(process.hurst, len(steps)).astype(Long)[:, None, None]
        return np.prod((x**p + y**p - abs(x - y) ** p) / 2, axis=0)
    a, b, apart = (np.sum(each**2, axis=0) ** Long(process.hurst) for each in (x, y, x - y))
    return (a + b - apart) / 2


def _vector(process, t):
    """Amblard and Coeurjolly's, by time and then component."""
    count = len(process.hurst)
    rho, eta = (
        np.array(given if np.ndim(given) else [[diagonal, given], [mirror * given, diagonal]], Long)
        for given, diagonal, mirror in ((process.correlation, 1, 1), (process.asymmetry, 0, -1))
    )
    a = np.add.outer(*[np.array(process.hurst, Long)] * 2)

    def w(h):
        h = h[..., None, None]
        at_one = rho * abs(h) + eta * h * np.log(np.where(h == 0, 1, abs(h)))
        return np.where(abs(a - 1) < 1e-15, at_one, (rho - eta * np.sign(h)) * abs(h) ** a)

    s, sigma = t[:, None], np.broadcast_to(process.sigma, count)
    blocks = np.outer(sigma, sigma) * (w(-s) + w(t[None]) - w(t - s)) / 2
    return blocks.transpose(0, 2, 1, 3).reshape(count * len(t), -1)


def level_covariance(process, steps, horizon=None, grid="uniform"):
    """Over the values of a sample, flattened."""
    if isinstance(steps, tuple):
        return process.sigma**2 * _field(process, steps, horizon)
    if process.name in ("fgn", "farima"):
        return process.sigma**2 * _noise(process, abs(np.arange(steps)[:, None] - np.arange(steps)))
    t = times(steps, horizon or 1.0, grid)
    if process.name == "vfbm":
        return _vector(process, t)
    own = process.sigma**2 * _motion(process, t[:, None], t[None, :], float(t[-1]))
    return rough_definitions.with_driver(process, t, own) if getattr(process, "driver", False) else own


def increments(process, steps, values):
    """Of flattened samples, along the last axis. A noise is its own; a random first value counts as one."""
    lead = values.shape[:-1]
    if process.name in ("fgn", "farima"):
        return values
    if isinstance(steps, tuple):
        fields, axes = values.reshape(*lead, *np.add(steps, 1)), range(-len(steps), 0)
        if process.name == "fbfield":
            return np.concatenate([np.diff(fields, axis=axis).reshape(*lead, -1) for axis in axes], axis=-1)
        return reduce(lambda cells, axis: np.diff(cells, axis=axis), axes, fields).reshape(*lead, -1)
    changes = np.diff(values.reshape(*lead, steps + 1, -1), axis=-2).reshape(*lead, -1)
    is_stationary = process.name == "fou" and process.start is None
    return np.concatenate([values[..., :1], changes], axis=-1) if is_stationary else changes


def increment_covariance(process, steps, horizon=None, grid="uniform"):
    levels = level_covariance(process, steps, horizon, grid)
    return increments(process, steps, increments(process, steps, levels).T).astype(float)


def error(produced, true):
    """The error figure of a produced covariance of the increments."""
    deviations = np.sqrt(np.diag(true))
    return np.max(abs(produced - true) / np.outer(deviations, deviations))
