"""Normal variates at a third of the cost of Philox's, for a kernel that draws a path from its start.

Each path has eight xoshiro256++ generators (Blackman and Vigna, 2021), and its variate k comes from generator
k mod 8. Philox gives the path 128 bits, which SplitMix64 spreads over their states. A ziggurat (Marsaglia and
Tsang, 2000) turns one word into one variate: its low 10 bits choose a layer, and its top 51 a place along it.
The 0.4% of words that need more bits seed a SplitMix64 of their own, so that the generators stay in step.
This layout is part of the promise that a seed keeps its paths.
"""

import math

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.lanes import (
    WIDTH,
    Words,
    as_floats,
    as_words,
    load_words,
    lowest_bit,
    neighbours,
    not_below,
    splat,
    splat_word,
    store,
    store_words,
)
from selfsim.numerics.philox import log, philox, uniform
from selfsim.numerics.types import Floats

MOST_AT_ONCE = 256
STATE_WORDS = 4 * WIDTH
_WORDS_AT, _DOUBTS_AT = STATE_WORDS, STATE_WORDS + MOST_AT_ONCE
GENERATOR_WORDS = _DOUBTS_AT + MOST_AT_ONCE // 64
"""The size of ``generators``, which start as zeros: their states, and then working space."""
LAYERS = 1024
TAIL = 4.038849846109504
"""Where the lowest layer ends. From here, layers of equal area just reach the top of the density."""

_GOLDEN = uint64(0x9E3779B97F4A7C15)
_TWO_AND_A_BIT = uint64(0x4000000000000001)  # With random bits below it, a midpoint between 2 and 4.
_ALL_BUT_SIGN = uint64(2**63 - 1)


def _layer_widths() -> Floats:
    """From the lowest layer up, and then 0. The lowest is widened to hold the area of the tail."""
    height = math.exp(-(TAIL**2) / 2)
    area = TAIL * height + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    widths = [area / height, TAIL]
    while len(widths) < LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0])


WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-(WIDTHS**2) / 2)
_widths_of = neighbours(LAYERS)


@inlined
def splitmix(state: uint64) -> tuple[uint64, uint64]:
    """The next word of SplitMix64 (Steele, Lea and Flood, 2014), and its next state."""
    state += _GOLDEN
    word = (state ^ state >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> uint64(27)) * uint64(0x94D049BB133111EB)
    return word ^ word >> uint64(31), state


@lean
def seed_generators(generators: NDArray[uint64], path: uint64, seed: uint64) -> None:
    """Word w of generator g lies at ``8 w + g``, so each generator depends on all 128 bits."""
    first, second = philox(uint64(0), uint64(0), path, seed)
    for k in range(2 * WIDTH):
        generators[k], first = splitmix(first)
        generators[2 * WIDTH + k], second = splitmix(second)


@inlined
def _rotated(words: Words, by: int) -> Words:
    return words << splat_word(by) | words >> splat_word(64 - by)


@inlined
def xoshiro(state: tuple[Words, ...]) -> tuple[Words, tuple[Words, ...]]:
    """The next word of each generator, and their next state."""
    a, b, c, d = state
    c, d, word = c ^ a, d ^ b, _rotated(a + d, 23) + a
    return word, (a ^ d, b ^ c, c ^ b << splat_word(17), _rotated(d, 45))


@lean
def next_normals(out: Floats, generators: NDArray[uint64]) -> None:
    """Fill ``out``, whose length is a multiple of 8 up to ``MOST_AT_ONCE``, with the next variates."""
    state = (
        load_words(generators, 0),
        load_words(generators, WIDTH),
        load_words(generators, 2 * WIDTH),
        load_words(generators, 3 * WIDTH),
    )
    for at in range(0, len(out), WIDTH):
        word, state = xoshiro(state)
        store_words(generators, _WORDS_AT + at, word)
    for k in range(4):
        store_words(generators, WIDTH * k, state[k])
    _normals_of_words(out, generators)


@lean
def keyed_normals(out: Floats, generators: NDArray[uint64], key: uint64) -> None:
    """The same from the words of one SplitMix64, which costs nothing to start."""
    for k in range(len(out)):
        generators[uint64(_WORDS_AT + k)], _ = splitmix(key + uint64(k) * _GOLDEN)
    _normals_of_words(out, generators)


@inlined
def _normals_of_words(out: Floats, generators: NDArray[uint64]) -> None:
    # A bit for each value beyond the end of the layer above. A branch in this loop would cost far more.
    doubts = generators[_DOUBTS_AT:].view(np.uint8)
    for at in range(0, len(out), WIDTH):
        width, next_width = _widths_of(WIDTHS, generators, _WORDS_AT + at)
        word = load_words(generators, _WORDS_AT + at)
        values = (as_floats(word >> splat_word(12) | splat_word(_TWO_AND_A_BIT)) - splat(3.0)) * width
        store(out, at, values)
        sizes = as_floats(as_words(values) & splat_word(_ALL_BUT_SIGN))
        doubts[uint64(at // WIDTH)] = not_below(sizes, next_width)
    for at in range(0, len(out), 64):
        bits, generators[_DOUBTS_AT + at // 64] = generators[_DOUBTS_AT + at // 64], 0
        while bits:
            k, bits = uint64(at) + lowest_bit(bits), bits & (bits - uint64(1))
            out[k] = _settled(out[k], generators[uint64(_WORDS_AT) + k])


@inlined
def _settled(value: float, word: uint64) -> float:
    """A value in doubt if it is under the density, or else another variate."""
    state, layer = word, word & uint64(LAYERS - 1)
    while abs(value) >= WIDTHS[layer + uint64(1)]:
        height, state = splitmix(state)
        word, state = splitmix(state)
        if layer == 0:  # Marsaglia's method for the tail
            beyond = -log(uniform(word)) / TAIL
            if -2 * log(uniform(height)) > beyond * beyond:
                return math.copysign(TAIL + beyond, value)
            continue
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + uint64(1)]
        if -2 * log(low + (high - low) * uniform(height)) > value * value:
            break
        layer = word & uint64(LAYERS - 1)
        value = (2 * uniform(word >> uint64(12)) - 1) * WIDTHS[layer]
    return value
