"""Series that get no result. They are counted and named, and the rest of their batch goes on."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.series.series_set import SeriesSet
from selfsim.io.messages import listed
from selfsim.reducers.base import Sums
from selfsim.results.findings import Fatal, Finding, Parts, warning

SHORT, CONSTANT, PERIODIC = "too short", "constant", "periodic"
JUMPY, OTHER_KIND = "jumps", "other kind"
_FIRST, _MOST_NAMED = "first ", 6
_WAYS_OUT: dict[str, Parts] = {
    JUMPY: (" To go ahead, pass ", {"jumps": "split"}, " or ", {"jumps": "keep"}, "."),
    OTHER_KIND: (" Analyse such series apart, or pass ", {"data": "path"}, " or ", {"data": "noise"}, "."),
}


class Tally(Sums):
    """Figures that add up, and the numbers of the first few series that were left out for each cause."""

    def update(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name.startswith(_FIRST):
                self._sums[name] = np.union1d(self._sums.get(name, value), value)[: _MOST_NAMED + 1]
            else:
                super().update({name: value})


def count_left_out(first: int, causes: Mapping[str, NDArray[np.bool_]]) -> dict[str, Any]:
    """For a tally, from which series of a batch each cause applies to."""
    tally: dict[str, Any] = {}
    for cause, applies in causes.items():
        if applies.any():
            tally |= {
                cause: int(applies.sum()),
                _FIRST + cause: first + np.flatnonzero(applies)[: _MOST_NAMED + 1],
            }
    return tally


def code_of(cause: str) -> str:
    return cause.replace(" ", "-")


def number_left_out(tally: Mapping[str, Any]) -> int:
    return sum(tally.get(cause, 0) for cause in (SHORT, CONSTANT, PERIODIC, JUMPY, OTHER_KIND))


def left_out_findings(
    tally: Mapping[str, Any], series: SeriesSet, total: int, reasons: Mapping[str, str]
) -> Iterator[Finding]:
    """``reasons`` says of each cause what such a series is."""
    for cause, reason in reasons.items():
        if count := tally.get(cause, 0):
            names = listed(map(series.name, tally[_FIRST + cause]), _MOST_NAMED)
            verb = "has no result, since it" if count == 1 else "have no result, since each"
            text = (
                f"{count:,} of the {total:,} series {verb} is {reason}: {names}{'.' * (count <= _MOST_NAMED)}"
            )
            yield warning(code_of(cause), text, *_WAYS_OUT.get(cause, ()), series=count)


def refusal(tally: Mapping[str, Any], series: SeriesSet, reasons: Mapping[str, str]) -> Fatal:
    """For a source in which no series has a result."""
    cause = max(reasons, key=lambda cause: tally.get(cause, 0))
    others = ", and no other series has a result" * (series.count > 1)
    return Fatal(code_of(cause), f"{series.name(tally[_FIRST + cause][0])} is {reasons[cause]}{others}")
