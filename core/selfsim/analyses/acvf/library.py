"""The test in the library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from selfsim.analyses.acvf.computation import APPROXIMATE_NULL, Test
from selfsim.analyses.acvf.spec import MeanIs, On, ScaleIs, TestOptions
from selfsim.analyses.series.arguments import take
from selfsim.analyses.series.spec import Jumps
from selfsim.processes.base import Process
from selfsim.results.arrays import NamedArrays
from selfsim.results.findings import refuse
from selfsim.results.html import card, first_rows
from selfsim.results.summaries import warn_of
from selfsim.results.views import Viewable


@dataclass(frozen=True, eq=False, repr=False)
class TestResult(Viewable):
    """The outcome of :func:`selfsim.acvf_test`.

    Attributes
    ----------
    statistic, p_value, rejected : ndarray, or scalars for a single series
        For each series: r(lag), or r(lag) / r(0) with an unknown scale; twice its smaller tail
        probability; and whether that is below the level. The first two are NaN for a series that is too
        short or constant. With several lags, the statistic is their joint distance from the null.
    interval : (float, float)
        The statistics that the test accepts, in the longest series.
    pass_rate : float
        The share of the tested series that were not rejected.
    exact : bool
        False where the series are so long that the null distribution is an approximation.
    note : str
        How the null distribution was computed, and how well.
    warnings : tuple of str
        Signs that the data are not what the test was told they are.
    worst_lag : ndarray, float or None
        With several lags, the one that departs furthest from the null.
    names : tuple of str
        Of the series: their ids or headings, or else their numbers from 1.
    """

    __test__ = False  # Or pytest would collect it from any module that imports it.

    statistic: Any
    p_value: Any
    rejected: Any
    interval: tuple[float, float]
    pass_rate: float
    exact: bool
    note: str
    warnings: tuple[str, ...]
    worst_lag: Any = None
    names: tuple[str, ...] = ()

    def __repr__(self) -> str:
        doubts = f"; {len(self.warnings)} warning{'s' * (len(self.warnings) > 1)}" * bool(self.warnings)
        return f"<TestResult: {self._headline()}{doubts}>"

    def _repr_html_(self) -> str:
        facts = {"result": self._headline(), "accepts": self.interval, "null": self.note}
        return card("Autocovariance test", facts.items(), first_rows(self._arrays()), self.warnings)

    def _headline(self) -> str:
        if np.ndim(self.p_value) == 0:
            verdict = "rejected" if self.rejected else "not rejected"
            return f"{verdict}, statistic {self.statistic:.4g}, p = {self.p_value:.3g}"
        return f"{self.pass_rate:.1%} of {np.isfinite(self.p_value).sum():,} series pass"

    def _arrays(self) -> NamedArrays:
        return NamedArrays(self._result.variables, {"note": self.note})


def acvf_test(
    x: Any,
    process: Process,
    *,
    horizon: float | None = None,
    noise: float = 0.0,
    lag: int | Sequence[int] = 1,
    level: float = 0.05,
    on: On = "increments",
    scale: ScaleIs | None = None,
    mean: MeanIs = "unknown",
    log: bool | None = None,
    season: int | None = None,
    jumps: Jumps | None = None,
) -> TestResult:
    """Test whether each series could be a path of a Gaussian process.

    For the N tested values M, the statistic is ``r(lag) = sum M_i M_(i+lag) / (N - lag)`` (Balcerek and
    Burnecki, 2020). Its null distribution is computed once for all the series of a length. It is
    exact up to 4,096 steps (2,048 with an unknown scale), and a close approximation beyond.

    Parameters
    ----------
    x : array_like
        One series, or one in each row; a DataFrame has one in each column. Those of a list or a dict may
        differ in length. A motion includes X(0). Tracks, by time by component, get a result for each
        component.
    process : Process
        The null hypothesis, such as ``FBM(hurst=0.7)``.
    horizon : float, optional
        The time of a motion's last value; 1 by default. For unit steps, give the number of steps. What
        :func:`read` gave has unit steps by default, or the horizon that selfsim wrote in the file.
    noise : float
        The standard deviation of white measurement noise on each value of x. It needs a known scale.
    lag : int or list of int
        From 1 to N - 1, or to N / 2 where the null is approximate. With a known scale, 0 tests the variance.
        Several lags are tested together, at the one level.
    level : float
        The probability of rejecting a true null, half of it in each tail.
    on : {"increments", "levels"}
        Which values of a motion are tested. Levels leave out X(0) and, unless there is measurement
        noise, are measured from it. A noise is tested as it stands.
    scale : {"known", "unknown"}, optional
        With ``"unknown"`` the statistic is ``r(lag) / r(0)``, and ``sigma`` plays no part. By default it is
        known only if the process was given a ``sigma``.
    mean : {"unknown", "zero"}
        With ``"unknown"`` each series' tested values are centred on their sample mean, and the null allows
        for that. The test is then free of a noise's mean, or on increments of a motion's linear drift.
    log, season, jumps
        As for :func:`estimate_hurst`.

    Returns
    -------
    TestResult
        ``statistic``, ``p_value`` and ``rejected`` for each series (scalars for a single one), and
        ``interval``, ``pass_rate``, ``exact``, ``note`` and ``warnings``.

    Raises
    ------
    ValueError
        If an option is out of range, a value is not finite, every series is too short or constant, or the
        answer depends on a choice that only you can make.

    Warns
    -----
    UserWarning
        Where the data seem to be of another kind, mean or scale than the test was told, or not Gaussian.

    Examples
    --------
    >>> from selfsim import FBM, simulate
    >>> x = simulate(FBM(hurst=0.7), steps=1024, paths=100, seed=42)
    >>> acvf_test(x, FBM(hurst=0.4)).pass_rate
    0.0
    """
    options, given = TestOptions.from_arguments(locals() | {"null": process}), take(x)
    refuse(given.doubts())
    with given.minding_layout():
        computation = Test(options, given.source)
        totals = computation.totals(reduced := computation.in_memory())
    null, values = computation.null(reduced.shared), given.in_shape(reduced.rows)
    tested = int(np.isfinite(values["p_value"]).sum())
    return TestResult(
        interval=null.interval,
        pass_rate=(tested - int(np.sum(values["rejected"]))) / tested,
        exact=null.exact,
        note=null.note,
        warnings=warn_of(totals.summary or {}, but=APPROXIMATE_NULL),  # `exact` tells that
        names=given.names,
        **values,
    )._viewing(computation.result("test", reduced, totals))
