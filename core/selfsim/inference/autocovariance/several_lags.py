"""The test at several lags at once, by the one that departs furthest from its own null.

The lags depend on each other, strongly so under long memory. So the law of the least p-value is taken from
draws of the null, with a fixed seed (as in Westfall and Young, 1993).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from selfsim.arrays import Floats, Indices
from selfsim.inference.autocovariance.diagnostics import Expected
from selfsim.inference.autocovariance.exact_forms import square_root
from selfsim.inference.autocovariance.null import SMALLEST_P, Null, two_sided
from selfsim.inference.autocovariance.observed import Observed

MOST_SIMULATED = 1024
"""Steps. Where the lags need more, Bonferroni's rule takes the place of the draws."""

_DRAWS, _AT_ONCE = 40_000, 2000
_LEVELS = np.array([0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])
_SIMULATED = "; the lags are joined by 40,000 draws of the null, which hold a 5% level to within 0.2 points"
_BONFERRONI = "; the lags are joined by Bonferroni's rule, so the test rejects less often than its level"


def least_p_values(observed: Observed, statistics: Callable[[Floats], Floats]) -> Floats:
    """The quantiles, at ``_LEVELS``, of the least p-value among the lags. A draw's rank gives its p-values."""
    root, generator = square_root(observed.matrix()), np.random.Generator(np.random.PCG64(1))
    drawn = np.concatenate(
        [
            statistics(generator.standard_normal((_AT_ONCE, root.shape[1])) @ root.T)
            for _ in range(_DRAWS // _AT_ONCE)
        ]
    )
    below = (drawn.argsort(axis=0).argsort(axis=0) + 0.5) / _DRAWS
    return np.asarray(np.quantile(2 * np.minimum(below, 1 - below).min(axis=1), _LEVELS))


@dataclass(frozen=True, eq=False)
class JointNull:
    """Its statistic is a normal deviate: that of the lag which departs furthest."""

    parts: list[Null]
    least: list[float]
    chances: list[float]
    """That the least p-value falls below each of ``least``."""
    interval: tuple[float, float]
    note: str

    @classmethod
    def of(cls, parts: list[Null], quantiles: Floats | None, level: float) -> Self:
        # Far in the tail the lags hardly ever depart together, and Bonferroni's bound holds in any case.
        least, chances = [SMALLEST_P / len(parts), 1 / len(parts)], [SMALLEST_P, 1.0]
        if quantiles is not None:
            least, chances = [least[0], *quantiles.tolist(), 1.0], [SMALLEST_P, *_LEVELS.tolist(), 1.0]
        critical = float(ndtri(np.exp(np.interp(np.log(level), np.log(chances), np.log(least))) / 2))
        note = parts[0].note + (_BONFERRONI if quantiles is None else _SIMULATED)
        return cls(parts, least, chances, (critical, -critical), note)

    @property
    def expected(self) -> Expected:
        return self.parts[0].expected

    @property
    def exact(self) -> bool:
        """Whether each lag's own null is."""
        return self.parts[0].exact

    def judge(self, statistics: Floats) -> tuple[Floats, Floats, Indices]:
        """From those by row and lag: each row's statistic, its p-value, and the place of its worst lag."""
        scores = np.column_stack(
            [part.scores(each) for part, each in zip(self.parts, statistics.T, strict=True)]
        )
        worst = np.abs(scores).argmax(axis=1)
        score = scores[np.arange(len(scores)), worst]
        return (
            score,
            np.exp(np.interp(np.log(two_sided(score)), np.log(self.least), np.log(self.chances))),
            worst,
        )

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "parts": [part.to_json() for part in self.parts]}


def null_from_json(stored: dict[str, Any]) -> Null | JointNull:
    if "parts" not in stored:
        return Null.from_json(stored)
    parts = [Null.from_json(part) for part in stored["parts"]]
    return JointNull(parts, stored["least"], stored["chances"], tuple(stored["interval"]), stored["note"])
