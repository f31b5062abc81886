"""Parameters that vary from path to path: listed values, or values drawn from the seed."""

import itertools
import math
import numbers
import reprlib
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from selfsim.numerics.types import Floats, Indices
from selfsim.results.findings import Finding, warning
from selfsim.specs.parameters import check_length, whole_number

Vary: TypeAlias = Mapping[str, Any]

MAX_GROUPS = 100_000
"""More values than this are pooled."""
MAX_SUMMARISED = 10_000
"""The most values whose figures a summary lists. Only a result's arrays hold more."""
LAWS = ("uniform", "log-uniform")

_MOST_LISTED = 2**26
_MOST_PROBES = 32
_MOST_NAMES = 12  # Each that is drawn doubles the corners to check.
_DRAWN = '{"uniform" or "log-uniform": [low, high], "count": n}'


def check_vary(vary: Any) -> dict[str, Any]:
    """A user's ``vary`` as plain JSON, if it has the right form. Its ranges are the process's to check."""
    if not isinstance(vary, Mapping) or not vary or not all(isinstance(name, str) for name in vary):
        raise ValueError(
            f'vary must name parameters, as in {{"hurst": [0.1, 0.3]}}, got {reprlib.repr(vary)}'
        )
    if len(vary) > _MOST_NAMES:
        raise ValueError(f"vary takes at most {_MOST_NAMES} parameters, got {len(vary):,}")
    checked = {
        name: (_drawn if isinstance(given, Mapping) else _listed)(f"vary: {name:.40}", given)
        for name, given in vary.items()
    }
    counts = {name: _count(given) for name, given in checked.items()}
    if len(set(counts.values())) > 1:
        shown = " and ".join(f"{name:.40} has {count:,}" for name, count in list(counts.items())[:4])
        raise ValueError(f"vary: the lists go together, so they must be of equal length, but {shown}")
    return checked


def _listed(where: str, given: Any) -> list[float]:
    check_length(where, given, _MOST_LISTED)
    values = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(values, list | tuple | range) or not values:
        raise ValueError(f"{where} must be a list of numbers, or {_DRAWN}; got {reprlib.repr(given)}")
    for value in values:
        is_number = type(value) is float or (isinstance(value, numbers.Real) and not isinstance(value, bool))
        if not (is_number and abs(value) < 1e300):
            raise ValueError(f"{where} must hold finite numbers, got {reprlib.repr(value)}")
    return list(map(float, values))


def _drawn(where: str, given: Mapping[str, Any]) -> dict[str, Any]:
    if (law := next((law for law in LAWS if given.keys() == {law, "count"}), None)) is None:
        raise ValueError(f"{where} must be a list of numbers, or {_DRAWN}; got {reprlib.repr(given)}")
    ends, is_log = _listed(f"{where}'s {law}", given[law]), law == "log-uniform"
    if len(ends) != 2 or not ends[0] < ends[1] or (is_log and ends[0] <= 0):
        order = "0 < low < high" if is_log else "low < high"
        raise ValueError(f"{where}'s {law} must be [low, high] with {order}, got {reprlib.repr(ends)}")
    return {law: ends, "count": whole_number(f"{where}'s count", given["count"], 1, 2**53)}


def span_of(given: Any) -> tuple[float, float]:
    """The least and the greatest that a checked parameter of ``vary`` can be."""
    values = next(given[law] for law in LAWS if law in given) if isinstance(given, Mapping) else given
    return min(values), max(values)


def _count(given: Any) -> int:
    return len(given) if isinstance(given, list) else int(given["count"])


def name_values(values: Mapping[str, float]) -> str:
    """Such as ``hurst=0.3, k=0.5``."""
    return ", ".join(f"{name}={value:.10g}" for name, value in values.items())


@contextmanager
def naming(values: Mapping[str, float]) -> Iterator[None]:
    """Says at which values of a sweep an error arose."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"vary, at {name_values(values)}: {error}") from None


class Sweep:
    """``count`` values of some parameters, with ``paths`` rows for each value in turn."""

    def __init__(self, vary: Vary, paths: int = 1, seed: int = 0, first: int = 0) -> None:
        self.vary, self.paths = check_vary(vary), paths
        self.seed, self.first = (
            whole_number("seed", seed, 0, 2**64 - 1),
            whole_number("first", first, 0, 2**62),
        )
        self.count = _count(next(iter(self.vary.values())))
        self.rows = self.count * paths
        self._ranges = {name: span_of(given) for name, given in self.vary.items() if isinstance(given, dict)}
        self.is_listed = not self._ranges
        # Paths that share a drawn value are not independent, so they cannot be pooled as others are.
        self.groups = self.count if self.is_listed or paths > 1 else None
        self.pool_beyond(MAX_GROUPS)

    def pool_beyond(self, count: int) -> None:
        """For a computation that has room for the figures of only so many values."""
        self._most_groups = count
        self.groups = self.groups if self.count <= count else None

    @classmethod
    def recorded(cls, record: Mapping[str, Any], rows: int) -> "Sweep | None":
        """The sweep that a spec, or an upload's summary, gives for so many rows; None if none fits them."""
        if not record.get("vary"):
            return None
        paths, left_over = divmod(rows, cls(record["vary"]).count)
        return (
            None if left_over else cls(record["vary"], paths, record.get("seed", 0), record.get("first", 0))
        )

    @cached_property
    def listed(self) -> dict[str, Floats]:
        return {name: np.array(given) for name, given in self.vary.items() if name not in self._ranges}

    @property
    def of_groups(self) -> dict[str, Floats]:
        """Each parameter's value in each of the :attr:`groups`; empty if the rows are pooled."""
        return self._at(np.arange(self.groups)) if self.groups else {}

    @property
    def pools_shared_draws(self) -> bool:
        """Whether pooled rows share their drawn values, and so are not independent."""
        return not (self.groups or self.is_listed) and self.paths > 1

    @property
    def findings(self) -> list[Finding]:
        """For whatever summarises the rows."""
        most = self._most_groups
        if self.pools_shared_draws:
            text = (
                f"The {self.count:,} drawn values are pooled, and paths that share one are dependent, so no "
                f"interval holds for the range. Draw one path for each, or at most {most:,} values."
            )
            return [warning("shared-draws", text)]
        if self.groups or not self.is_listed:
            return []
        text = f"The {self.count:,} listed values are pooled: at most {most:,} get a summary each."
        return [warning("pooled-values", text)]

    def among(self, names: Collection[str]) -> "Sweep | None":
        """That of some of the parameters, which have the same values in it; None if none is varied."""
        if not (vary := {name: given for name, given in self.vary.items() if name in names}):
            return None
        return self if len(vary) == len(self.vary) else Sweep(vary, self.paths, self.seed, self.first)

    def labels(self, start: int, stop: int) -> dict[str, Floats]:
        """Each parameter's value in some rows."""
        return self.labels_of(np.arange(start, stop))

    def labels_of(self, rows: Indices) -> dict[str, Floats]:
        return self._at(rows // self.paths)

    def values(self, numbers: range) -> Iterator[dict[str, float]]:
        """The parameters of some of the values, one value at a time."""
        columns = self._at(np.arange(numbers.start, numbers.stop))
        for row in zip(*(column.tolist() for column in columns.values()), strict=True):
            yield dict(zip(columns, row, strict=True))

    def _at(self, numbers: Indices) -> dict[str, Floats]:
        return {
            name: self._draw(name, numbers) if name in self._ranges else self.listed[name][numbers]
            for name in self.vary
        }

    def _draw(self, name: str, numbers: Indices) -> Floats:
        """A value depends on the seed, the parameter's name and its first path. Seeds depend on this."""
        from selfsim.numerics.philox import (
            uniforms_of_paths,
        )  # A client that only lists values needs no numba.

        stream = zlib.crc32(name.encode()) | 2**31  # Methods number their streams from 0.
        uniforms = uniforms_of_paths(self.first + numbers * self.paths, np.uint64(self.seed), stream)
        return self._quantiles(name, uniforms)

    def _quantiles(self, name: str, shares: Floats | float) -> Floats:
        low, high = self._ranges[name]
        if "uniform" in self.vary[name]:
            return np.asarray(low + (high - low) * shares)
        return np.asarray(np.clip(low ** (1 - shares) * high**shares, low, high))

    def values_to_check(self) -> Iterator[dict[str, float]]:
        """Every listed value, at each corner of the ranges that the other parameters are drawn from."""
        return self._at_corners(range(self.count if self.listed else 1))

    def probes(self) -> list[dict[str, float]]:
        """What stands for the sweep in costs and errors: all of a few values, or a spread with the ends."""
        if self.is_listed and self.count <= _MOST_PROBES:
            return list(self._at_corners(range(self.count)))
        places = np.linspace(0, 1, max(2, math.ceil(9 / len(self.vary))))
        ranks = np.rint(places * (self.count - 1)).astype(np.int64)
        numbers = sorted({int(k) for values in self.listed.values() for k in values.argsort()[ranks]}) or [0]
        probes = list(self._at_corners(numbers))
        for place in places[1:-1].tolist() if self._ranges else ():
            probes.append(probes[0] | {name: float(self._quantiles(name, place)) for name in self._ranges})
        return probes

    def _at_corners(self, numbers: range | list[int]) -> Iterator[dict[str, float]]:
        for number in numbers:
            listed = {name: self.vary[name][number] for name in self.listed}
            for corner in itertools.product(*self._ranges.values()):
                yield listed | dict(zip(self._ranges, corner, strict=True))
