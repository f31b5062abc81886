"""What ``measure`` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv

from selfsim.analyses.measure.datasets import check_labels, dim_of, figures_of, totals_of
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Floats
from selfsim.reducers.histogram import histogram, stacked
from selfsim.reducers.sketch import Bins
from selfsim.results.arrays import PATH, TRUE, Axis, NamedArrays, OwnTimes, Variable
from selfsim.results.html import card, first_rows
from selfsim.results.reports import paths
from selfsim.results.result import Result
from selfsim.results.tables import IMPLIED, MOMENTS
from selfsim.results.views import Viewable


@dataclass(frozen=True, eq=False, repr=False)
class Figures:
    """One statistic, over all the paths.

    A curve's figures have an axis along ``times`` or ``lags``. In a sweep that is summed up value by
    value, every figure has a leading axis for the values.

    Attributes
    ----------
    count, missing : int or ndarray
        The number of paths with a value, and of those with NaN, which every other figure leaves out. They
        have a curve's axis only if the curve is a function's, and so may lack a value at some points.
    share, share_interval
        ``count`` as a share of all the paths, such as those that arrived, and its 95% interval.
    mean, variance, stderr, min, max : float or ndarray
        The variance divides by ``count - 1``, and ``stderr`` is the standard error of the mean. Both are NaN
        where the tails are too heavy for them, and so is the interval.
    interval : (low, high)
        The 95% confidence interval of the mean: Student's or, for values of 0 and 1, the binomial one.
    values : ndarray or None
        With ``keep=True``, the value of each path, in the order of the rows that ``simulate`` gives.
    times, lags, centres : ndarray or None
        What a curve runs along. Lags are in steps, and the centres are those of a density's bins.
    histogram : (counts, edges)
        As ``numpy.histogram`` gives for these edges. The bins are equal over the bulk of the values, and
        double in width along a heavy tail. Not for curves.
    maturities, strikes : ndarray or None
        The last two axes of the figures of ``option``.
    implied_volatility, implied_volatility_stderr : ndarray or None
        For ``option``: Black and Scholes's volatility for each mean, with no interest and the paths' first
        value as the spot. NaN where a call is not worth two standard errors more than exercising it.
    resolution : float or ndarray
        The most that a quantile can be off, as a share of its size. It is 0 up to 8,192 different values.
    """

    count: Any
    missing: Any
    mean: Any
    variance: Any
    stderr: Any
    min: Any
    max: Any
    axis: Axis | None
    _bins: list[Bins]
    _having_a_value: str
    _doubts: tuple[str, ...] = ()
    interval: tuple[Any, Any] = (np.nan, np.nan)
    values: NDArray[Any] | None = None
    _outer: Axis | None = None
    implied_volatility: Floats | None = None
    implied_volatility_stderr: Floats | None = None

    def __repr__(self) -> str:
        if np.ndim(self.mean):
            return f"<Figures of shape {np.shape(self.mean)}>"
        low, high = self.interval
        interval = "no interval" if np.isnan(low) else f"95% interval {low:.6g} to {high:.6g}"
        which = f" that {self._having_a_value}, {100 * self.share:.4g}% of all" if self.missing else ""
        return f"<Figures: mean {self.mean:.6g}, {interval}, of {paths(self.count)}{which}>"

    @property
    def share(self) -> Any:
        with np.errstate(invalid="ignore"):
            return plain(np.divide(self.count, self.count + self.missing))

    @property
    def share_interval(self) -> tuple[Any, Any]:
        low, high = binomial_interval(self.count, self.count + self.missing)
        return plain(low), plain(high)

    @property
    def times(self) -> Floats | None:
        return self.axis.values if self.axis and self.axis.name == "time" else None

    @property
    def lags(self) -> NDArray[Any] | None:
        return self.axis.values if self.axis and self.axis.name == "lag" else None

    @property
    def centres(self) -> Floats | None:
        return self.axis.values if self.axis and self.axis.name == "centre" else None

    @property
    def resolution(self) -> Any:
        return self._by_group([bins.resolution for bins, _, _ in self._each()])

    @property
    def maturities(self) -> Floats | None:
        return self._outer.values if self._outer else None

    @property
    def strikes(self) -> Floats | None:
        return self.axis.values if self.axis and self._outer else None

    @property
    def _axes(self) -> list[Axis]:
        return [axis for axis in (self._outer, self.axis) if axis]

    @property
    def _names(self) -> tuple[str, ...]:
        """Of the figures that are one array each."""
        return MOMENTS + IMPLIED * bool(self._outer)

    @cached_property
    def histogram(self) -> tuple[NDArray[np.int64], Floats]:
        found = [histogram(*each) for each in self._each()]
        return stacked(found) if np.ndim(self.mean) else found[0]

    def quantile(self, q: ArrayLike) -> Any:
        """As ``numpy.quantile`` gives for each ``q`` from 0 to 1, to within ``resolution``."""
        shares = np.asarray(q, float)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError(f"q must be from 0 to 1, got {q!r}")
        return self._by_group([bins.quantiles(shares, least, most) for bins, least, most in self._each()])

    def _first(self, count: int) -> "Figures":
        """Those of the first values of a sweep."""
        if np.ndim(self.mean) == len(self._axes):
            return self
        arrays = {name: getattr(self, name)[:count] for name in (*self._names, "_bins")}
        return replace(self, **arrays, interval=(self.interval[0][:count], self.interval[1][:count]))

    def _each(self) -> Iterator[tuple[Bins, float, float]]:
        if self.axis is not None:
            raise ValueError(
                "a curve has no histogram or quantiles; pass keep=True, and take them of its values"
            )
        return zip(self._bins, np.ravel(self.min).tolist(), np.ravel(self.max).tolist(), strict=True)

    def _by_group(self, figures: list[Any]) -> Any:
        return by_group(figures, np.ndim(self.mean) > 0)


def by_group(figures: list[Any], is_swept: bool) -> Any:
    """One figure for each group, along a leading axis; or the only group's, a plain number if it is one."""
    return plain(np.array(figures if is_swept else figures[0]))


def plain(values: NDArray[Any]) -> Any:
    return values if values.ndim else values.item()


def binomial_interval(successes: Any, trials: Any) -> tuple[Floats, Floats]:
    """Clopper and Pearson's, which holds at least 95% of the time however rare the event is."""
    # The ends are slow to find, and most counts recur along a curve.
    pairs, places = np.unique(np.ravel(successes + 1j * (trials - successes)), return_inverse=True)
    low = np.where(pairs.real > 0, betaincinv(pairs.real, pairs.imag + 1, 0.025), 0)
    high = np.where(pairs.imag > 0, betaincinv(pairs.real + 1, pairs.imag, 0.975), 1)
    return low[places].reshape(np.shape(trials)), high[places].reshape(np.shape(trials))


@dataclass(frozen=True, eq=False, repr=False)
class Measurement(Mapping[str, Figures], Viewable):
    """The result of :func:`selfsim.measure`: a mapping from each statistic's label to its :class:`Figures`.

    Attributes
    ----------
    paths : int
        The number of paths measured, over all the values of a sweep.
    seed : int or None
    method : str or None
        With these, ``simulate`` gives the very paths that were measured. None for data.
    accuracy : Accuracy or None
        That of the paths; in a sweep, the worst.
    vary : dict of ndarray
        The values along the figures' leading axis; empty if they have none.
    warnings : tuple of str
        Reasons to doubt a figure.
    notes : tuple of str
        What to bear in mind about these statistics, whatever the paths.
    """

    _figures: dict[str, Figures]
    paths: int
    vary: dict[str, Floats]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    seed: int | None = None
    method: str | None = None
    accuracy: Accuracy | None = None

    def __getitem__(self, label: str) -> Figures:
        return self._figures[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __repr__(self) -> str:
        return f"<Measurement of {paths(self.paths)}: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        facts = {"seed": self.seed if self.seed is None else str(self.seed), "method": self.method}
        table = first_rows(NamedArrays(totals_of(self, self.vary), statistics=tuple(self)))
        return card(f"Measurement of {paths(self.paths)}", facts.items(), table, self.warnings)

    def _arrays(self) -> NamedArrays:
        timed = [label for label, each in self.items() if isinstance(each.axis, OwnTimes)]
        check_labels(list(self), list(self.vary), timed)
        kept = {
            label: Variable.of((PATH, *(dim_of(label, axis) for axis in each._axes)), each.values)
            for label, each in self.items()
            if each.values is not None
        }
        for name, values in self.vary.items() if kept else ():
            kept[TRUE + name] = Variable.of((PATH,), values.repeat(self.paths // len(values)))
        drawn = {} if self.seed is None else {"seed": str(self.seed), "method": self.method}
        return NamedArrays(totals_of(self, self.vary) | kept, drawn, tuple(self))

    def _pictured(self) -> Result:
        """The figures are laid out only now, since for a large sweep that takes long."""
        summary = {
            **self._result.summary,
            "statistics": {label: figures_of(each) for label, each in self.items()},
        }
        return replace(self._result, summary=summary, variables=self._arrays().variables)
