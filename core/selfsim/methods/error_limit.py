"""The method "auto" draws nothing with an error above 1%. A method that is named draws what it can."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from selfsim.methods.accuracy import Accuracy
from selfsim.methods.automatic import is_known_to_be_close
from selfsim.methods.registry import ChosenMethod
from selfsim.processes.base import GaussianProcess
from selfsim.processes.fou import FOU
from selfsim.processes.trifbm import TriFBM

_LARGEST_ERROR = 0.01
_SMALL_ROUNDING = 1e-3  # A method may round each value a few times.
_SHORT_GRID = 64
_BEYOND_ANY_MEMORY = 2**40  # Such a field is better refused for its size.
_FLOAT64 = 2.0**-53


def check_error(
    chosen: ChosenMethod,
    dtype: np.dtype[Any],
    accuracy_of: Callable[[ChosenMethod], Accuracy],
    seconds: float = math.inf,
) -> None:
    """Refuse what "auto" chose if it errs too much. A set-up of more ``seconds`` is tried on fewer steps."""
    epsilon = float(np.finfo(dtype).epsneg)
    is_close = chosen.options == chosen.method.Options() and is_known_to_be_close(
        chosen.process, chosen.grid, chosen.method.name
    )
    if chosen.grid.columns > _BEYOND_ANY_MEMORY or (is_close and _rounds_little(chosen, epsilon)):
        return
    trial = chosen
    while trial.cost.setup_seconds > seconds and trial.grid.steps > _SHORT_GRID:
        trial = replace(chosen, grid=trial.grid.coarsened(trial.grid.steps // 2), observations=None)
    own = accuracy_of(trial).error
    if (error := own + chosen.rounding_error(epsilon) - trial.rounding_error(_FLOAT64)) > _LARGEST_ERROR:
        remedy = "take float64, or " if dtype == np.float32 and own <= _LARGEST_ERROR else ""
        size = f"up to {100 * error:.3g}%" if error < 1 else "100% or more"
        raise ValueError(
            f"the law of these paths would be off by {size}, and auto allows "
            f"{_LARGEST_ERROR:.0%}; {remedy}name the method {chosen.method.name} to draw them anyway"
        )


def _rounds_little(chosen: ChosenMethod, epsilon: float) -> bool:
    process, grid = chosen.process, chosen.grid
    if isinstance(process, GaussianProcess) and not (grid.given_times or chosen.observations):
        # The values of any other are at most 2^26 times its steps, which float64 holds with room to spare.
        if epsilon == _FLOAT64 and not isinstance(process, TriFBM | FOU):
            return True
        # The figure itself takes memory for every step. No step shrinks faster than a smooth path's.
        short = grid.coarsened(_SHORT_GRID)
        if process.rounding_error(short, epsilon) * (grid.steps / short.steps) ** 2 <= _SMALL_ROUNDING:
            return True
    return chosen.rounding_error(epsilon) <= _SMALL_ROUNDING
