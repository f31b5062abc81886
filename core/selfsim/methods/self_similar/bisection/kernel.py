"""One walk down the tree of intervals, which draws a whole path or searches it. The modes are in the lanes.

Interval 1 is the whole grid, and n has the halves 2n and 2n + 1. The variates that split an interval depend
on the seed, the path and its number alone, so any order of splitting gives the same path.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from selfsim.numerics.jit import compiled, inlined, lean
from selfsim.numerics.lanes import WIDTH, Lanes, aligned_zeros, lane, load, shuffle, splat, store
from selfsim.numerics.philox import philox
from selfsim.numerics.types import Floats, Indices
from selfsim.numerics.ziggurat import GENERATOR_WORDS, MOST_AT_ONCE, keyed_normals

_STREAM = 2**30  # Beyond those that other methods take. The high bits of an interval's number are added.
_swap_4, _swap_2, _swap_1 = (shuffle(*(k ^ by for k in range(WIDTH))) for by in (4, 2, 1))


class Tree(NamedTuple):
    """The tables of the modes, each as one row."""

    root: Floats
    splits: Floats
    depth: int
    is_smooth: bool


class Goal(NamedTuple):
    """The first point on or beyond either of two lines, which rise by ``slope`` in a step.

    With a ``side`` of 1 or -1 it is the extreme on that side, and the line there moves out to each record.
    """

    upper: float
    lower: float
    slope: float
    side: int


class _Work(NamedTuple):
    """A stack of the intervals that wait, and room for variates."""

    states: Floats
    ends: Floats
    nodes: Indices
    variates: Floats
    generators: NDArray[uint64]


def variates_taken(tree: Tree) -> int:
    """By one whole path."""
    return len(tree.root) // 9 * (3 + (1 + tree.is_smooth) * ((1 << tree.depth) - 1))


@compiled
def walk(
    tree: Tree, goal: Goal, margins: Floats, white: Floats, seed: uint64, paths: Indices, out: Floats
) -> tuple[Floats, Indices, int]:
    """The value and the column of each path's goal, and the number of midpoints drawn in all.

    Each row of ``margins`` is a pass, which starts from the record of the one before. Any rows of ``out``
    get the points that are drawn, and any of ``white`` give the variates.
    """
    slots = tree.depth + 1
    work = _Work(
        aligned_zeros(slots * len(tree.root) // 3),
        np.empty((slots, 2)),
        np.empty((slots, 2), np.int64),
        aligned_zeros(MOST_AT_ONCE),
        np.zeros(GENERATOR_WORDS, uint64),
    )
    values, columns, drawn, nothing = np.zeros(len(paths)), np.zeros(len(paths), np.int64), 0, np.empty(0)
    for k, path in enumerate(paths):
        own_white, own_out = white[k] if len(white) else nothing, out[k] if len(out) else nothing
        for each in margins:
            values[k], columns[k], count = _walk(
                tree, goal, each, own_white, seed, path, values[k], columns[k], work, own_out
            )
            drawn += count
    return values, columns, drawn


@lean
def _walk(
    tree: Tree,
    goal: Goal,
    margins: Floats,
    white: Floats,
    seed: uint64,
    path: int,
    record: float,
    place: int,
    work: _Work,
    out: Floats,
) -> tuple[float, int, int]:
    upper, lower, slope, side = goal
    ends, nodes, wide, steps = work.ends, work.nodes, len(tree.root) // 9, 1 << tree.depth
    _variates(white, seed, path, 0, 0, 3 * wide, work)
    last = _root(tree.root, work.variates, work.states)
    ends[0, 0], ends[0, 1], nodes[0, 0], nodes[0, 1] = 0.0, last, 1, 0
    if side * last > side * record:
        record, place = last, steps
    if len(out):
        out[0], out[steps] = 0.0, last

    top, drawn, count = 0, 0, wide * (1 + tree.is_smooth)
    while top >= 0:
        a, b, node, level = ends[top, 0], ends[top, 1], nodes[top, 0], nodes[top, 1]
        width = steps >> level
        start = node * width - steps
        if side:
            upper, lower = (record, lower) if side > 0 else (upper, record)
        early, late = a - slope * start, b - slope * (start + width)
        if width == 1 and not side and not lower < late < upper:
            return b, start + 1, drawn
        if (
            width == 1
            or lower + margins[level] < min(early, late) <= max(early, late) < upper - margins[level]
        ):
            top -= 1
            continue

        # The half to look at next goes on top: the earlier, or for an extreme the more promising.
        left, right = (top, top + 1) if side * b > side * a else (top + 1, top)
        _variates(white, seed, path, node, 3 * wide + (node - 1) * count, count, work)
        middle, column = (
            a + _split(tree, level, work.variates, work.states, top, left, right),
            start + width // 2,
        )
        ends[left, 0], ends[left, 1], nodes[left, 0], nodes[left, 1] = a, middle, 2 * node, level + 1
        ends[right, 0], ends[right, 1], nodes[right, 0], nodes[right, 1] = middle, b, 2 * node + 1, level + 1
        if side * middle > side * record or (middle == record and column < place):
            record, place = middle, column
        if len(out):
            out[column] = middle
        top, drawn = top + 1, drawn + 1
    return (record, place, drawn) if side else (last, steps + 1, drawn)


@inlined
def _variates(white: Floats, seed: uint64, path: int, node: int, at: int, count: int, work: _Work) -> None:
    if len(white):
        for k in range(count):
            work.variates[k] = white[at + k]
    else:
        key, _ = philox(uint64(node), uint64(_STREAM + (node >> 32)), uint64(path), seed)
        keyed_normals(work.variates[:count], work.generators, key)


@inlined
def _total(lanes: Lanes) -> float:
    lanes = lanes + _swap_4(lanes, lanes)
    lanes = lanes + _swap_2(lanes, lanes)
    return float(lane(lanes + _swap_1(lanes, lanes), 0))


@inlined
def _root(root: Floats, variates: Floats, states: Floats) -> float:
    """Put the state of the whole grid in the first slot, and give the last value."""
    wide, last = len(root) // 9, splat(0.0)
    for at in range(0, wide, WIDTH):
        value = splat(0.0)
        for row in range(3):
            value = splat(0.0)
            for k in range(3):
                value = value + load(root, (3 * row + k) * wide + at) * load(variates, k * wide + at)
            store(states, row * wide + at, value)
        last = last + value
    return _total(last)


@inlined
def _split(
    tree: Tree, level: int, variates: Floats, states: Floats, whole: int, left: int, right: int
) -> float:
    """From the state in one slot to those of its halves, one in its place. Gives the left one's rise."""
    splits, wide, total = tree.splits, len(tree.root) // 9, splat(0.0)
    whole, left, right = 3 * wide * whole, 3 * wide * left, 3 * wide * right
    for at in range(0, wide, WIDTH):
        to_middle = 10 * wide * level + at
        to_part = to_middle + 5 * wide
        first, rise, noise = load(states, whole + at), load(states, whole + 2 * wide + at), load(variates, at)
        part = load(splits, to_part) * first + load(splits, to_part + 2 * wide) * rise
        part = part + load(splits, to_part + 3 * wide) * noise
        middle = first + part
        if tree.is_smooth:
            last = load(states, whole + wide + at)
            part = part + load(splits, to_part + wide) * last
            part = part + load(splits, to_part + 4 * wide) * load(variates, wide + at)
            middle = load(splits, to_middle) * first + load(splits, to_middle + wide) * last
            middle = middle + load(splits, to_middle + 2 * wide) * rise
            middle = middle + load(splits, to_middle + 3 * wide) * noise
            store(states, left + wide + at, middle)
            store(states, right + wide + at, last)
        store(states, left + at, first)
        store(states, left + 2 * wide + at, part)
        store(states, right + at, middle)
        store(states, right + 2 * wide + at, rise - part)
        total = total + part
    return _total(total)
