"""Counts, means, variances and extremes, merged as Chan, Golub and LeVeque (1979) describe."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.jit import compiled, lean
from selfsim.numerics.types import Floats
from selfsim.reducers.base import Reducer, State

# The rows of the state. The total is taken about an origin, which is the first value, and the squares about
# the mean. So a large mean costs no digits.
_COUNT, _TOTAL, _SQUARES, _LEAST, _MOST, _ORIGIN = range(6)


class Moments(Reducer):
    """For one value a row, or for each point of a curve a row. NaN is left out."""

    def __init__(self) -> None:
        self._sums: Floats | None = None

    def update(self, values: NDArray[Any]) -> None:
        rows = np.ascontiguousarray(values).reshape(len(values), -1)
        sums = _sums_of_flags(rows.view(np.uint8)) if rows.dtype == bool else _sums_of(rows)
        self.merge({"sums": sums.reshape(-1, *values.shape[1:])})

    def state(self) -> State:
        return {} if self._sums is None else {"sums": self._sums}

    def merge(self, state: State) -> None:
        stored = state["sums"]
        sums = np.zeros((6, *stored.shape[1:]))
        sums[: len(stored)] = stored  # With no row for it, as in format 2, the origin is 0.
        if self._sums is None:
            self._sums = sums
        elif self._sums.shape == sums.shape:
            _merge(self._sums.reshape(6, -1), sums.reshape(6, -1))
        else:
            raise ValueError(
                f"each path must give the same shape, got {self._sums.shape[1:]} and {sums.shape[1:]}"
            )

    def finish(self) -> dict[str, NDArray[Any]]:
        """With too few values for a figure, it is NaN."""
        count, total, squares, least, most, origin = np.zeros(6) if self._sums is None else self._sums.copy()
        with np.errstate(all="ignore"):
            variance = np.where(count > 1, squares / (count - 1), np.nan)
            return {
                "count": count.astype(np.int64),
                "mean": origin + total / count,
                "variance": variance,
                "stderr": np.sqrt(variance / count),
                "min": np.where(count > 0, least, np.nan),
                "max": np.where(count > 0, most, np.nan),
            }


@compiled
def _sums_of(rows: Floats) -> Floats:
    sums = np.zeros((6, rows.shape[1]))
    count, total, squares, least, most = sums[_COUNT], sums[_TOTAL], sums[_SQUARES], sums[_LEAST], sums[_MOST]
    least[:], most[:], origin = np.inf, -np.inf, sums[_ORIGIN]
    for j in range(len(count)):
        for value in rows[:, j]:
            if value == value:
                origin[j] = value
                break
    for i in range(len(rows)):
        for j in range(len(count)):
            value = rows[i, j]
            count[j] += 1.0 if value == value else 0.0
            total[j] += value - origin[j] if value == value else 0.0
        for j in range(len(count)):
            value = rows[i, j]
            least[j] = value if value < least[j] else least[j]
            most[j] = value if value > most[j] else most[j]
    mean = total / count
    for i in range(len(rows)):
        for j in range(len(count)):
            gap = rows[i, j] - origin[j] - mean[j]
            squares[j] += gap * gap if gap == gap else 0.0
    return sums


def _sums_of_flags(rows: NDArray[np.uint8]) -> Floats:
    """The same for zeros and ones, whose total gives all the rest."""
    total = rows.sum(axis=0, dtype=np.uint8 if len(rows) < 256 else np.int64).astype(float)
    count = np.full(len(total), float(len(rows)))
    return np.array([count, total, total * (count - total) / count, total == count, total > 0])


@lean
def _merge(ours: Floats, theirs: Floats) -> None:
    for j in range(ours.shape[1]):
        m, n = ours[_COUNT, j], theirs[_COUNT, j]
        if m == 0:
            ours[_ORIGIN, j] = theirs[_ORIGIN, j]
        theirs[_TOTAL, j] += n * (theirs[_ORIGIN, j] - ours[_ORIGIN, j])
        if m > 0 and n > 0:
            gap = theirs[_TOTAL, j] / n - ours[_TOTAL, j] / m
            ours[_SQUARES, j] += gap * gap * (m * n / (m + n))
        for row in (_COUNT, _TOTAL, _SQUARES):
            ours[row, j] += theirs[row, j]
        ours[_LEAST, j] = min(ours[_LEAST, j], theirs[_LEAST, j])
        ours[_MOST, j] = max(ours[_MOST, j], theirs[_MOST, j])
