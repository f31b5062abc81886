"""Paths that a transform leaves without a finite value. They are counted, named and left out."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.types import Flags
from selfsim.reducers.tally import FIRST, MOST_NAMED, Tally, count_left_out
from selfsim.results.findings import Finding, warning

BLOW_UP = "blow-up"
STORED = "A solution is NaN from where it blew up."


def blown_up(paths: NDArray[Any]) -> Flags:
    return np.asarray(~np.isfinite(paths).all(axis=tuple(range(1, paths.ndim))))


def count_blow_ups(first: int, is_lost: Flags) -> dict[str, Any]:
    """For a :class:`Tally`, from consecutive rows."""
    return count_left_out(first, {BLOW_UP: is_lost})


def blow_up_findings(groups: Iterable[Mapping[str, Any]], paths: int, fate: str) -> list[Finding]:
    """From the tally of each group. ``fate`` says what became of such paths."""
    total = Tally()
    for group in groups:
        total.update({name: group[name] for name in (BLOW_UP, FIRST + BLOW_UP) if name in group})
    if not (count := (sums := total.finish()).get(BLOW_UP, 0)):
        return []
    rows = ", ".join(map(str, sums[FIRST + BLOW_UP][:MOST_NAMED])) + " and others" * (count > MOST_NAMED)
    text = (
        f"{count:,} of the {paths:,} paths blew up, or met a formula with no finite value: "
        f"row{'s' * (count > 1)} {rows}. {fate} If none should, check the formula at every time, "
        "0 included, or give an equation more steps."
    )
    return [warning(BLOW_UP, text, paths=count)]
