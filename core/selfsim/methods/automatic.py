"""What the method "auto" means. The rule depends on the process and the grid, and never on the machine."""

import math
from collections.abc import Mapping
from typing import Any

from selfsim.grids.time import Grid
from selfsim.methods.base import GENERAL, Method
from selfsim.methods.self_similar.lamperti import exponentials
from selfsim.methods.self_similar.lamperti.stationary import embed_levels
from selfsim.numerics.embedding import NEGLIGIBLE
from selfsim.processes.base import Process, SelfSimilarProcess
from selfsim.processes.bifbm import BiFBM
from selfsim.processes.custom import SelfSimilarGaussian
from selfsim.processes.fbm import FBM
from selfsim.processes.lfsm import Stable
from selfsim.processes.subfbm import SubFBM

_SHORT_GRID = 256  # On more steps, the Lamperti methods are faster than cholesky.
_TRIAL_LAGS = 4096


def automatic_method(
    process: Process, grid: Grid, existing: Mapping[str, type[Method[Any]]], able: list[str]
) -> str:
    """Where no method is able, the one whose refusal is most to the point."""
    if grid.steps > _SHORT_GRID and isinstance(process, FBM | SubFBM | BiFBM):
        if grid.spacing == "geometric" and _embeds(process):
            return "lamperti"
        if grid.given_times and _modes_are_exact(process, grid):
            return "lamperti-modal"
    ranks = {key: method.rank for key, method in existing.items() if method.rank is not None}
    order = sorted(ranks, key=ranks.__getitem__)
    if grid.spacing != "uniform":
        order = [key for key in order if ranks[key] >= GENERAL or existing[key].takes_times] or order
    if not order:
        raise ValueError(f"no method draws {process.name}; derive it from selfsim.SelfSimilarGaussian")
    name = next((key for key in order if key in able), None)
    if name == "lamperti" and "lamperti-modal" in able and _modes_are_better(process, grid):
        return "lamperti-modal"
    return name or _most_able(process, grid, [existing[key] for key in order])


def _most_able(process: Process, grid: Grid, methods: list[type[Method[Any]]]) -> str:
    """The one that takes the most steps, so that the limit in its refusal is that of "auto"."""
    for bits in reversed(range(grid.steps.bit_length())):
        shorter = grid.coarsened(2**bits)
        if able := [each for each in methods if not each.refusal(process, shorter, each.Options())]:
            return able[0].name
    return methods[0].name


def is_known_to_be_close(process: Process, grid: Grid, name: str) -> bool:
    """Whether the choice of "auto" is well within 1%, with its default options and apart from rounding."""
    if isinstance(process, Stable):
        return process.alpha >= 0.8
    if name == "lamperti-modal":
        return isinstance(process, FBM | SubFBM | BiFBM) and _modes_are_exact(process, grid)
    if name == "lamperti":
        return isinstance(process, FBM | SubFBM | BiFBM) and grid.spacing == "geometric" and _embeds(process)
    return not isinstance(process, SelfSimilarGaussian)


def _embeds(process: FBM | SubFBM | BiFBM) -> bool:
    """Whether lamperti's embedding is known to be positive, which makes it exact on a geometric grid."""
    # With K > 1 and an index near 1, bi-fBm is nearly as smooth as tri-fBm.
    return not isinstance(process, BiFBM) or process.k <= 1 or process.similarity <= 0.95


def _modes_are_exact(process: FBM | SubFBM | BiFBM, grid: Grid) -> bool:
    """They lose digits where a smooth path moves far less than Brownian motion would, between close times."""
    shortest, _ = exponentials.lag_range(grid)
    return process.similarity <= 0.99 and shortest ** (2 * process.similarity - 1) >= 3e-6


def _modes_are_better(process: Process, grid: Grid) -> bool:
    """Whether lamperti-modal has a smaller error than lamperti."""
    assert isinstance(process, SelfSimilarProcess)
    if grid.spacing == "geometric":
        # There lamperti errs only by clipping, or by embedding differences of a user's function.
        trial = embed_levels(process, math.log(grid.steps) / _TRIAL_LAGS, _TRIAL_LAGS)
        is_differenced = isinstance(process, SelfSimilarGaussian) and process.similarity > 0.5
        if trial.negative_share <= NEGLIGIBLE and not is_differenced:
            return False
    return exponentials.fit(process, grid).is_close
