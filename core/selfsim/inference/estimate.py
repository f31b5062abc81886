"""Estimates of the Hurst exponent."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from selfsim.arrays import Floats
from selfsim.inference.choices import Data, MethodName, ModelName
from selfsim.inference.estimation import check_name, find_estimator, prepare_estimation, results
from selfsim.inference.fitting import interpolation, spectrum
from selfsim.inference.fitting.path_or_noise import decide
from selfsim.inference.recorded_grid import data_of, source_of
from selfsim.inference.series import as_rows, in_shape

PerPath: TypeAlias = float | Floats


@dataclass(frozen=True, eq=False)
class HurstEstimate:
    """The result of :func:`estimate_hurst`, with one value for each series, or floats for a single one.

    Attributes
    ----------
    hurst, stderr : float or ndarray
        The estimate and its standard error, which is NaN where there is none. For ``local`` they have
        a further axis, along ``times``.
    interval : tuple
        The low and high ends of the 95% confidence interval.
    data : {"path", "noise"}
        What the series were taken to be.
    points : int
        The number of values analysed in each, after any differencing.
    method, model : str
    warnings : tuple of str
        Reasons to doubt the estimate, as sentences.
    at_bound : bool or ndarray
        Whether the estimate is within 0.01 of 0 or 1, or beyond them.
    fit_p_value : float, ndarray or None
        Small where the model does not fit the spectrum. None for ``local`` and ``stable``.
    alpha, alpha_stderr : float, ndarray or None
        For ``stable``, the index of stability and its standard error.
    times : ndarray or None
        For ``local``, the fractions of the span at which H(t) is given.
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


def estimate_hurst(
    x: Any,
    method: MethodName = "whittle",
    model: ModelName = "fgn",
    data: Data | Literal["auto"] = "auto",
) -> HurstEstimate:
    """Estimate the Hurst exponent of one series, or of each of many.

    Parameters
    ----------
    x : array_like
        One series at equal steps, or one series a row. A DataFrame has one a column. Tracks, by time by
        component, get an estimate for each component.
    method : {"whittle", "mle", "variogram", "dfa", "local", "stable"}
        ``whittle`` is fast and nearly as precise as ``mle``, the exact likelihood. ``variogram`` and
        ``dfa`` fit a power law across scales. ``local`` gives H(t) of a multifractional path, and
        ``stable`` gives H and alpha of a linear fractional stable motion.
    model : {"fgn", "farima"}
        For ``whittle`` and ``mle``: fractional Gaussian noise, or FARIMA(0, d, 0) with H = d + 1/2.
    data : {"auto", "path", "noise"}
        A path, such as fBm, is differenced first; a noise is analysed as it stands. ``"auto"`` decides
        once, for all the series.

    Returns
    -------
    HurstEstimate

    Raises
    ------
    ValueError
        If a series is too short, constant or not finite, or ``"auto"`` cannot tell what the data are.

    Warns
    -----
    UserWarning
        With each sentence of the result's ``warnings``.

    Examples
    --------
    >>> e = estimate_hurst(selfsim.simulate(selfsim.FBM(hurst=0.7), steps=1024, paths=1000, seed=42))
    >>> e.data, round(float(e.hurst.mean()), 2)
    ('path', 0.7)
    """
    kind, _ = find_estimator(method, model)
    check_name("data", data, ("auto", *get_args(Data)))
    data, (rows, shape) = data_of(source_of(x), data), as_rows(x, kind.min_points)
    taken, doubts = decide(rows) if data == "auto" else (data, ())
    estimation = prepare_estimation(method, model, taken, rows.shape[1])
    fields = estimation.run(rows)
    sentences = (*doubts, *estimation.warnings(estimation.concerns(fields), len(rows)))
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=2)

    values = {name: in_shape(field, shape) for name, field in results(fields).items()}
    return HurstEstimate(
        interval=(values.pop("low"), values.pop("high")),
        data=taken,
        points=estimation.points,
        method=method,
        model=model,
        warnings=sentences,
        times=estimation.times,
        **values,
    )


def spectrum_fit(rows: Any, data: Data, model: ModelName, hurst: float) -> tuple[Floats, Floats, Floats]:
    """Frequencies in cycles a step, the noises' mean periodogram, and the model's for that H, scaled to fit.

    High frequencies are averaged in narrow bands, so there are under 2,000 at any length. An H beyond the
    models' range is drawn at the nearer end.
    """
    rows, _ = as_rows(rows, 4)
    noise = np.diff(rows) if data == "path" else rows
    points = noise.shape[1]
    observed = spectrum.periodogram(noise).mean(axis=0)
    drawn = float(np.clip(hurst, interpolation.BOUND, 1 - interpolation.BOUND))
    expected = spectrum.expected_periodogram(spectrum.autocovariance(model, drawn, points))
    edges = spectrum.band_edges(len(observed), 128)
    frequencies, power, fitted = (
        spectrum.band_sums(curve, edges) / np.diff(edges)
        for curve in (
            np.arange(1, len(observed) + 1) / points,
            observed,
            expected * np.mean(observed / expected),
        )
    )
    return frequencies, power, fitted
