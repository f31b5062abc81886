"""The error of ``modal``, from the very tables that its kernel reads."""

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.stationary.modal.blocks import Blocks
from selfsim.numerics.lanes import WIDTH
from selfsim.numerics.powers import mixed_difference
from selfsim.processes.fbm import FBM
from selfsim.processes.fgn import FGN

_DISTANCES = 256  # The error is a smooth function of the lag's logarithm, so these show its peak.


def block_error(blocks: Blocks, process: FBM | FGN, grid: Grid) -> float:
    """That of the first block's covariance with the others, plus what the variance drifts along the path."""
    to_values = blocks.to_values.reshape(-1, WIDTH) / (process.sigma * grid.step**process.hurst)
    direct, of_modes = np.split(to_values if grid.is_noise else np.diff(to_values, prepend=0), [WIDTH])
    modes = len(of_modes)
    decays, to_modes = blocks.decays[:modes], blocks.to_modes.reshape(WIDTH, -1)[:, :modes]
    start = blocks.start.reshape(modes, -1)[:, :modes]
    among_modes = start.T @ start

    apart = (
        np.unique(np.geomspace(1, grid.steps // WIDTH + 2, _DISTANCES).astype(np.int64))[:, None, None] - 1
    )
    within = of_modes.T @ among_modes @ of_modes + direct.T @ direct
    passed_on = decays[:, None] * among_modes @ of_modes + to_modes.T @ direct
    produced = np.concatenate([within[None], of_modes.T * decays ** (apart[1:] - 1) @ passed_on])
    later, earlier = WIDTH * apart + np.arange(WIDTH)[:, None], np.arange(WIDTH)
    lags = np.abs(later - earlier)
    true = np.where(lags, mixed_difference(np.maximum(lags - 1, 0), 1, 1, 2 * process.hurst) / 2, 1)
    error = np.abs(produced - true)[np.maximum(later, earlier) < grid.steps].max()

    # The decays are rounded, so the modes start not quite in their stationary law.
    leaks = np.clip((1 - decays[:, None]) + decays[:, None] * (1 - decays), 1e-300, 1 - 1e-16)
    gained = to_modes.T @ to_modes - leaks * among_modes
    drift = gained * -np.expm1((grid.steps - 1) // WIDTH * np.log1p(-leaks)) / leaks
    return float(error + np.abs(of_modes.T @ drift @ of_modes).max())
