"""The robust interval, which allows for whatever bends the spectrum smoothly at high frequencies.

Short memory, measurement noise, rounding and averaging all do, and a few hundred points cannot tell that
from another H. So the model's log spectrum gains a series of cosines, as in Bloomfield's (1973) model. The
first three are free, and the later ones are held ever nearer to 0. A longer series frees more of them, so
that what they miss stays small beside the interval.
"""

from functools import lru_cache

import numpy as np
from scipy.special import digamma

from selfsim.analyses.hurst.fitting.bands import Bands
from selfsim.numerics.types import Floats, Indices

LEAST_POINTS = 32
_LEAST_FREEDOM = 4  # The logarithm of fewer squares has a long lower tail.
_TERMS = np.arange(13)
# One over the prior variance of each cosine. Its deviation is some three times the term of AR(1) with 0.5.
_PENALTIES = np.where(_TERMS > 3, (_TERMS / 4) ** 10 / 0.1**2, 0)


def robust_curves(bands: Bands, power: Floats) -> Floats:
    """Each row's deviance at the nodes of H, with the cosines profiled out.

    A regression of the log power comes near, and one step of Fisher's scoring makes it Whittle's fit.
    """
    starts, halves, model, residual = _regression(bands)
    means = np.add.reduceat(power * bands.freedom, starts, axis=1) / (2 * halves)
    # A series that is nearly periodic has no power at all in some bands.
    means = np.maximum(means / means.max(axis=1, keepdims=True), 1e-30)

    def curves(logs: Floats) -> Floats:
        return np.asarray(np.vecdot(model @ residual, model) - 2 * logs @ (residual @ model.T))

    logs = np.log(means) - digamma(halves) + np.log(halves)
    fitted = logs - (logs - model[curves(logs).argmin(axis=1)]) @ residual / halves
    return curves(fitted + np.minimum(means * np.exp(-fitted), 10) - 1)


@lru_cache(maxsize=32)
def _regression(bands: Bands) -> tuple[Indices, Floats, Floats, Floats]:
    """Where wide enough bands start, half their freedom, the model's log power in them, and the quadratic
    form of what the cosines leave."""
    freedom = bands.freedom
    starts = np.arange(0, len(freedom) - 1, _LEAST_FREEDOM if freedom.max() == 1 else 1)
    halves = np.add.reduceat(freedom, starts) / 2

    def merged(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values * freedom, starts, axis=-1) / (2 * halves))

    weighted = (cosines := merged(np.cos(_TERMS[:, None] * bands.angles))) * halves
    residual = np.diag(halves) - weighted.T @ np.linalg.solve(
        weighted @ cosines.T + np.diag(_PENALTIES), weighted
    )
    return starts, halves, np.log(merged(bands.expected)), residual
