"""Whether series are paths or noises.

The two overlap: fBm with H = 0.1 is much like fGn with H = 0.83, and as H falls to 0 it becomes white noise.
There a start at exactly 0 speaks for a path, and any other start for a noise.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.fitting.likelihood_ratios import CLEAR, PLAIN, SLIGHT, LikelihoodRatios, weigh
from selfsim.analyses.hurst.spec import Data
from selfsim.numerics.types import Floats
from selfsim.results.findings import Fatal, Finding, Parts, warning

_LEAST_COLUMNS, _MOST_COLUMNS = 32, 2**16
UNCLEAR = "path-or-noise"
WAY_OUT: Parts = ("pass ", {"data": "path"}, " or ", {"data": "noise"})


def decide(rows: Any) -> tuple[Data, tuple[Finding, ...]]:
    """Say whether the rows are paths or noises, with a warning if it was close. Raise if it is unclear."""
    rows = np.atleast_2d(np.asarray(rows, float))[:, :_MOST_COLUMNS]
    if rows.shape[1] < _LEAST_COLUMNS:
        if len(rows) > 1 and _start_at_zero(rows).all():
            return "path", ()
        raise Fatal("too-short", "the series is too short to tell a path from a noise; ", *WAY_OUT)
    each = weigh(rows)
    if _start_at_zero(rows).all():
        return _decide_from_zero(rows, each)
    if min(each.plainly_path.mean(), each.plainly_noise.mean()) > 0.1:
        path, noise = each.plainly_path.argmax(), each.plainly_noise.argmax()
        raise Fatal(
            "paths-and-noises",
            f"row {path} looks like a path and row {noise} like a noise; split them, or ",
            *WAY_OUT,
        )
    whole = each.pooled()
    if whole.for_path > SLIGHT and whole.reverts:
        if whole.wandering < 0:
            return "noise", (
                _close("noise", "they move like a path over short lags, and level off over long ones"),
            )
    elif whole.for_usual_path > CLEAR:
        return "path", ()
    elif whole.for_usual_path < SLIGHT and whole.for_path < PLAIN and whole.wandering < 4:
        sure = whole.for_usual_path < -SLIGHT and whole.for_path < SLIGHT
        return "noise", () if sure else (_close("noise", "a rough path would fit about as well"),)
    raise Fatal(UNCLEAR, "cannot tell whether the data are a rough path or a persistent noise; ", *WAY_OUT)


def contradicted(rows: Floats, data: Data) -> NDArray[np.bool_]:
    """Which rows are plainly not of the stated kind."""
    if rows.shape[1] < _LEAST_COLUMNS:
        return np.zeros(len(rows), bool)
    rows = rows[:, :_MOST_COLUMNS]
    each = weigh(rows)
    if data == "noise":
        return each.plainly_path | (_start_at_zero(rows) & (each.for_usual_path > SLIGHT))
    near_white = (each.for_usual_path < -PLAIN) & (each.for_path < SLIGHT) & ~_start_at_zero(rows)
    doubted = each.plainly_noise | near_white
    if doubted.any():
        doubted[doubted] = ~_stable_paths(rows[doubted])
    return doubted


def _decide_from_zero(rows: Floats, each: LikelihoodRatios) -> tuple[Data, tuple[Finding, ...]]:
    # One noise may start at 0 by chance, but several hardly do.
    whole, several, spiky = each.pooled(), len(rows) > 1, _stable_paths(rows).mean() > 0.5
    # A very rough path settles about a level of its own. Returns settle about 0, whose first is often 0.
    is_centred = (np.abs(rows.mean(axis=1)) * np.sqrt(rows.shape[1]) < 4 * rows.std(axis=1)).mean() > 0.9
    if is_centred and whole.for_usual_path < -CLEAR and whole.for_path < SLIGHT and not spiky:
        sure = whole.for_path < -2 * PLAIN or len(rows) > 4
        return "noise", () if sure else (_close("noise", "they start at 0, as a very rough path would"),)
    # Values that repeat were measured, and such a series less its first is commoner than so rough a path.
    were_rounded = len(np.unique(rows[0])) < 0.8 * rows.shape[1]
    fits_a_path = whole.for_usual_path > -CLEAR and whole.for_path > (0 if were_rounded else -3)
    if fits_a_path or whole.for_path > CLEAR or (several and spiky):
        return "path", ()
    if whole.for_usual_path > -PLAIN or spiky or (several and each.for_path.mean() > -SLIGHT):
        return "path", (_close("path", "they start at 0, though a noise fits them as well or better"),)
    if whole.for_path < -2 * PLAIN and whole.plainly_noise and not _heavy_tailed(rows).any():
        return "noise", ()
    raise Fatal(
        UNCLEAR,
        "cannot tell what the data are: they start at 0 like a path, yet look like a noise; ",
        *WAY_OUT,
    )


def _close(data: Data, reason: str) -> Finding:
    return warning(
        UNCLEAR,
        f"The data were taken as a {data}, but that is not certain: {reason}. To settle it, ",
        *WAY_OUT,
        ".",
    )


def _start_at_zero(rows: Floats) -> NDArray[np.bool_]:
    """A leading 0 says nothing where zeros are common, as in counts."""
    return np.asarray((rows[:, 0] == 0) & ((rows[:, 1:] == 0).mean(axis=1) < 0.05))


def _median_step(rows: Floats, lag: int) -> Floats:
    return np.asarray(np.median(np.abs(rows[:, lag:] - rows[:, :-lag]), axis=1))


def _heavy_tailed(rows: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(np.diff(rows)).max(axis=1) > 10 * _median_step(rows, 1))


def _stable_paths(rows: Floats) -> NDArray[np.bool_]:
    """Paths whose few spikes flatten the spectrum, while the typical step still grows with the lag."""
    return _heavy_tailed(rows) & (_median_step(rows, 16) > 16**0.08 * _median_step(rows, 1))
