"""Whether series are paths or noises.

The two overlap: fBm with H = 0.1 is much like fGn with H = 0.83, and as H falls to 0 it becomes white noise.
There a start at exactly 0 speaks for a path, and otherwise only the user can tell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.fitting.likelihood_ratios import weigh
from selfsim.analyses.hurst.spec import Data
from selfsim.numerics.types import Floats

LEAST_COLUMNS, _MOST_COLUMNS = 32, 2**16
# Log likelihood ratios. Gaussian data of the other kind reach them about 1 time in 50, 100 and 10,000.
_FOR_NOISE, _FOR_PATH, _PLAIN = -1.0, 3.2, 7.0
_LONG = 600  # In a shorter series even fGn with H = 0.6 gives little evidence, so less will do.


class Kind(NamedTuple):
    data: Data
    """The likelier."""
    is_sure: bool
    is_by_start: bool = False
    """Whether a noise fits better, and one series is a path only because it starts at 0."""


def decide(rows: Floats) -> Kind:
    """For all the rows together."""
    rows = rows[:, :_MOST_COLUMNS]
    from_zero = bool(_start_at_zero(rows).all())
    if rows.shape[1] < LEAST_COLUMNS:
        return Kind("path", from_zero and len(rows) > 1)
    usual, rough = (float(each[0]) for each in weigh(rows, together=True))
    if from_zero and usual < _FOR_PATH + 1:
        return _decide_from_zero(rows, usual, rough)
    is_noise = usual < _FOR_NOISE * np.clip(rows.shape[1] / _LONG, 0.5, 1)
    if is_noise and _stable_paths(rows, 2.5).mean() > 0.5:
        return Kind("noise", False)
    is_path = usual > _FOR_PATH + (len(rows) > 1)
    return Kind("noise" if usual < 0 else "path", bool(is_noise or is_path))


def contradicted(rows: Floats, data: Data) -> NDArray[np.bool_]:
    """Which rows are plainly not of this kind."""
    if rows.shape[1] < LEAST_COLUMNS:
        return np.zeros(len(rows), bool)
    rows = rows[:, :_MOST_COLUMNS]
    steps = np.diff(rows)
    # Only a noise that wanders, or a path whose steps undo each other, is worth weighing.
    if data == "noise":
        doubted = steps.var(axis=1) < 1.4 * rows.var(axis=1)
    else:
        doubted = np.vecdot(steps[:, 1:], steps[:, :-1]) < -0.3 * np.vecdot(steps, steps)
        doubted &= ~_start_at_zero(rows)
    if len(rows := rows[doubted]):
        usual, rough = weigh(rows)
        is_noise = (usual < -_PLAIN) & (rough < -_FOR_PATH)
        doubted[doubted] = usual > _PLAIN if data == "noise" else is_noise & ~_stable_paths(rows)
    return np.asarray(doubted)


def _decide_from_zero(rows: Floats, usual: float, rough: float) -> Kind:
    is_spiky = _stable_paths(rows).mean() > 0.5
    # A very rough path settles about a level of its own. Returns settle about 0, and their first is often 0.
    is_centred = (np.abs(rows.mean(axis=1)) * np.sqrt(rows.shape[1]) < 4 * rows.std(axis=1)).mean() > 0.9
    if is_centred and usual < 2 * _FOR_NOISE and rough < 1 and not is_spiky:
        return Kind("noise", bool(usual < _FOR_NOISE * np.clip(rows.shape[1] / 100, 2, _PLAIN)))
    # One noise may start at 0 by chance, or by having its first value taken off, but several hardly do.
    if len(rows) > 1:
        return Kind("path", bool(is_spiky or rough > -2 * _PLAIN or not is_centred))
    # Values that repeat were measured, and such a series less its first is commoner than so rough a path.
    if usual < _FOR_PATH / 2 and len(np.unique(rows[0])) < 0.8 * rows.shape[1]:
        return Kind("noise", False)
    if is_spiky or rough > -_PLAIN / 2:
        return Kind("path", True, usual < _FOR_NOISE / 4 and not is_spiky)
    return Kind("noise", rough < -2 * _PLAIN)


def _start_at_zero(rows: Floats) -> NDArray[np.bool_]:
    """A leading 0 says nothing where zeros are common, as in counts."""
    return np.asarray((rows[:, 0] == 0) & ((rows[:, 1:] == 0).mean(axis=1) < 0.05))


def _median_step(rows: Floats, lag: int) -> Floats:
    return np.asarray(np.median(np.abs(rows[:, lag:] - rows[:, :-lag]), axis=1))


def _stable_paths(rows: Floats, growth: float = 1.25) -> NDArray[np.bool_]:
    """Paths whose few spikes flatten the spectrum, while the typical step still grows with the lag."""
    typical = _median_step(rows, 1)
    has_spikes = np.abs(np.diff(rows)).max(axis=1) > 10 * typical
    return np.asarray(has_spikes & (_median_step(rows, 16) > growth * typical))
