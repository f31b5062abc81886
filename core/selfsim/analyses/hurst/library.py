"""Estimates in the library."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from selfsim.analyses.hurst.computation import Estimate
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.hurst.spec import Data, EstimateOptions, MethodName, ModelName
from selfsim.analyses.series.arguments import take
from selfsim.numerics.types import Floats
from selfsim.results.arrays import NamedArrays
from selfsim.results.html import card, first_rows
from selfsim.results.result import Result
from selfsim.results.summaries import warn_of
from selfsim.results.views import Viewable

PerPath: TypeAlias = float | Floats


@dataclass(frozen=True, eq=False, repr=False)
class HurstEstimate(Viewable):
    """The result of :func:`estimate_hurst`, with one value for each series, or floats for a single one.

    A field that the method does not give is None.

    Attributes
    ----------
    hurst, stderr : float or ndarray
        The estimate and its standard error. They are NaN where there is none, as for a series that is too
        short or constant. For ``local`` they have a further axis, along ``times``.
    interval : tuple
        The low and high ends of the 95% confidence interval, if the model is right.
    robust_interval : tuple
        The same, allowing for short memory, measurement noise, rounding and averaging.
    pooled : Pooled
        One H for all the series, with ``hurst``, ``stderr``, ``interval`` and ``robust_interval``.
    names : tuple of str
        Of the series: their ids or headings, or else their numbers from 1.
    data : {"path", "noise"}
        What the series were taken to be.
    points : int
        The number of values analysed in the longest, after any differencing.
    method, model : str
    warnings, notes : tuple of str
        Reasons to doubt the estimate, and remarks on how to read it, as sentences.
    at_bound : bool or ndarray
        Whether the estimate is within 0.01 of 0 or 1, or beyond them.
    fit_p_value : float or ndarray
        Small where the model does not fit.
    noise, ar : float or ndarray
        The measurement noise's standard deviation, and the AR coefficients, where those were fitted.
    slope, slope_stderr : float or ndarray
        For ``dfa`` and ``rs``, the log-log slope as it is usually published.
    moment_hurst, one_hurst_p_value : float or ndarray
        For ``moments``, the H that each of ``orders`` gives, and a p-value that is small where they differ.
    alpha, alpha_stderr : float or ndarray
        For ``stable``, the index of stability and its standard error.
    times, orders : ndarray
        For ``local``, the fractions of the span at which H(t) is given; for ``moments``, the orders.
    """

    hurst: PerPath
    stderr: PerPath
    interval: tuple[PerPath, PerPath]
    data: Data
    points: int
    method: str
    model: str
    warnings: tuple[str, ...]
    at_bound: Any
    fit_p_value: PerPath | None = None
    alpha: PerPath | None = None
    alpha_stderr: PerPath | None = None
    times: Floats | None = None
    robust_interval: tuple[PerPath, PerPath] | None = None
    pooled: Pooled | None = None
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    noise: PerPath | None = None
    ar: Floats | None = None
    slope: PerPath | None = None
    slope_stderr: PerPath | None = None
    moment_hurst: Floats | None = None
    one_hurst_p_value: PerPath | None = None
    orders: Floats | None = None

    def __repr__(self) -> str:
        doubts = f"; {len(self.warnings)} warning{'s' * (len(self.warnings) > 1)}" * bool(self.warnings)
        return f"<HurstEstimate by {self.method}: {self._headline()}{doubts}>"

    def _repr_html_(self) -> str:
        facts = {
            "result": self._headline(),
            "robust interval": self.pooled and self.pooled.robust_interval,
            "data": f"taken as a {self.data}: {self.points:,} values",
        }
        return card(f"Estimate by {self.method}", facts.items(), first_rows(self._arrays()), self.warnings)

    def _headline(self) -> str:
        count = np.size(self.at_bound)
        if self.times is not None:
            return f"H(t) at {len(self.times):,} times, of {count:,} series"
        if self.pooled is None:
            return f"{count:,} series"
        low, high = self.pooled.interval
        figures = f"H = {self.pooled.hurst:.4f}, 95% interval {low:.4f} to {high:.4f}"
        return figures if count == 1 else f"{count:,} series, pooled {figures}"

    def _arrays(self) -> NamedArrays:
        return NamedArrays(
            self._result.variables, {"method": self.method, "model": self.model, "data": self.data}
        )

    def _pictured(self) -> Result:
        return replace(self._result, setup=vars(self)["_fit"]())


def estimate_hurst(
    x: Any,
    method: MethodName = "whittle",
    model: ModelName = "fgn",
    data: Data | Literal["auto"] = "auto",
    *,
    noise: float | Literal["unknown"] = 0.0,
    ar_order: int = 0,
    scales: Sequence[int] | str | None = None,
    log: bool = False,
    season: int | None = None,
) -> HurstEstimate:
    """Estimate the Hurst exponent of one series, or of each of many and of all together.

    Parameters
    ----------
    x : array_like, list, dict, or what :func:`read` gave
        One series at equal steps, or one in each row. A DataFrame has one in each column. Those of a list or
        a dict may differ in length, and may be tracks by time by component, which get one estimate each. An
        array of three axes, as :func:`simulate` gives, gets one for each component.
    method : {"whittle", "mle", "reml", "variogram", "dfa", "rs", "moments", "local", "stable"}
        ``whittle`` is fast and nearly as precise as ``mle``, the exact likelihood; ``reml`` suits short
        series. The next four fit a power law across scales. ``local`` gives H(t) of a multifractional path,
        and ``stable`` gives H and alpha of a linear fractional stable motion.
    model : {"fgn", "farima"}
        For the likelihoods: fractional Gaussian noise, or FARIMA with H = d + 1/2.
    data : {"auto", "path", "noise"}
        A path, such as fBm, is differenced first; a noise is analysed as it stands. ``"auto"`` decides
        once, for all the series.
    noise : float or "unknown"
        For ``whittle`` and ``reml``: the standard deviation of white measurement noise on each value.
    ar_order : int
        For ``whittle``: the number of autoregressive terms, which take up short memory.
    scales : (int, int), optional
        For a method that fits a slope: its least and greatest lag or window, in steps.
    log : bool
        Analyse the logarithms of the values.
    season : int, optional
        The length of a season in steps. The mean of each of its phases is removed.

    Returns
    -------
    HurstEstimate

    Raises
    ------
    ValueError
        If a value is not finite, no series has an estimate, or ``"auto"`` cannot tell what the data are.

    Warns
    -----
    UserWarning
        With each sentence of the result's ``warnings``.

    Examples
    --------
    >>> e = estimate_hurst(selfsim.simulate(selfsim.FBM(hurst=0.7), steps=1024, paths=1000, seed=42))
    >>> e.data, round(e.pooled.hurst, 2)
    ('path', 0.7)
    """
    options, given = EstimateOptions.from_arguments(locals()), take(x)
    with given.minding_layout():
        computation = Estimate(options, given.source)
        totals = computation.totals(reduced := computation.in_memory())
    summary, values = totals.summary or {}, given.in_shape(reduced.rows)
    return HurstEstimate(
        interval=(values.pop("interval_low"), values.pop("interval_high")),
        robust_interval=(values.pop("robust_low"), values.pop("robust_high"))
        if "robust_low" in values
        else None,
        pooled=Pooled(**summary["pooled"]) if "pooled" in summary else None,
        names=given.names,
        data=summary["data"],
        points=summary["points"],
        method=options.method,
        model=options.model,
        warnings=warn_of(summary, *given.doubts()),
        notes=summary["notes"],
        times=summary.get("times"),
        orders=summary.get("orders"),
        **values,
    )._viewing(computation.result("estimate", reduced, totals), _fit=computation.for_picture(reduced.shared))
