"""Gamma and Poisson variates. They come by rejection, so each path has counters of its own.

A path's number takes the place of the pair in Philox's counter. Seeds depend on these layouts.
"""

import math

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from selfsim.numerics.jit import inlined, lean, wide_loop
from selfsim.numerics.philox import exp, log, normal_pair, philox, uniform
from selfsim.numerics.types import Floats

Counter = NDArray[np.uint64]
"""The index, the stream, the path and the seed. Each variate moves the index on."""


@inlined
def _log_gamma_attempt(shape: float, index: uint64, stream: uint64, path: uint64, seed: uint64) -> float:
    """The logarithm of a gamma variate, or NaN if it is rejected (Marsaglia and Tsang, 2000).

    It takes two streams. A variate of ``shape + 1`` is shrunk, so that any shape will do.
    """
    normal, _ = normal_pair(index, stream, path, seed)
    first, second = philox(index, stream + uint64(1), path, seed)
    d = shape + 2 / 3
    root = 1 + normal * (1 / math.sqrt(9 * d))
    log_cube = 3 * log(max(root, 1e-100))
    is_kept = log(uniform(first)) < normal * normal / 2 + d * (1 - root * root * root + log_cube)
    value = log(d) + log_cube + log(uniform(second)) * (1 / shape)
    return value if is_kept & (root > 0) else math.nan


@wide_loop
def _first_attempts(k: int, out: Floats, shape: float, stream: int, path: int, seed: uint64) -> None:
    value = _log_gamma_attempt(shape, uint64(k), uint64(stream), uint64(path), seed)
    out[k] = exp(max(value, -700.0)) if value == value else math.nan


@lean
def fill_gammas(out: Floats, shape: float, seed: uint64, first_path: int, stream: int) -> None:
    """Fill a row for each path with gamma variates of scale 1. It takes the streams from ``stream`` on."""
    for row in range(len(out)):
        values, path = out[row], first_path + row
        _first_attempts(len(values), (values, shape, stream, path, seed))
        for k in range(len(values)):
            later = stream
            while math.isnan(values[k]):
                later += 2
                values[k] = math.exp(_log_gamma_attempt(shape, uint64(k), uint64(later), uint64(path), seed))


@lean
def next_uniforms(counter: Counter) -> tuple[float, float]:
    counter[0] += uint64(1)
    first, second = philox(counter[0], counter[1], counter[2], counter[3])
    return uniform(first), uniform(second)


@lean
def next_log_gamma(counter: Counter, shape: float) -> float:
    """The logarithm of a gamma variate, which for a small shape would itself underflow."""
    value = math.nan
    while math.isnan(value):
        counter[0] += uint64(1)
        value = _log_gamma_attempt(shape, counter[0], counter[1], counter[2], counter[3])
    return value


@lean
def next_poisson(counter: Counter, mean: float) -> float:
    """By inversion for a small mean, and otherwise by transformed rejection (Hoermann, 1993)."""
    if mean < 10:
        left, count, chance = next_uniforms(counter)[0], 0.0, math.exp(-mean)
        while left > chance > 1e-18:
            left -= chance
            count += 1
            chance *= mean / count
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = next_uniforms(counter)
        room = min(u, 1 - u)
        count = np.floor((2 * a / room + b) * (u - 0.5) + mean + 0.43)
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / room**2 + b)
        if count >= 0 and math.log(height) <= _log_poisson_chance(count, mean):
            return float(count)


@inlined
def _log_poisson_chance(count: float, mean: float) -> float:
    if count < 1000:
        return count * math.log(mean) - mean - math.lgamma(count + 1)
    # Stirling's series, in which the large terms have cancelled.
    deviance = count * math.log1p((count - mean) / mean) - (count - mean)
    return -deviance - math.log(2 * math.pi * count) / 2 - 1 / (12 * count) + 1 / (360 * count**3)
