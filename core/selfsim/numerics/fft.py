"""A complex FFT for kernels that make their own input, and so can make it in any order.

A transform of N points is eight of N / 8, one in each vector lane, and a last pass across the lanes. The
eight run in place by decimation in time, from input in digit-reversed order, so nothing is ever permuted.
They run depth first: a kernel fills one leaf, which fits the L1 cache, and :func:`merge` takes it as far
as it can go while it is there. :func:`finish` then writes the output in its natural order.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.lanes import WIDTH, Lanes, lane, load, shuffle, splat, store
from selfsim.numerics.types import Floats

Complex: TypeAlias = tuple[Lanes, Lanes]

_LEAF = 1024
_TILE = WIDTH * WIDTH
_ROOT_HALF = 0.5**0.5


def fast_length(minimum: int) -> int:
    """The least multiple of 64 from ``minimum`` on that is 8 r 4^p, with r up to 7. Seeds depend on it."""
    scale = 32
    while True:
        for radix in range(2, 8):
            if radix * scale >= minimum and radix * scale % _TILE == 0:
                return radix * scale
        scale *= 4


class Transform(NamedTuple):
    """The tables of a transform. Roots of unity lie as all their cosines, then all their sines."""

    leaf: int
    radix: int
    """Of the first pass; every later one has radix 4."""
    twiddles: Floats
    """For the first pass and then for each later one, as (cosine, sine) pairs."""
    across: Floats
    """For the last pass: a vector of roots for each lane, then one for each tile."""


def transform(length: int) -> tuple[Transform, NDArray[np.uint32]]:
    """For a :func:`fast_length`: the tables, and the frequency that belongs at each place of the input."""
    radix = length // WIDTH
    while radix % 4 == 0:
        radix //= 4
    order, lanes = np.arange(radix, dtype=np.uint32), np.arange(WIDTH, dtype=np.uint32)
    turns, leaf = [np.outer(order, order) / radix], WIDTH * radix
    while WIDTH * len(order) < length:
        turns.append(np.outer(np.arange(len(order)), (1, 2, 3)) / (4 * len(order)))
        order = np.concatenate([4 * order + digit for digit in range(4)])
        leaf = WIDTH * len(order) if WIDTH * len(order) <= _LEAF else leaf
    twiddles = np.exp(-2j * np.pi * np.concatenate([turn.ravel() for turn in turns])).view(np.float64)
    steps = np.concatenate([lanes, np.arange(0, length // WIDTH, WIDTH)])
    roots = np.exp(-2j * np.pi * np.outer(steps, lanes) / length)
    across = np.stack([roots.real, roots.imag], axis=1).ravel()
    return Transform(leaf, radix, twiddles, across), (WIDTH * order[:, None] + lanes).ravel()


def workspace(length: int) -> Floats:
    """A row for the real parts and one for the imaginary, aligned, each with a spare tile."""
    row = length + _TILE + WIDTH  # The odd vector keeps the rows out of step in the caches.
    block = np.empty(2 * row + WIDTH)
    start = -block.ctypes.data // 8 % WIDTH
    return block[start : start + 2 * row].reshape(2, row)


@lean
def merge(tables: Transform, work: Floats, length: int, end: int) -> None:
    """Make every pass that has all its input, now that the leaf before ``end`` is filled."""
    real, imaginary, twiddles = work[0], work[1], tables.twiddles
    if tables.radix > 1:
        _first_pass(real, imaginary, end - tables.leaf, end, tables.radix, twiddles)
    span, table = WIDTH * tables.radix, 2 * tables.radix**2
    while span < length and end % (4 * span) == 0:
        for start in range(end - max(tables.leaf, 4 * span), end, 4 * span):
            for k in range(span // WIDTH):
                at, roots = start + WIDTH * k, table + 6 * k
                a, b, c, d = _dft4(
                    _get(real, imaginary, at),
                    _times(_get(real, imaginary, at + span), _root(twiddles, roots)),
                    _times(_get(real, imaginary, at + 2 * span), _root(twiddles, roots + 2)),
                    _times(_get(real, imaginary, at + 3 * span), _root(twiddles, roots + 4)),
                )
                _put(real, imaginary, at, a)
                _put(real, imaginary, at + span, b)
                _put(real, imaginary, at + 2 * span, c)
                _put(real, imaginary, at + 3 * span, d)
        span, table = 4 * span, table + 6 * span // WIDTH


@lean
def _first_pass(real: Floats, imaginary: Floats, start: int, end: int, radix: int, roots: Floats) -> None:
    """Transforms of 2 to 7 points, straight from the definition."""
    spare = len(real) - _TILE
    for first in range(start, end, WIDTH * radix):
        for j in range(radix):
            _put(real, imaginary, spare + WIDTH * j, _get(real, imaginary, first + WIDTH * j))
        for k in range(radix):
            total = _get(real, imaginary, spare)
            for j in range(1, radix):
                total = _plus(
                    total, _times(_get(real, imaginary, spare + WIDTH * j), _root(roots, 2 * (radix * k + j)))
                )
            _put(real, imaginary, first + WIDTH * k, total)


@lean
def finish(tables: Transform, work: Floats, length: int, real_out: Floats, imaginary_out: Floats) -> None:
    """Join the eight lanes' transforms, and write as many of the first outputs as the rows hold."""
    real, imaginary, across, part = work[0], work[1], tables.across, length // WIDTH
    for k in range(0, min(part, len(real_out)), WIDTH):
        at, coarse = WIDTH * k, _get(across, across[WIDTH:], 2 * (_TILE + k))
        rows = (
            _twiddled(real, imaginary, at, 0, across, coarse),
            _twiddled(real, imaginary, at, 1, across, coarse),
            _twiddled(real, imaginary, at, 2, across, coarse),
            _twiddled(real, imaginary, at, 3, across, coarse),
            _twiddled(real, imaginary, at, 4, across, coarse),
            _twiddled(real, imaginary, at, 5, across, coarse),
            _twiddled(real, imaginary, at, 6, across, coarse),
            _twiddled(real, imaginary, at, 7, across, coarse),
        )
        x = _transposed(rows)
        even, odd = _dft4(x[0], x[2], x[4], x[6]), _dft4(x[1], x[3], x[5], x[7])
        half, zero = splat(_ROOT_HALF), splat(0.0)
        turned = (
            odd[0],
            ((odd[1][0] + odd[1][1]) * half, (odd[1][1] - odd[1][0]) * half),
            (odd[2][1], zero - odd[2][0]),
            ((odd[3][1] - odd[3][0]) * half, zero - (odd[3][0] + odd[3][1]) * half),
        )
        for j in range(4):
            _put_within(real_out, imaginary_out, k + j * part, _plus(even[j], turned[j]))
            _put_within(real_out, imaginary_out, k + (j + 4) * part, _minus(even[j], turned[j]))


@inlined
def _twiddled(real: Floats, imaginary: Floats, at: int, row: int, across: Floats, coarse: Complex) -> Complex:
    fine = load(across, 2 * WIDTH * row), load(across, 2 * WIDTH * row + WIDTH)
    return _times(_get(real, imaginary, at + WIDTH * row), _times(fine, coarse))


def _trade(run: int) -> Callable[[Complex, Complex], tuple[Complex, Complex]]:
    """The function that swaps its first argument's odd runs of lanes with its second's even ones."""
    first = shuffle(*(WIDTH + k - run if k & run else k for k in range(WIDTH)))
    second = shuffle(*(WIDTH + k if k & run else k + run for k in range(WIDTH)))
    return inlined(
        lambda a, b: ((first(a[0], b[0]), first(a[1], b[1])), (second(a[0], b[0]), second(a[1], b[1])))
    )


_trade_1, _trade_2, _trade_4 = _trade(1), _trade(2), _trade(4)


@inlined
def _transposed(x: tuple[Complex, ...]) -> tuple[Complex, ...]:
    """The columns of a tile. With AVX2 these shuffles cost much less than three perfect shuffles would."""
    x = _trade_4(x[0], x[4]) + _trade_4(x[1], x[5]) + _trade_4(x[2], x[6]) + _trade_4(x[3], x[7])
    x = _trade_2(x[0], x[4]) + _trade_2(x[1], x[5]) + _trade_2(x[2], x[6]) + _trade_2(x[3], x[7])
    return _trade_1(x[0], x[4]) + _trade_1(x[1], x[5]) + _trade_1(x[2], x[6]) + _trade_1(x[3], x[7])


@inlined
def _dft4(a: Complex, b: Complex, c: Complex, d: Complex) -> tuple[Complex, Complex, Complex, Complex]:
    s, t, u, v = _plus(a, c), _minus(a, c), _plus(b, d), _minus(b, d)
    return _plus(s, u), (t[0] + v[1], t[1] - v[0]), _minus(s, u), (t[0] - v[1], t[1] + v[0])


@inlined
def _plus(a: Complex, b: Complex) -> Complex:
    return a[0] + b[0], a[1] + b[1]


@inlined
def _minus(a: Complex, b: Complex) -> Complex:
    return a[0] - b[0], a[1] - b[1]


@inlined
def _times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def _root(roots: Floats, at: int) -> Complex:
    return splat(roots[np.uint64(at)]), splat(roots[np.uint64(at + 1)])


@inlined
def _get(real: Floats, imaginary: Floats, at: int) -> Complex:
    return load(real, at), load(imaginary, at)


@inlined
def _put(real: Floats, imaginary: Floats, at: int, value: Complex) -> None:
    store(real, at, value[0])
    store(imaginary, at, value[1])


@inlined
def _put_within(real: Floats, imaginary: Floats, at: int, value: Complex) -> None:
    if at + WIDTH <= len(real):
        _put(real, imaginary, at, value)
    else:
        for k in range(len(real) - at):
            real[at + k], imaginary[at + k] = lane(value[0], k), lane(value[1], k)
