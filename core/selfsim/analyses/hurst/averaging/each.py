"""The estimate of each series, from the finest scale at which some effect fits it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.averaging.effects import EFFECTS
from selfsim.analyses.hurst.averaging.fit import Fit, p_value
from selfsim.analyses.hurst.averaging.posterior import Posterior
from selfsim.analyses.hurst.estimators.base import Fields
from selfsim.analyses.hurst.steps import Steps
from selfsim.numerics.types import Floats, Indices

LEAST_STEPS = 7
_LEAST_COARSENED = 64
_NAMES = ("hurst", "stderr", "low", "high", "fit_p_value", "block")


def estimate_each(steps: Steps, share: Callable[[Indices, Fit], None] | None = None) -> Fields:
    """``block`` is the number of steps that were summed, and ``chances`` are those of the effects.
    ``misfit`` says that no block was large enough.

    ``share`` is given the fits at the finest scale, those of series too short for an estimate included.
    """
    fields = {name: np.full(steps.count, np.nan) for name in _NAMES}
    fields["chances"] = np.zeros((steps.count, len(EFFECTS[steps.data])))
    fields["misfit"] = np.zeros(steps.count, bool)
    is_open, block = steps.longest > 0, 1
    while is_open.any():
        for part, fit in Fit.in_parts(steps.coarser(block), np.flatnonzero(is_open)):
            if share and block == 1:
                share(part, fit)
            is_open[part] = known = fit.freedom >= (LEAST_STEPS - 1) * steps.dim
            if not known.any():
                continue
            found = {**fit.posterior.estimate.fields(), "fit_p_value": p_value(*fit.departures)}
            found |= {"block": np.full(len(part), block), "chances": fit.posterior.chances}
            for name, values in found.items():
                fields[name][part[known]] = values[known]
            is_open[part] &= needs_coarsening(fit.posterior, found["fit_p_value"], block)
        fields["misfit"] = np.where(fields["block"] == block, is_open & (block > 1), fields["misfit"])
        block *= 2
        is_open &= steps.longest >= _LEAST_COARSENED * block
    return fields | {"misfit": fields["misfit"] | steps.are_trends()}


def needs_coarsening(found: Posterior, p_values: Floats, block: int) -> NDArray[np.bool_]:
    """Where nothing fits. Once that has been so, less of a misfit is enough.

    A path that reverts shows its H only at the shortest scales.
    """
    return np.asarray((p_values < (1e-3 if block == 1 else 0.02)) & ~found.reverts | found.is_pressed)
