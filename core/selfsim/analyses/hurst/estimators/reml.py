"""The restricted Gaussian likelihood."""

import numpy as np

from selfsim.analyses.hurst.estimators.base import Fields
from selfsim.analyses.hurst.estimators.mle import MaximumLikelihood
from selfsim.analyses.hurst.fitting import profile
from selfsim.numerics.types import Floats


class RestrictedLikelihood(MaximumLikelihood):
    """Maximise the exact likelihood of what is left once the mean is unknown (Patterson and Thompson, 1971).

    Removing the sample mean takes away some of the memory, and biases the plain likelihood on a short series.
    This one allows for it, at the same cost. The interval is the profile likelihood's.
    """

    min_points = 7
    takes = ("model", "noise")

    def estimate(self, noise: Floats) -> Fields:
        rows, deviance = np.vstack([noise - noise.mean(axis=1, keepdims=True), np.ones(self.points)]), []
        for ahead, behind, offset in self.whitened(rows):
            squares, with_ones = (
                np.vecdot(ahead, ahead) - np.vecdot(behind, behind),
                ahead @ ahead[-1] - behind @ behind[-1],
            )
            left = (squares - with_ones**2 / squares[-1])[:-1]
            deviance.append((self.points - 1) * np.log(left) + np.log(squares[-1]) + offset)
        return {
            **profile.of_curves(np.column_stack(deviance)).fields(),
            "fit_p_value": self.fit_p_value(noise),
        }
