"""One estimate for a series, from those of its components and of the stretches between its gaps."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.estimators.base import Fields, cut
from selfsim.numerics.types import Indices


class Part(NamedTuple):
    """The estimates of some stretches of one length."""

    series: Indices
    points: int
    fields: Fields


def join(parts: Sequence[Part], blank: Mapping[str, NDArray[Any]]) -> Fields:
    """Fill in the ``blank`` fields. Stretches count by their length, and are taken to be independent."""
    fields = dict(blank)
    if not parts:
        return fields
    series = np.concatenate([part.series for part in parts])
    order = series.argsort(kind="stable")
    owners, starts, counts = np.unique(series[order], return_index=True, return_counts=True)
    each = {name: np.concatenate([part.fields[name] for part in parts])[order] for name in fields}
    if counts.max() > 1:
        points = np.concatenate([np.full(len(part.series), part.points) for part in parts])[order]
        each = _averaged(each, points / np.repeat(np.add.reduceat(points, starts), counts), starts, counts)
    for name, values in each.items():
        fields[name][owners] = values
    return fields


def _averaged(each: Fields, shares: NDArray[Any], starts: Indices, counts: Indices) -> Fields:
    def mean(values: NDArray[Any], power: int = 1) -> NDArray[Any]:
        return np.asarray(np.add.reduceat((values.T * shares).T ** power, starts) ** (1 / power))

    def joined(name: str, values: NDArray[Any]) -> NDArray[Any]:
        if values.dtype == bool:
            return np.logical_or.reduceat(values, starts)
        if name.endswith("p_value"):  # Šidák's rule for the least of several.
            return np.asarray(-np.expm1(counts * np.log1p(-np.fmin.reduceat(values, starts))))
        return mean(values, 2 if name.endswith("stderr") else 1)

    fields = {name: joined(name, values) for name, values in each.items()}
    below, above = (mean(each[end] - each["hurst"], 2) for end in ("low", "high"))
    return fields | cut(fields["hurst"], fields["hurst"] - below, fields["hurst"] + above)
