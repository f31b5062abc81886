"""The null distribution of the test's statistic, tabulated once and stored as plain JSON."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import expit, ndtr, ndtri

from selfsim.analyses.acvf.diagnostics import Expected
from selfsim.analyses.acvf.exact_forms import ExactForms
from selfsim.analyses.acvf.long_forms import LongForms
from selfsim.analyses.acvf.quadratic_form import normal_scores
from selfsim.analyses.acvf.tabulation import ScoreTable, tabulate
from selfsim.numerics.types import Floats

SMALLEST_P = 1e-30
"""A smaller p-value is reported as this."""


def two_sided(scores: Floats) -> Floats:
    """Twice the smaller tail."""
    return np.asarray(np.maximum(2 * ndtr(-np.abs(scores)), SMALLEST_P))


class Axis(NamedTuple):
    """Maps the statistic to a variable in which its tails are smooth.

    A bounded statistic runs from ``origin`` to ``origin + width`` and takes the logit. Another takes the
    inverse hyperbolic sine, which is a logarithm beyond ``width`` from the origin.
    """

    bounded: bool
    origin: float
    width: float

    def forward(self, statistic: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            x = (statistic - self.origin) / self.width
            if not self.bounded:
                return np.arcsinh(x)
            return np.asarray(np.log(x.clip(0, 1)) - np.log1p(-x.clip(0, 1)))

    def backward(self, u: Floats) -> Floats:
        return np.asarray(self.origin + self.width * (expit(u) if self.bounded else np.sinh(u)))


@dataclass(frozen=True, eq=False)
class Null:
    """All that a test needs to know of its null hypothesis. Made by :meth:`Design.null`."""

    axis: Axis
    table: ScoreTable
    expected: Expected
    interval: tuple[float, float]
    """The statistics that the test accepts."""
    exact: bool
    note: str
    """How the distribution was computed, and how well."""

    def scores(self, statistic: Floats) -> Floats:
        """The normal deviates with the same tails."""
        return self.table(self.axis.forward(statistic))

    def p_values(self, statistic: Floats) -> Floats:
        return two_sided(self.scores(statistic))

    def to_json(self) -> dict[str, Any]:
        return {
            "axis": self.axis._asdict(),
            "knots": self.table.knots.tolist(),
            "scores": self.table.scores.tolist(),
            "expected": self.expected._asdict(),
            "interval": list(self.interval),
            "exact": self.exact,
            "note": self.note,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        table = ScoreTable(np.array(stored["knots"]), np.array(stored["scores"]))
        axis, expected = Axis(**stored["axis"]), Expected(**stored["expected"])
        return cls(axis, table, expected, tuple(stored["interval"]), stored["exact"], stored["note"])


def acceptance_interval(axis: Axis, table: ScoreTable, level: float) -> tuple[float, float]:
    """The quantiles that leave ``level / 2`` in each tail."""
    low, high = axis.backward(table.inverse(ndtri(level / 2) * np.array([1, -1])))
    return float(low), float(high)


def tabulate_covariance(forms: ExactForms | LongForms, unit: float) -> tuple[Axis, ScoreTable]:
    """The law of ``unit * sum M_i M_(i+lag)``."""
    form = forms(0.0)
    origin, form = form.shift, form._replace(shift=0.0)
    deviation = form.variance**0.5
    # Near the origin the law changes on the scale of the smaller of its positive and negative parts.
    parts = (form.counts @ (sign * form.weights).clip(0) ** 2 for sign in (1, -1))
    width = max(16 * float(min(parts)) ** 0.5, 1e-70 * deviation)
    table = tabulate(
        lambda u: normal_scores([form] * len(u), width * np.sinh(u)),
        centre=np.arcsinh(form.mean / width),
        width=deviation / np.hypot(width, form.mean),
        bound=200,
    )
    return Axis(False, float(unit * origin), unit * width), table


def tabulate_correlation(forms: ExactForms | LongForms, unit: float) -> tuple[Axis, ScoreTable]:
    """The law of ``unit * sum M_i M_(i+lag) / sum M_i^2``, which is below r where a form is below 0."""
    low, high = forms.support()
    if high - low < 1e-9:
        raise ValueError("this process has one shape and a random size, so it needs scale='known'")
    axis = Axis(True, low, high - low)
    products, energy = forms.means
    typical = np.array([products / energy])
    centre = axis.forward(typical)[0]
    spread = forms(typical[0]).variance ** 0.5 / energy
    table = tabulate(
        lambda u: normal_scores([forms(ratio) for ratio in axis.backward(u)], np.zeros(len(u))),
        centre=centre,
        width=spread / (axis.width * expit(centre) * expit(-centre)),
        # Nearer to an end, rounding would hide a ratio's distance from it.
        bound=np.log(axis.width * 1e11),
    )
    return Axis(True, unit * low, unit * (high - low)), table
