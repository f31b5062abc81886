"""The distribution of any number of values, in a bounded number of bins that need no range beforehand.

A value's bin is its floating-point form less its last few bits, so a bin is narrow in proportion to its
distance from 0, however heavy the tails. As few bits are dropped as leave ``MAX_BINS`` bins occupied. That
depends on the values alone, and not on their order or on how they were shared out. UDDSketch (Epicoco and
others, 2020) merges logarithmic bins in the same way.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.types import Floats
from selfsim.reducers.base import Reducer, State

Integers: TypeAlias = NDArray[np.int64]

MAX_BINS = 8192
_WAITING = 2**15  # Values are binned this many at once, since each merge passes over every bin.
_FRACTION_BITS = 52


def _keys(values: Floats) -> Integers:
    """Whole numbers in the order of the values, with no gap between neighbouring floats."""
    sizes = np.abs(values).view(np.int64)
    return np.where(values < 0, -sizes, sizes)


def _values(keys: Integers) -> Floats:
    return np.asarray(np.copysign(np.abs(keys).view(np.float64), keys))


@dataclass(frozen=True)
class Bins:
    """The occupied bins in rising order. Each holds the values from its lower edge to before the next."""

    keys: Integers
    counts: Integers
    dropped: int
    """The number of bits dropped from each value."""

    @property
    def resolution(self) -> float:
        """The most that a bin's width can be, as a share of its distance from 0. With 0, values are exact."""
        return 2.0 ** (self.dropped - _FRACTION_BITS) if self.dropped else 0.0

    @property
    def lower_edges(self) -> Floats:
        return _values(self.keys << self.dropped)

    def edge_below(self, values: Floats, bins: int = 0) -> Floats:
        """The lower edge of the bin that each value would go in, or of one so many bins further up."""
        return _values((_keys(values) >> self.dropped) + bins << self.dropped)

    def count_below(self, edges: Floats) -> Integers:
        """How many values lie below each of these edges of bins."""
        return np.append(0, np.cumsum(self.counts))[np.searchsorted(self.lower_edges, edges)]

    def quantiles(self, shares: Floats, least: float, most: float) -> Floats:
        """As ``numpy.quantile`` gives them, with each bin's values spread evenly over it."""
        count = int(self.counts.sum())
        if count == 0:
            return np.full(shares.shape, np.nan)
        place = shares * (count - 1)
        below, above = (self._value_at(rank, least, most) for rank in (np.floor(place), np.ceil(place)))
        return np.asarray(below + (place % 1) * (above - below))

    def _value_at(self, ranks: Floats, least: float, most: float) -> Floats:
        ends = np.cumsum(self.counts)
        at = np.searchsorted(ends, ranks, side="right")
        keys = self.keys[at]
        low, high = (np.clip(_values(each << self.dropped), least, most) for each in (keys, keys + 1))
        within = 1 - (ends[at] - ranks - 0.5) / self.counts[at]
        # The bin of 0 holds nothing else but subnormal numbers.
        values = np.where((keys == 0) | (self.dropped == 0), low, low + within * (high - low))
        return np.where(ranks == 0, least, np.where(ranks == ends[-1] - 1, most, values))


class Sketch(Reducer):
    """Takes finite values, and leaves out NaN."""

    def __init__(self) -> None:
        self._bins = Bins(np.empty(0, np.int64), np.empty(0, np.int64), 0)
        self._waiting: list[Floats] = []
        self._waiting_count = 0

    def update(self, values: Floats) -> None:
        self._waiting.append(values[~np.isnan(values)])
        self._waiting_count += len(values) + 16  # An array takes room even if it is empty.
        if self._waiting_count >= _WAITING:
            self.finish()

    def state(self) -> State:
        bins = self.finish()
        # Neighbouring keys differ by little, so their differences compress well.
        return {
            "steps": np.diff(bins.keys, prepend=0),
            "counts": bins.counts,
            "dropped": np.array(bins.dropped),
        }

    def merge(self, state: State) -> None:
        self._add(Bins(np.cumsum(state["steps"]), state["counts"], int(state["dropped"])))

    def finish(self) -> Bins:
        if self._waiting:
            keys = np.sort(_keys(np.concatenate(self._waiting)))
            self._waiting, self._waiting_count = [], 0
            self._add(
                _coarsened(keys >> self._bins.dropped, np.ones(len(keys), np.int64), self._bins.dropped)
            )
        return self._bins

    def _add(self, other: Bins) -> None:
        both = (self._bins, other)
        dropped = max(each.dropped for each in both)
        keys = np.concatenate([each.keys >> (dropped - each.dropped) for each in both])
        order = keys.argsort(kind="stable")
        self._bins = _coarsened(keys[order], np.concatenate([each.counts for each in both])[order], dropped)


def _coarsened(keys: Integers, counts: Integers, dropped: int) -> Bins:
    """Join equal ones among sorted keys, after dropping as few more bits as will do."""
    if len(keys) == 0:
        return Bins(keys, counts, dropped)
    # Neighbours stay apart until the highest bit in which they differ is dropped.
    differences = (keys[1:] ^ keys[:-1]).view(np.uint64)
    more = int(np.partition(differences, -MAX_BINS)[-MAX_BINS]).bit_length() if len(keys) > MAX_BINS else 0
    starts = np.append(0, np.flatnonzero(differences >> np.uint64(more)) + 1)
    return Bins(keys[starts] >> more, np.add.reduceat(counts, starts), dropped + more)
