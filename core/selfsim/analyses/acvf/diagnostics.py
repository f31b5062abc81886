"""Signs that the data are not what the test was told they are.

Each check is set so far out that paths of the null hypothesis all but never trip it, even by the million.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri, stdtrit

from selfsim.analyses.acvf.observed import Observed
from selfsim.analyses.acvf.sparse_sums import cell_edges, sum_covariances
from selfsim.numerics.types import Floats
from selfsim.results.findings import Parts

_RARE = 1e-10
_SHORTEST = 16  # Fewer values have no shape to judge.

_FREE_MEAN = {"mean": "unknown"}
_SCALE = (
    "The variance of the data is far {} the null's, so the result says little about their correlations. "
    "Check sigma, the horizon and H, or test with an unknown scale."
)
WORDS: dict[str, Parts] = {
    "looks-like-noise": (
        "The data look like a noise, but the null is a motion, so they were taken for a path. "
        "If they are increments, test them against a noise such as fgn, or sum them first.",
    ),
    "looks-like-motion": (
        "The data look like a motion, but the null is a noise, so they were not differenced. "
        "If they are a path, test them against a motion such as fbm.",
    ),
    "has-mean": (
        "The data have a mean far from 0, but the null is centred, and that alone can reject it. "
        "A higher H than the null's can look the same. Subtract the true mean if you know it, or test with ",
        _FREE_MEAN,
        ".",
    ),
    "has-drift": (
        "The data drift far more than the null allows, and that alone can reject it. "
        "A higher H than the null's can look the same. "
        "Subtract the true trend if you know it, or test the increments with ",
        _FREE_MEAN,
        ".",
    ),
    "demeaned": (
        "The sample mean or trend seems to have been removed. The null does not allow for that, and with "
        "memory this long the statistic comes out too low. Test with ",
        _FREE_MEAN,
        ".",
    ),
    "heavy-tails": (
        "A step or value is too large for any Gaussian null of this shape, whatever the test says: it looks "
        "at correlations alone. Look for outliers. "
        "With heavy tails, an estimate of H still measures the memory.",
    ),
    "scale-above": (_SCALE.format("above"),),
    "scale-below": (_SCALE.format("below"),),
    "shifted": ("The data do not start at 0, so the levels were measured from each series' first value.",),
    "not-shifted": (
        "The data start further from 0 than the measurement noise explains, and the levels were tested as "
        "they stand. Test the increments, or with ",
        _FREE_MEAN,
        ".",
    ),
}
"""Of each finding, by its code."""


class Expected(NamedTuple):
    """What the null says of a motion's increments, or of a noise's values."""

    variance: float
    correlation: float
    """At lag 1."""
    mean_share: float
    """The variance of the sample mean, as a share of ``variance``."""
    freedom: float
    """The degrees of freedom of a chi-squared variable as spread out as the sum of squares."""

    @classmethod
    def of(cls, steps: Observed) -> Self:
        energy, whole = steps.variances.sum(), np.array([steps.size])
        return cls(
            variance=float(steps.unit * energy / steps.size),
            correlation=float(steps.diagonal(1).sum() / energy * steps.size / max(steps.size - 1, 1)),
            mean_share=float(steps.between_sums(whole, whole)[0] / steps.size / energy),
            freedom=float(2 * energy**2 / sum_covariances(steps, 0, cell_edges(steps, 8))[1, 1]),
        )


def diagnose(
    rows: Floats,
    steps: Floats,
    p_value: Floats,
    expected: Expected,
    *,
    is_noise: bool,
    known_scale: bool,
    centred: bool,
    stationary: bool,
) -> list[str]:
    """The code of each likely mistake. ``steps`` are the rows' increments, or a noise's own rows.

    ``centred`` says that the test has taken their sample means from them, and ``stationary`` that the
    null gives them all one variance. A row counts towards its first mistake only, since that one explains
    the later ones.
    """
    size = steps.shape[1]
    power = np.vecdot(steps, steps) / size
    half, tail = expected.freedom / 2, -np.log(_RARE)
    # Bounds on the power, as shares of the variance. The upper one is Laurent and Massart's (2000).
    high = 1 + 2 * (np.sqrt(tail) + tail) / np.sqrt(expected.freedom)
    low = gammaincinv(half, _RARE) / half * (1 - centred * expected.mean_share)
    signs: dict[str, NDArray[np.bool_]] = {}
    with np.errstate(all="ignore"):
        if size >= _SHORTEST:
            absurd = p_value < _RARE
            if is_noise:
                signs["looks-like-motion"] = _too_smooth(rows, expected, absurd)
            else:
                signs["looks-like-noise"] = _too_rough(rows, steps, power, expected, absurd)
            if not centred:
                mean = steps.mean(axis=1)
                signs["has-mean" if is_noise else "has-drift"] = _off_centre(
                    steps, mean, power, expected, absurd
                )
                if expected.mean_share > max(0.25 / np.sqrt(size), 2 / size):
                    signs["demeaned"] = mean**2 < _RARE**2 * expected.mean_share * power
            if stationary:
                largest = np.maximum(steps.max(axis=1), -steps.min(axis=1))
                signs["heavy-tails"] = largest**2 * low > ndtri(_RARE / 2 / size) ** 2 * power
        if known_scale:
            signs["scale-above"] = power > max(high, 2) * expected.variance
            signs["scale-below"] = power < min(low, 0.5) * expected.variance
    found, explained = [], np.zeros(len(rows), bool)
    for code, shown in signs.items():
        if (shown & ~explained).any():
            found.append(code)
        explained |= shown
    return found


def _too_smooth(rows: Floats, expected: Expected, absurd: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Neighbours are far more alike than in the null's noise, and as alike as in a motion."""
    roughness = np.diff(rows).var(axis=1) / (2 * rows.var(axis=1))
    usual = (1 - expected.correlation) / (1 - expected.mean_share)
    beyond_chance = absurd | (1 - roughness > expected.correlation + 7 / np.sqrt(expected.freedom))
    like_motion = (roughness < 0.1) | (rows[:, 0] == 0)
    return np.asarray((roughness < usual / 100) | (beyond_chance & like_motion & (roughness < usual / 2)))


def _too_rough(
    rows: Floats, steps: Floats, power: Floats, expected: Expected, absurd: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The increments undo each other far more than the null's do, and the path goes nowhere."""
    correlation = np.vecdot(steps[:, 1:], steps[:, :-1]) / (steps.shape[1] - 1) / power
    shortfall = expected.correlation - correlation
    beyond_chance = (absurd & (shortfall > 0.1)) | (shortfall > 6 / np.sqrt(expected.freedom))
    suspects = beyond_chance & (correlation < 0) & (rows[:, 0] != 0)
    suspects[suspects] = power[suspects] > 0.2 * rows[suspects].var(axis=1)
    return np.asarray(suspects)


def _off_centre(
    steps: Floats, mean: Floats, power: Floats, expected: Expected, absurd: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The mean is too large for the null, and too steady to come from a longer memory."""
    spread = (power - mean**2) * expected.mean_share / (1 - expected.mean_share)
    suspects = absurd | (mean**2 > stdtrit(expected.freedom, _RARE) ** 2 * spread)
    suspects &= mean**2 > 25 * expected.mean_share * np.minimum(power - mean**2, expected.variance)
    eighths = [part.mean(axis=1) for part in np.array_split(steps[suspects], 8, axis=1)]
    suspects[suspects] = mean[suspects] ** 2 > 9 * np.var(eighths, axis=0)
    return np.asarray(suspects)
