"""A checked request for statistics, which can be run on any rows, in any process, and summed up after."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.measure.result import Figures, Measurement, by_group
from selfsim.drawing.source import Run, Source
from selfsim.numerics.types import Floats
from selfsim.reducers.base import ByName, Reducer, Sums
from selfsim.reducers.moments import Moments
from selfsim.reducers.sketch import Sketch
from selfsim.statistics.function import FunctionStatistic
from selfsim.statistics.registry import Request, parse_statistics

_PARTS: dict[str, type[Reducer]] = {"rows": Sums, "moments": Moments, "sketch": Sketch}

# In 1,000 normal values, the farthest has about 1% of the variance. With heavy tails it has much of it.
_FEWEST_FOR_TAILS, _HEAVY_SHARE = 1000, 0.2

_GRID_BIAS = (
    "The grid misses what a path does between its times, so {} must not be read as for continuous time: "
    "extremes are too small in size, passages too late, survival too likely and crossings too few. For a "
    "maximum on n steps the bias is of the order n^-H, which is large for rough paths."
)
_HEAVY_TAILS = (
    "Some statistics have heavy tails ({}), so the variance may be infinite, and the mean and its standard "
    "error may mislead. Quantiles are safe."
)
_OUT_OF_RANGE = (
    "The values of {} are too large or too small for their variance to be right; rescale the paths."
)


class Measurer:
    """Some statistics of the paths of a source. Making one is quick, and checks them."""

    def __init__(self, source: Source, request: Request) -> None:
        self.source, self.statistics = source, parse_statistics(request)
        if source.lengths is not None:
            raise ValueError(
                "statistics need series of one length with no gaps; estimates and tests take these"
            )
        if source.points < 2:
            raise ValueError(f"a path needs at least 2 values to be measured, got {source.points}")
        for statistic in self.statistics.values():
            statistic.check(source)

    @property
    def path_seconds(self) -> float:
        """The nominal time for one row, once it is read."""
        return sum(statistic.path_seconds(self.source) for statistic in self.statistics.values())

    def reducer(self) -> Reducer:
        """For the paths of one group."""
        return ByName(lambda _: ByName(lambda part: _PARTS[part]()))

    def measure(self, run: Run) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
        """Each statistic's value for each row, and what the reducer is to take in."""
        rows, source = np.asarray(run.values, np.float64), self.source
        values, update = {}, {}
        for label, statistic in self.statistics.items():
            with np.errstate(over="ignore"):
                if source.is_field:
                    values[label] = each = statistic.of_fields(rows, source.dim > 1)
                else:
                    values[label] = each = statistic.of(rows, source.times)
            if each.dtype != bool and np.isinf(each).any():
                row = run.first + np.isinf(each).reshape(len(each), -1).any(axis=1).argmax()
                raise ValueError(f"{label} is infinite for row {row}, so it has no mean; rescale the paths")
            update[label] = {"rows": {"rows": len(each)}, "moments": each} | (
                {"sketch": each} if each.ndim == 1 else {}
            )
        return values, update

    def result(self, groups: list[dict[str, Any]], kept: Mapping[str, Floats] = {}) -> Measurement:
        """The figures, from each group's finished reducer. At least one group must have seen a path."""
        source, first = self.source, next(iter(self.statistics))
        figures = {
            label: self._figures(label, [group.get(label) for group in groups], kept)
            for label in self.statistics
        }
        biased = [label for label, statistic in self.statistics.items() if statistic.is_biased_by_grid]
        is_noise = source.grid is not None and source.grid.is_noise
        return Measurement(
            figures,
            paths=sum(group[first]["rows"]["rows"] for group in groups if group),
            vary=source.sweep.listed if source.sweep and source.groups else {},
            warnings=tuple(self._warnings(figures)),
            notes=(_GRID_BIAS.format(", ".join(biased)),) if biased and not is_noise else (),
        )

    def _figures(self, label: str, parts: list[Any], kept: Mapping[str, Floats]) -> Figures:
        statistic, is_swept = self.statistics[label], self.source.groups is not None
        shape = next(part for part in parts if part)["moments"]["mean"].shape
        nothing = {name: np.broadcast_to(figure, shape) for name, figure in Moments().finish().items()}
        unseen = {"rows": {"rows": 0}, "moments": nothing, "sketch": Sketch().finish()}
        parts = [part or unseen for part in parts]
        moments = [
            part["moments"] | {"missing": part["rows"]["rows"] - part["moments"]["count"]} for part in parts
        ]
        if shape and not isinstance(statistic, FunctionStatistic):  # Our curves have a value at every point.
            moments = [each | {name: each[name][0] for name in ("count", "missing")} for each in moments]
        return Figures(
            **{name: by_group([each[name] for each in moments], is_swept) for name in moments[0]},
            axis=statistic.axis(self.source.times, shape[0]) if shape else None,
            values=kept.get(label),
            _bins=[] if shape else [part["sketch"] for part in parts],
        )

    def _warnings(self, figures: Mapping[str, Figures]) -> Iterator[str]:
        yield from self.source.sweep.warnings if self.source.sweep else ()
        heavy = [
            label
            for label, statistic in self.statistics.items()
            if not statistic.is_bounded
            and (
                (self.source.has_heavy_tails and not isinstance(statistic, FunctionStatistic))
                or _one_value_dominates(figures[label])
            )
        ]
        if heavy:
            yield _HEAVY_TAILS.format(", ".join(heavy))
        if extreme := [label for label, each in figures.items() if _squares_are_out_of_range(each)]:
            yield _OUT_OF_RANGE.format(", ".join(extreme))


def _squares_are_out_of_range(figures: Figures) -> bool:
    spread = np.asarray(figures.max) / 2 - np.asarray(figures.min) / 2
    return bool(np.any((spread > 1e145) | ((spread > 0) & (spread < 1e-145))))


def _one_value_dominates(figures: Figures) -> bool:
    if figures.axis is not None:
        return False
    farthest = np.maximum(figures.max - figures.mean, figures.mean - figures.min)
    # A rare event's indicator takes only two values, and has a variance however seldom it is 1.
    is_varied = np.array([len(bins.keys) > 2 for bins in figures._bins])
    is_far = farthest > np.sqrt(_HEAVY_SHARE * figures.variance * figures.count)
    return bool(np.any(is_far & is_varied & (figures.count >= _FEWEST_FOR_TAILS)))
