"""Balcerek and Burnecki's test of a Gaussian process, by the sample autocovariance."""

import warnings
from dataclasses import replace
from typing import Any

from selfsim.inference.autocovariance.design import PER_SERIES, TestResult, design
from selfsim.inference.choices import MeanIs, On, ScaleIs
from selfsim.inference.recorded_grid import horizon_of, source_of
from selfsim.inference.series import as_rows, in_shape
from selfsim.processes.base import Process


def acvf_test(
    x: Any,
    process: Process,
    *,
    horizon: float | None = None,
    noise: float = 0.0,
    lag: int = 1,
    level: float = 0.05,
    on: On = "increments",
    scale: ScaleIs = "known",
    mean: MeanIs = "zero",
) -> TestResult:
    """Test whether each series could be a path of a Gaussian process.

    For the N tested values M, the statistic is ``r(lag) = sum M_i M_(i+lag) / (N - lag)`` (Balcerek and
    Burnecki, 2020). Its null distribution is computed, not simulated, once for all the series. It is
    exact up to 4,096 steps (2,048 with an unknown scale), and a close approximation beyond.

    Parameters
    ----------
    x : array_like
        One series, or one series a row; a DataFrame has one a column. A motion includes X(0). Tracks, by
        time by component, get a result for each component.
    process : Process
        The null hypothesis, such as ``FBM(hurst=0.7)``.
    horizon : float, optional
        The time of a motion's last value; 1 by default. For unit steps, give the number of steps. What
        :func:`read` gave has unit steps by default, or the horizon that selfsim wrote in the file.
    noise : float
        The standard deviation of white measurement noise on each value of x. It needs a known scale.
    lag : int
        From 1 to N - 1, or to N / 2 where the null is approximate. With a known scale, 0 tests the variance.
    level : float
        The probability of rejecting a true null, half of it in each tail.
    on : {"increments", "levels"}
        Which values of a motion are tested. Levels leave out X(0) and, unless there is measurement
        noise, are measured from it. A noise is tested as it stands.
    scale : {"known", "unknown"}
        With ``"unknown"`` the statistic is ``r(lag) / r(0)``, and ``sigma`` plays no part.
    mean : {"zero", "unknown"}
        With ``"unknown"`` each series' tested values are centred on their sample mean, and the null allows
        for that. The test is then free of a noise's mean, or on increments of a motion's linear drift.

    Returns
    -------
    TestResult
        ``statistic``, ``p_value`` and ``rejected`` for each series (scalars for a single one), and
        ``interval``, ``pass_rate``, ``exact``, ``note`` and ``warnings``.

    Raises
    ------
    ValueError
        If an option is out of range, or a series is too short, constant or not finite.

    Warns
    -----
    UserWarning
        Where the data seem to be of another kind, mean or scale than the test was told, or not Gaussian.

    Examples
    --------
    >>> from selfsim import FBM, simulate
    >>> x = simulate(FBM(hurst=0.7), steps=1024, paths=100, seed=42)
    >>> acvf_test(x, FBM(hurst=0.4), scale="unknown").pass_rate
    0.0
    """
    rows, shape = as_rows(x, 2)
    if (source := source_of(x)) and isinstance(process, Process):
        horizon = horizon_of(source, process, horizon)
    made = design(
        process,
        rows.shape[1],
        horizon=horizon,
        noise=noise,
        lag=lag,
        level=level,
        on=on,
        scale=scale,
        mean=mean,
    )
    result = made.test(made.null(), rows)
    for sentence in result.warnings:
        warnings.warn(sentence, stacklevel=2)
    return replace(result, **{name: in_shape(getattr(result, name), shape) for name in PER_SERIES})
