"""Estimates of the Hurst exponent."""

import reprlib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from selfsim.analyses.arrays import by_series
from selfsim.analyses.choices import Data, EstimateOptions, MethodName, ModelName
from selfsim.analyses.hurst.first_look import likely_estimation, survey
from selfsim.analyses.hurst.per_series import Estimation
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.series.arguments import Given, take
from selfsim.analyses.series.left_out import Tally
from selfsim.analyses.series.stretches import SeriesSet
from selfsim.numerics.types import Floats
from selfsim.results.arrays import NamedArrays, Variable
from selfsim.results.frames import Convertible
from selfsim.results.html import card, first_rows

PerPath: TypeAlias = float | Floats

_FOR_EACH = (
    *("hurst", "stderr", "at_bound", "fit_p_value", "alpha", "alpha_stderr", "noise", "ar"),
    *("slope", "slope_stderr", "moment_hurst", "one_hurst_p_value"),
)


@dataclass(frozen=True, eq=False, repr=False)
class HurstEstimate(Convertible):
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
        return card(f"Estimate by {self.method}", facts, first_rows(self._arrays()), self.warnings)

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
        fields = {name: getattr(self, name) for name in _FOR_EACH}
        fields["interval_low"], fields["interval_high"] = self.interval
        fields["robust_low"], fields["robust_high"] = self.robust_interval or (None, None)
        axes = dict.fromkeys(fields, "time") | {"moment_hurst": "order", "ar": "lag"}
        variables = by_series(fields, self.at_bound, self.names, axes)
        lags = np.arange(variables["ar"].shape[1]) + 1 if "ar" in variables else None
        for dim, values in (("time", self.times), ("order", self.orders), ("lag", lags)):
            if values is not None:
                variables[dim] = Variable.of((dim,), values)
        return NamedArrays(variables, {"method": self.method, "model": self.model, "data": self.data})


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
    for name, value, choices in (
        ("method", method, get_args(MethodName)),
        ("model", model, get_args(ModelName)),
        ("data", data, ("auto", *get_args(Data))),
    ):
        if not isinstance(value, str) or value not in choices:
            raise ValueError(
                f"{name} must be one of {', '.join(map(repr, choices))}, got {reprlib.repr(value)}"
            )
    options = EstimateOptions(
        method=method, model=model, noise=noise, ar_order=ar_order, scales=scales, log=log, season=season
    )
    given = take(x)
    with given.minding_layout():
        estimate = _estimate(given, options, data)
    for sentence in estimate.warnings:
        warnings.warn(sentence, stacklevel=2)
    return estimate


def _estimate(given: Given, options: EstimateOptions, asked: Data | Literal["auto"]) -> HurstEstimate:
    source = given.source
    series = SeriesSet(source, options, given.are_tracks)
    likely_estimation(series, options, asked)
    first_look = survey(series, series.sample(), options, asked)
    estimation, tally, runs = Estimation(series, options, first_look.data), Tally(), []
    for run in source.series_runs(range(source.paths)):
        fields, sums = estimation.run(run.values, run.first)
        runs.append(fields)
        tally.update(sums)
    findings = estimation.findings(tally.finish(), series.count, first_look.doubts)

    values = {
        name: given.in_shape(series.in_shape(np.concatenate([run[name] for run in runs]))) for name in runs[0]
    }
    interval = values.pop("low"), values.pop("high")
    robust = (values.pop("robust_low"), values.pop("robust_high")) if "robust_low" in values else None
    axes, pooled = {axis.name: axis.values for axis in estimation.axes.values()}, findings.pooled
    if series.count == 1 and "time" not in axes:
        pooled = Pooled.of_one(values["hurst"], values["stderr"], interval, robust)
    return HurstEstimate(
        interval=interval,
        robust_interval=robust,
        pooled=pooled,
        names=given.names,
        data=first_look.data,
        points=estimation.points,
        method=options.method,
        model=options.model,
        warnings=(*given.doubts(), *findings.warnings),
        notes=(*first_look.notes, *findings.notes),
        times=axes.get("time"),
        orders=axes.get("order"),
        **values,
    )
