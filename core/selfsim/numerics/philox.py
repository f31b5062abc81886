"""Counter-based random variates, written so that their loops vectorise.

Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) turns the counter (index, stream, pair) and the seed
into 128 bits, and so into two uniform or two normal variates: one for each path of the pair. The
logarithm, sine and cosine of the Box-Muller transform are polynomials, because calls to libm would
keep the loop scalar. This layout is part of the promise that a seed keeps its paths.
"""

import math
from typing import Any

import numpy as np
from numpy import uint64

from selfsim.numerics.jit import compiled, inlined, lean, wide_loop
from selfsim.numerics.types import Floats, Indices

_LOW = uint64(0xFFFFFFFF)
_HALF = uint64(32)
_ONE = uint64(0x3FF0000000000000)  # the bits of 1.0
_FRACTION = uint64(2**52 - 1)
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(uint64)

_ROUNDER = 1.5 * 2.0**52  # Adding this leaves the nearest whole number in the low bits.

# Taylor coefficients, highest first, of exp(x); 2 atanh(s) / s in s^2; and sin(x) / x and cos(x) in x^2.
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(14)))
_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(9)))


@inlined
def philox(index: uint64, stream: uint64, pair: uint64, seed: uint64) -> tuple[uint64, uint64]:
    """The four output words for one counter, joined two by two with the first as the high half."""
    a, b, c, d = index & _LOW, stream & _LOW, pair & _LOW, pair >> _HALF
    key_low, key_high = seed & _LOW, seed >> _HALF
    for _ in range(10):
        first, second = (a & _LOW) * uint64(0xD2511F53), (c & _LOW) * uint64(0xCD9E8D57)
        a, b, c, d = (second >> _HALF) ^ b ^ key_low, second, (first >> _HALF) ^ d ^ key_high, first
        key_low, key_high = key_low + uint64(0x9E3779B9), key_high + uint64(0xBB67AE85)
    return (a << _HALF) | (b & _LOW), (c << _HALF) | (d & _LOW)


@inlined
def _as_float(bits: uint64) -> Any:
    return uint64(bits).view(np.float64)


@inlined
def uniform(bits: uint64) -> Any:
    """The midpoint of one of 2^52 equal cells of (0, 1), chosen by the low bits."""
    return _as_float(bits & _FRACTION | _ONE) - (1 - 2.0**-53)


@inlined
def horner(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@inlined
def log(x: float) -> float:
    """The logarithm of a positive normal float, as ``e log 2 + 2 atanh((m - 1) / (m + 1))``."""
    shifted = np.float64(x).view(uint64) + (_ONE - _ROOT_HALF)
    exponent = _as_float(shifted >> uint64(52) | uint64(0x4330000000000000)) - (2.0**52 + 1023)
    mantissa = _as_float((shifted & _FRACTION) + _ROOT_HALF)
    s = (mantissa - 1) / (mantissa + 1)
    return float(exponent * math.log(2) + s * horner(_ATANH, s * s))


@inlined
def exp(x: float) -> float:
    """For x within 700 of 0."""
    shifted = x * (1 / math.log(2)) + _ROUNDER
    power_of_two = _as_float((np.float64(shifted).view(uint64) + uint64(1023)) << uint64(52))
    return float(power_of_two * horner(_EXP, x - (shifted - _ROUNDER) * math.log(2)))


@inlined
def direction(bits: uint64) -> tuple[float, float]:
    """A uniform point on the circle: the low bits give an angle within 45 degrees, the top two a side."""
    angle = (uniform(bits) - 0.5) * (math.pi / 2)
    sine, cosine = angle * horner(_SINE, angle * angle), horner(_COSINE, angle * angle)
    if bits >> uint64(63):
        cosine = -cosine
    return (sine, cosine) if (bits >> uint64(62)) & uint64(1) else (cosine, sine)


@inlined
def normal_pair(index: uint64, stream: uint64, pair: uint64, seed: uint64) -> tuple[float, float]:
    """The two standard normal variates of one counter."""
    first, second = philox(index, stream, pair, seed)
    radius = math.sqrt(-2 * log(uniform(first)))
    x, y = direction(second)
    return radius * x, radius * y


@wide_loop
def _normal_rows(k: int, even: Floats, odd: Floats, stream: int, pair: int, seed: uint64) -> None:
    even[k], odd[k] = normal_pair(uint64(k), uint64(stream), uint64(pair), seed)


@wide_loop
def _uniform_rows(k: int, even: Floats, odd: Floats, stream: int, pair: int, seed: uint64) -> None:
    first, second = philox(uint64(k), uint64(stream), uint64(pair), seed)
    even[k], odd[k] = uniform(first), uniform(second)


@lean
def fill_normals(out: Floats, seed: uint64, first_pair: int, stream: int) -> None:
    """Fill two rows of ``out`` for each pair with standard normal variates."""
    for row in range(0, len(out), 2):
        _normal_rows(out.shape[1], (out[row], out[row + 1], stream, first_pair + row // 2, seed))


@lean
def fill_uniforms(out: Floats, seed: uint64, first_pair: int, stream: int) -> None:
    """Fill two rows of ``out`` for each pair with uniform variates strictly between 0 and 1."""
    for row in range(0, len(out), 2):
        _uniform_rows(out.shape[1], (out[row], out[row + 1], stream, first_pair + row // 2, seed))


@compiled
def uniforms_of_paths(paths: Indices, seed: uint64, stream: int) -> Floats:
    """The first variate that :func:`fill_uniforms` gives each of these paths."""
    out = np.empty(len(paths))
    for k, path in enumerate(paths):
        out[k] = uniform(philox(uint64(0), uint64(stream), uint64(path // 2), seed)[path % 2])
    return out
