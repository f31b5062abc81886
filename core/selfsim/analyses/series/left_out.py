"""Series that get no result. They are counted and named, and the rest of their batch goes on."""

from collections.abc import Iterator, Mapping
from typing import Any

from selfsim.analyses.series.batch import Batch
from selfsim.analyses.series.series_set import SeriesSet
from selfsim.drawing.blow_ups import BLOW_UP
from selfsim.io.messages import listed
from selfsim.numerics.types import Flags
from selfsim.reducers.tally import FIRST, MOST_NAMED, count_left_out
from selfsim.results.findings import Fatal, Finding, Parts, warning

SHORT, CONSTANT, PERIODIC = "too short", "constant", "periodic"
JUMPY, OTHER_KIND = "jumps", "other kind"
_BLEW_UP = {BLOW_UP: "a path that blew up"}
_WAYS_OUT: dict[str, Parts] = {
    JUMPY: (" To go ahead, pass ", {"jumps": "split"}, " or ", {"jumps": "keep"}, "."),
    OTHER_KIND: (" Analyse such series apart, or pass ", {"data": "path"}, " or ", {"data": "noise"}, "."),
}


def count_of(batch: Batch, causes: Mapping[str, Flags]) -> dict[str, Any]:
    """For a tally, from which series each cause applies to. One that blew up has no values at all."""
    is_lost = (batch.longest == 0) & batch.may_blow_up
    others = {cause: applies & ~is_lost for cause, applies in causes.items()}
    return count_left_out(batch.first, others | {BLOW_UP: is_lost})


def code_of(cause: str) -> str:
    return cause.replace(" ", "-")


def number_left_out(tally: Mapping[str, Any]) -> int:
    return sum(tally.get(cause, 0) for cause in (SHORT, CONSTANT, PERIODIC, JUMPY, OTHER_KIND, BLOW_UP))


def left_out_findings(
    tally: Mapping[str, Any], series: SeriesSet, total: int, reasons: Mapping[str, str]
) -> Iterator[Finding]:
    """``reasons`` says of each cause what such a series is."""
    for cause, reason in {**reasons, **_BLEW_UP}.items():
        if count := tally.get(cause, 0):
            names = listed(map(series.name, tally[FIRST + cause]), MOST_NAMED)
            verb = "has no result, since it" if count == 1 else "have no result, since each"
            text = (
                f"{count:,} of the {total:,} series {verb} is {reason}: {names}{'.' * (count <= MOST_NAMED)}"
            )
            yield warning(code_of(cause), text, *_WAYS_OUT.get(cause, ()), series=count)


def refusal(tally: Mapping[str, Any], series: SeriesSet, reasons: Mapping[str, str]) -> Fatal:
    """For a source in which no series has a result."""
    reasons = {**reasons, **_BLEW_UP}
    cause = max(reasons, key=lambda cause: tally.get(cause, 0))
    others = ", and no other series has a result" * (series.count > 1)
    return Fatal(code_of(cause), f"{series.name(tally[FIRST + cause][0])} is {reasons[cause]}{others}")
