"""The filter of the modes as matrices, which take it over a block of eight steps at once.

With z for the block's eight variates and s for the modes before it:

    values = z @ to_values[:8] + s @ to_values[8:];      s = z @ to_modes + decays * s

White noise is white in any orthonormal basis, so z is taken to be its coefficients in the polynomials of
degree 0 to 7. A slow mode hardly decays within a block, and so needs only the first few.
"""

import math
from typing import NamedTuple

import numpy as np

from selfsim.methods.stationary.modal.modes import either, fgn_filter
from selfsim.numerics.jit import compiled, inlined, shared
from selfsim.numerics.lanes import WIDTH, aligned_zeros
from selfsim.numerics.types import Floats


def _polynomials() -> Floats:
    """Gram's polynomials on a block, one a row, each with a positive leading coefficient."""
    q, r = np.linalg.qr(np.vander(np.linspace(-1, 1, WIDTH), increasing=True))
    return np.ascontiguousarray((q * np.sign(np.diag(r))).T)


_POLYNOMIALS = _polynomials()


class Blocks(NamedTuple):
    """Each matrix lies as one row. Modes run from the fastest to the slowest, padded to whole vectors."""

    to_values: Floats
    to_modes: Floats
    decays: Floats
    start: Floats
    """Takes white noise to the stationary law of the modes."""


@shared
def padded(count: int, unit: int) -> int:
    return (count + unit - 1) // unit * unit


@inlined
def degrees(mode: int) -> int:
    """How many of a block's variates reach a mode. The rest would add less than 1e-11 to a covariance."""
    return WIDTH if mode < 2 * WIDTH else 4 if mode < 3 * WIDTH else 2


@shared
def split(tables: Floats, modes: int) -> Blocks:
    wide = padded(modes, WIDTH)
    first, second = WIDTH * (WIDTH + modes), WIDTH * (WIDTH + modes + wide)
    return Blocks(
        tables[:first], tables[first:second], tables[second : second + wide], tables[second + wide :]
    )


@compiled
def block_tables(hurst: float, sigma: float, step: float, lags: int, modes: int, summed: bool) -> Floats:
    """:class:`Blocks` in one array. If ``summed``, the values are those of a motion since the block began."""
    direct, gains, leaks = fgn_filter(hurst, lags, modes)
    scale, wide = sigma * step**hurst, padded(modes, WIDTH)
    tables = aligned_zeros(WIDTH * (WIDTH + modes + wide) + wide + modes * wide)
    to_values, to_modes, decays, start = split(tables, modes)

    response = np.zeros(WIDTH + 1)  # to an impulse
    for k in range(WIDTH if summed else 1):
        response[k] = scale * direct
    for j in range(modes):
        lost, value = 0.0, 0.0
        for k in range(WIDTH):
            value = scale * gains[modes - 1 - j] * (1 - lost) + (value if summed else 0.0)
            to_values[WIDTH * (WIDTH + j) + k] = value
            response[k + 1] += value
            for degree in range(degrees(j)):
                to_modes[degree * wide + j] += _POLYNOMIALS[degree, WIDTH - 1 - k] * (1 - lost)
            lost = either(lost, leaks[modes - 1 - j])
        decays[j] = 1 - lost
    for degree in range(WIDTH):
        for k in range(WIDTH):
            for lag in range(k + 1):
                to_values[WIDTH * degree + k] += _POLYNOMIALS[degree, k - lag] * response[lag]

    # The stationary covariance of the modes is a Cauchy matrix, whose Cholesky factor is known.
    for j in range(modes):
        own, product = leaks[modes - 1 - j], 1.0
        for i in range(j + 1):
            other = leaks[modes - 1 - i]
            inverse = 1 / either(own, other)
            start[i * wide + j] = math.sqrt(either(other, other)) * inverse * product
            product *= (other - own) * inverse
    return tables
