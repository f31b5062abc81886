"""Paths from the tables of the modes, with the steps of a block in the vector lanes.

Paths share nothing, so each is the same in any batch, and one alone is drawn as fast as one of many.
"""

from typing import TypeAlias

from numpy import uint64

from selfsim.methods.stationary.modal.blocks import (
    Blocks,
    aligned_zeros,
    block_tables,
    degrees,
    padded,
    split,
)
from selfsim.numerics.jit import compiled, inlined, lean
from selfsim.numerics.lanes import WIDTH, Lanes, load, shuffle, splat, store
from selfsim.numerics.types import Floats
from selfsim.numerics.ziggurat import GENERATOR_WORDS, MOST_AT_ONCE, next_normals, seed_generators

Tile: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

_TILE = 4 * WIDTH  # The steps that are multiplied at once. On AVX2 their sums fill half the registers.
_CHUNK = MOST_AT_ONCE  # The steps that pass through each stage in turn, within the L1 cache.
_last = shuffle(*[WIDTH - 1] * WIDTH)


def variates_taken(modes: int, steps: int) -> int:
    """By one path. Those that start its modes come first."""
    return padded(modes, WIDTH) + padded(steps, _TILE)


@compiled
def draw(
    tables: Floats, modes: int, summed: bool, white: Floats, seed: uint64, first: int, out: Floats
) -> None:
    """Fill the rows of ``out`` with the paths from number ``first`` on, or from the rows of any ``white``."""
    work = aligned_zeros(2 * _CHUNK + GENERATOR_WORDS + (_CHUNK // WIDTH + 1) * padded(modes, WIDTH))
    _draw(split(tables, modes), summed, white, seed, first, work, out)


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


@lean
def _draw(
    blocks: Blocks, summed: bool, white: Floats, seed: uint64, first: int, work: Floats, out: Floats
) -> None:
    steps, wide = out.shape[1] - summed, len(blocks.decays)
    variates, spare = work[:_CHUNK], work[_CHUNK : 2 * _CHUNK]
    states, generators = work[2 * _CHUNK : -GENERATOR_WORDS], work[-GENERATOR_WORDS:].view(uint64)
    for row in range(len(out)):
        seed_generators(generators, uint64(first + row), seed)
        values, level, done = out[row, int(summed) :], 0.0, -wide
        out[row, 0] = 0
        while done < steps:
            count = wide if done < 0 else min(_CHUNK, padded(steps - done, _TILE))
            if len(white):
                for k in range(count):
                    variates[k] = white[row, wide + done + k]
            else:
                next_normals(variates[:count], generators)
            if done < 0:
                _start(blocks, variates, states)
            else:
                fits = done + count <= steps
                target = values[done : done + count] if fits else spare[:count]
                level = _advance(blocks, variates, states, summed, level, target)
                for k in range(0 if fits else steps - done):
                    values[uint64(done + k)] = spare[uint64(k)]
            done += count


@inlined
def _start(blocks: Blocks, variates: Floats, states: Floats) -> None:
    wide = len(blocks.decays)
    for at in range(0, wide, WIDTH):
        total = splat(0.0)
        for i in range(min(len(blocks.to_values) // WIDTH - WIDTH, at + WIDTH)):
            total = total + splat(variates[uint64(i)]) * load(blocks.start, i * wide + at)
        store(states, at, total)


@inlined
def _advance(
    blocks: Blocks, variates: Floats, states: Floats, summed: bool, level: float, out: Floats
) -> float:
    """Some whole tiles. Row b of ``states`` gets the modes before block b; in the end row 0 is the last."""
    to_values, to_modes, decays, _ = blocks
    wide, modes, count = len(decays), len(to_values) // WIDTH - WIDTH, len(out) // WIDTH
    zeros = (splat(0.0), splat(0.0), splat(0.0), splat(0.0))
    for block in range(0, count, 4):
        for at in range(0, wide, WIDTH):
            tile = _product(zeros, variates, block, WIDTH, degrees(at), to_modes, at, wide)
            state, decay = load(states, block * wide + at), load(decays, at)
            for k in range(4):
                state = tile[k] + decay * state
                store(states, (block + k + 1) * wide + at, state)

    levels = splat(level)
    for block in range(0, count, 4):
        tile = _product(zeros, variates, block, WIDTH, WIDTH, to_values, 0, WIDTH)
        tile = _product(tile, states, block, wide, modes, to_values, WIDTH * WIDTH, WIDTH)
        for k in range(4):
            store(out, (block + k) * WIDTH, levels + tile[k])
            if summed:
                levels = levels + _last(tile[k], tile[k])

    for at in range(0, wide, WIDTH):
        store(states, at, load(states, count * wide + at))
    return float(out[-1]) if summed else 0.0


@inlined
def _product(
    sums: Tile, left: Floats, row: int, length: int, depth: int, right: Floats, at: int, stride: int
) -> Tile:
    """Add the product of four rows of ``left``, from ``row`` on, with eight columns of ``right``."""
    a, b, c, d = sums
    for k in range(depth):
        columns, place = load(right, at + k * stride), row * length + k
        a = a + splat(left[uint64(place)]) * columns
        b = b + splat(left[uint64(place + length)]) * columns
        c = c + splat(left[uint64(place + 2 * length)]) * columns
        d = d + splat(left[uint64(place + 3 * length)]) * columns
    return a, b, c, d
