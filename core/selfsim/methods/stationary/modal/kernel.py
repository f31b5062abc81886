"""Paths from the tables of the modes, with the steps of a block in the vector lanes.

Paths share nothing, so each is the same in any batch, and one alone is drawn as fast as one of many.
"""

from typing import NamedTuple, TypeAlias

from numpy import uint64
from numpy.typing import NDArray

from selfsim.methods.stationary.modal.blocks import (
    Blocks,
    block_tables,
    degrees,
    padded,
    split,
)
from selfsim.numerics.jit import compiled, inlined, lean
from selfsim.numerics.lanes import (
    WIDTH,
    Lanes,
    aligned_zeros,
    as_floats,
    as_words,
    load,
    load_words,
    shuffle,
    splat,
    store,
    store_words,
)
from selfsim.numerics.types import Floats, Indices
from selfsim.numerics.ziggurat import (
    GENERATOR_WORDS,
    MOST_AT_ONCE,
    STATE_WORDS,
    next_normals,
    seed_generators,
)

Tile: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

_TILE = 4 * WIDTH  # The steps that are multiplied at once. On AVX2 their sums fill half the registers.
_CHUNK = MOST_AT_ONCE  # The steps that pass through each stage in turn, within the L1 cache.
_last = shuffle(*[WIDTH - 1] * WIDTH)


class _Work(NamedTuple):
    variates: Floats
    spare: Floats
    states: Floats
    generators: NDArray[uint64]


def state_size(modes: int) -> int:
    """What a path keeps between its pieces: its modes, its generators and its last value."""
    return padded(modes, WIDTH) + STATE_WORDS + 1


def variates_taken(modes: int, steps: int) -> int:
    """By one path. Those that start its modes come first."""
    return padded(modes, WIDTH) + padded(steps, _TILE)


@compiled
def draw(
    tables: Floats, modes: int, summed: bool, white: Floats, seed: uint64, first: int, out: Floats
) -> None:
    """Fill the rows of ``out`` with the paths from number ``first`` on, or from the rows of any ``white``."""
    _draw(split(tables, modes), summed, white, seed, first, _work(modes), out)


@compiled
def draw_varied(
    hursts: Floats,
    sigmas: Floats,
    step: float,
    lags: int,
    modes: int,
    summed: bool,
    seed: uint64,
    first: int,
    out: Floats,
) -> None:
    """The same where each row has parameters of its own."""
    start = 0
    for stop in range(1, len(out) + 1):
        if stop == len(out) or hursts[stop] != hursts[start] or sigmas[stop] != sigmas[start]:
            tables = block_tables(hursts[start], sigmas[start], step, lags, modes, summed)
            draw(tables, modes, summed, out[:0], seed, first + start, out[start:stop])
            start = stop


@compiled
def advance(
    tables: Floats,
    which: Indices,
    modes: int,
    summed: bool,
    seed: uint64,
    paths: Indices,
    saved: Floats,
    rows: Indices,
    is_first: bool,
    out: Floats,
) -> None:
    """The next piece of some rows, each with the tables ``which`` names, and from its ``saved`` state."""
    _resume(tables, which, modes, summed, seed, paths, saved, rows, is_first, _work(modes), out)


@inlined
def _work(modes: int) -> _Work:
    work = aligned_zeros(2 * _CHUNK + GENERATOR_WORDS + (_CHUNK // WIDTH + 1) * padded(modes, WIDTH))
    states, generators = work[2 * _CHUNK : -GENERATOR_WORDS], work[-GENERATOR_WORDS:].view(uint64)
    return _Work(work[:_CHUNK], work[_CHUNK : 2 * _CHUNK], states, generators)


@lean
def _draw(
    blocks: Blocks, summed: bool, white: Floats, seed: uint64, first: int, work: _Work, out: Floats
) -> None:
    wide = len(blocks.decays)
    for row in range(len(out)):
        own = white[row] if len(white) else work.spare[:0]
        _start(blocks, own, seed, first + row, work)
        out[row, 0] = 0
        _steps(blocks, summed, own[wide:], 0.0, work, out[row, int(summed) :])


@lean
def _resume(
    tables: Floats,
    which: Indices,
    modes: int,
    summed: bool,
    seed: uint64,
    paths: Indices,
    saved: Floats,
    rows: Indices,
    is_first: bool,
    work: _Work,
    out: Floats,
) -> None:
    wide, no_white = padded(modes, WIDTH), work.spare[:0]
    for k, row in enumerate(rows):
        blocks, own = split(tables[which[row]], modes), saved[row]
        if is_first:
            _start(blocks, no_white, seed, paths[row], work)
        else:
            for at in range(0, wide, WIDTH):
                store(work.states, at, load(own, at))
            for at in range(0, STATE_WORDS, WIDTH):
                store_words(work.generators, at, as_words(load(own, wide + at)))
        out[k, 0] = 0.0 if is_first else own[-1]
        _steps(blocks, summed, no_white, out[k, 0] if summed else 0.0, work, out[k, 1:])
        for at in range(0, wide, WIDTH):
            store(own, at, load(work.states, at))
        for at in range(0, STATE_WORDS, WIDTH):
            store(own, wide + at, as_floats(load_words(work.generators, at)))
        own[-1] = out[k, -1]


@inlined
def _next_variates(white: Floats, done: int, count: int, work: _Work) -> None:
    if len(white):
        for k in range(count):
            work.variates[k] = white[done + k]
    else:
        next_normals(work.variates[:count], work.generators)


@lean
def _start(blocks: Blocks, white: Floats, seed: uint64, path: int, work: _Work) -> None:
    """Seed a path's generators, and draw its modes from their stationary law."""
    wide = len(blocks.decays)
    seed_generators(work.generators, uint64(path), seed)
    _next_variates(white, 0, wide, work)
    for at in range(0, wide, WIDTH):
        total = splat(0.0)
        for i in range(min(len(blocks.to_values) // WIDTH - WIDTH, at + WIDTH)):
            total = total + splat(work.variates[uint64(i)]) * load(blocks.start, i * wide + at)
        store(work.states, at, total)


@lean
def _steps(blocks: Blocks, summed: bool, white: Floats, level: float, work: _Work, out: Floats) -> None:
    """A path's next values. It can go on from there if they are whole tiles."""
    steps = len(out)
    for done in range(0, steps, _CHUNK):
        count = min(_CHUNK, padded(steps - done, _TILE))
        _next_variates(white, done, count, work)
        fits = done + count <= steps
        target = out[done : done + count] if fits else work.spare[:count]
        level = _advance(blocks, work.variates, work.states, summed, level, target)
        for k in range(0 if fits else steps - done):
            out[uint64(done + k)] = work.spare[uint64(k)]


@inlined
def _advance(
    blocks: Blocks, variates: Floats, states: Floats, summed: bool, level: float, out: Floats
) -> float:
    """Some whole tiles. Row b of ``states`` gets the modes before block b; in the end row 0 is the last."""
    to_values, to_modes, decays, _ = blocks
    wide, modes, count = len(decays), len(to_values) // WIDTH - WIDTH, len(out) // WIDTH
    zeros = (splat(0.0), splat(0.0), splat(0.0), splat(0.0))
    for at in range(0, wide, WIDTH):
        # The matrix stays in registers, so the loop loads only variates. Loads limit it, more than products.
        state, decay, depth = load(states, at), load(decays, at), degrees(at)
        low, high = _four_rows(to_modes, at, wide), _four_rows(to_modes, at + 4 * wide, wide)
        for block in range(count):
            gain = _plus_two(zeros[0], low[0], low[1], variates, block * WIDTH)
            if depth > 2:
                gain = _plus_two(gain, low[2], low[3], variates, block * WIDTH + 2)
            if depth > 4:
                gain = _plus_two(gain, high[0], high[1], variates, block * WIDTH + 4)
                gain = _plus_two(gain, high[2], high[3], variates, block * WIDTH + 6)
            state = gain + decay * state
            store(states, (block + 1) * wide + at, state)

    levels = splat(level)
    for block in range(0, count, 4):
        tile = _product(zeros, variates, block, WIDTH, WIDTH, to_values, 0)
        tile = _product(tile, states, block, wide, modes, to_values, WIDTH * WIDTH)
        for k in range(4):
            store(out, (block + k) * WIDTH, levels + tile[k])
            if summed:
                levels = levels + _last(tile[k], tile[k])

    for at in range(0, wide, WIDTH):
        store(states, at, load(states, count * wide + at))
    return float(out[-1]) if summed else 0.0


@inlined
def _four_rows(matrix: Floats, at: int, stride: int) -> Tile:
    return (
        load(matrix, at),
        load(matrix, at + stride),
        load(matrix, at + 2 * stride),
        load(matrix, at + 3 * stride),
    )


@inlined
def _plus_two(total: Lanes, first: Lanes, second: Lanes, factors: Floats, at: int) -> Lanes:
    return total + splat(factors[uint64(at)]) * first + splat(factors[uint64(at + 1)]) * second


@inlined
def _product(sums: Tile, left: Floats, row: int, length: int, depth: int, right: Floats, at: int) -> Tile:
    """Add the product of four rows of ``left``, from ``row`` on, with ``right``, which has eight columns."""
    a, b, c, d = sums
    for k in range(depth):
        columns, place = load(right, at + k * WIDTH), row * length + k
        a = a + splat(left[uint64(place)]) * columns
        b = b + splat(left[uint64(place + length)]) * columns
        c = c + splat(left[uint64(place + 2 * length)]) * columns
        d = d + splat(left[uint64(place + 3 * length)]) * columns
    return a, b, c, d
