"""Estimates in the library."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from selfsim.analyses.hurst.averaging.estimation import EFFECT
from selfsim.analyses.hurst.computation import Estimate
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.hurst.spec import Ageing, Components, Data, EstimateOptions, MethodName, ModelName
from selfsim.analyses.series.arguments import take
from selfsim.analyses.series.spec import Jumps
from selfsim.numerics.types import Floats
from selfsim.results.arrays import NamedArrays
from selfsim.results.findings import refuse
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
        The low and high ends of the 95% confidence interval. A named method's holds only if its model does.
    robust_interval : tuple
        One that allows for short memory, measurement noise and blur. For ``auto`` it is ``interval``.
    effects : tuple of str
        What ``auto`` found in the series, or in all together, such as ``"measurement noise"``.
    block : float or ndarray
        How many steps ``auto`` summed before a model fitted; 1 if it took them as they are.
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
        For ``dfa`` and ``rs``, the log-log slope as it is usually published. That of ``dfa`` is about H
        for a noise and H + 1 for a path.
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
    effects: tuple[str, ...] = ()
    block: PerPath | None = None

    def __repr__(self) -> str:
        doubts = f"; {len(self.warnings)} warning{'s' * (len(self.warnings) > 1)}" * bool(self.warnings)
        return f"<HurstEstimate by {self.method}: {self._headline()}{doubts}>"

    def _repr_html_(self) -> str:
        facts = {
            "result": self._headline(),
            "robust interval": (self.pooled and self.method != "auto" and self.pooled.robust_interval)
            or None,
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
    method: MethodName = "auto",
    model: ModelName = "fgn",
    data: Data | Literal["auto"] = "auto",
    *,
    noise: float | Literal["unknown"] = 0.0,
    ar_order: int = 0,
    scales: Sequence[int] | str | None = None,
    log: bool | None = None,
    season: int | None = None,
    jumps: Jumps | None = None,
    ageing: Ageing | None = None,
    components: Components | None = None,
) -> HurstEstimate:
    """Estimate the Hurst exponent of one series, or of each of many and of all together.

    Parameters
    ----------
    x : array_like, list, dict, or what :func:`read` gave
        One series at equal steps, or one in each row. A DataFrame has one in each column, and those of a
        list or a dict may differ in length. A track, by time by component, counts as one series.
    method : {"auto", "whittle", "mle", "reml", "variogram", "dfa", "rs", "moments", "local", "stable"}
        ``auto`` allows for measurement noise, motion blur and short memory. The next three fit one model:
        ``whittle`` is fast, ``mle`` is the exact likelihood, and ``reml`` suits short series. Four more fit
        a power law across scales. ``local`` gives H(t) of a multifractional path, and ``stable`` gives H and
        alpha of a linear fractional stable motion.
    model : {"fgn", "farima"}
        For the likelihoods: fractional Gaussian noise, or FARIMA with H = d + 1/2. To give this,
        ``noise`` or ``ar_order`` with no method is to ask for ``whittle``.
    data : {"auto", "path", "noise"}
        A path, such as fBm, is differenced first; a noise is analysed as it stands. ``"auto"`` decides
        once, for all the series.
    noise : float or "unknown"
        For ``whittle`` and ``reml``: the standard deviation of white measurement noise on each value.
    ar_order : int
        For ``whittle``: the number of autoregressive terms, which take up short memory.
    scales : (int, int), optional
        For a method that fits a slope: its least and greatest lag or window, in steps.
    log : bool, optional
        Whether to analyse the logarithms of the values.
    season : int, optional
        The length of a season in steps, or 1 for none. The mean of each of its phases is removed.
    jumps : {"keep", "split"}, optional
        Take a few steps far beyond the others as steps, or start a new stretch after each.
    ageing : {"ignore"}, optional
        Estimate H even where the steps shrink or grow alike in every series.
    components : {"together", "apart"}, optional
        Give a track one estimate even if its components differ, or one for each.

    Returns
    -------
    HurstEstimate

    Raises
    ------
    ValueError
        If a value is not finite, no series has an estimate, or the answer depends on one of the options
        that you left out. The message then gives the estimate for each choice.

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
    refuse(given.doubts())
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
        method=computation.spec.method,
        effects=tuple(
            name for each in summary["findings"] if each["code"] == EFFECT for name in each["figures"]
        ),
        model=options.model,
        warnings=warn_of(summary),
        notes=summary["notes"],
        times=summary.get("times"),
        orders=summary.get("orders"),
        **values,
    )._viewing(computation.result("estimate", reduced, totals), _fit=computation.for_picture(reduced.shared))
