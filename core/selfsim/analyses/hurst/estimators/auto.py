"""The default estimator."""

import numpy as np

from selfsim.analyses.hurst.averaging.each import LEAST_STEPS, estimate_each
from selfsim.analyses.hurst.estimators.base import Estimator, Fields
from selfsim.analyses.hurst.steps import Steps
from selfsim.analyses.series.batch import Stretches
from selfsim.numerics.types import Floats


class Auto(Estimator):
    """The posterior median of H, over plain fGn and fGn with each of a few effects."""

    min_points = LEAST_STEPS
    extra_fields = ("fit_p_value", "block")
    is_likelihood = True

    @property
    def path_seconds(self) -> float:
        return 1e-3 + 8e-8 * self.points

    @property
    def table_bytes(self) -> int:
        return super().table_bytes + 2**27

    def estimate(self, noise: Floats) -> Fields:
        return estimate_each(Steps([Stretches(noise, np.arange(len(noise)))], len(noise), 1, self.data))
