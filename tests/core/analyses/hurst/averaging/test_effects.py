"""Each effect's power, against covariances written from its definition."""

import numpy as np
import pytest

from selfsim.analyses.hurst.averaging.effects import EFFECTS
from selfsim.analyses.hurst.fitting.bands import bands_of
from selfsim.analyses.hurst.fitting.interpolation import NODES

PARTS = 64


def expected_power(bands, covariance):
    """The rows of a root of the covariance have the power's mean as their sum."""
    values, vectors = np.linalg.eigh(covariance)
    return bands.power((vectors * np.sqrt(values.clip(0))).T).sum(axis=0)


@pytest.mark.parametrize("points", [20, 300])
@pytest.mark.parametrize("node", [16, 24, 36])
def test_blur_is_that_of_positions_averaged_over_a_step(points, node):
    offsets = np.arange(1 - PARTS, PARTS)
    lags = np.arange(-1, points + 1)[:, None] + offsets / PARTS
    variogram = np.abs(lags) ** (2 * NODES[node]) @ (PARTS - np.abs(offsets)) / PARTS**2
    covariance = np.diff(variogram, 2)[np.abs(np.subtract.outer(*[np.arange(points)] * 2))] / 2
    bands, blur = (
        bands_of("fgn", points),
        next(each for each in EFFECTS["path"] if each.name == "motion blur"),
    )
    # The mean over so many parts differs from the integral by about this much.
    error = 4 * PARTS ** (-1 - 2 * NODES[node]) / covariance[0, 0]
    np.testing.assert_allclose(
        blur.expected(bands, points, np.ones(1))[0, node],
        expected_power(bands, covariance),
        rtol=error + 1e-3,
    )


@pytest.mark.parametrize("points", [3, 20, 127, 128, 5000])
@pytest.mark.parametrize("effect", [*EFFECTS["path"], EFFECTS["noise"][-1]], ids=lambda each: each.name)
def test_every_size_has_a_positive_power(effect, points):
    assert effect.expected(bands_of("fgn", points), points, np.linspace(*effect.span, 5)).min() > 0
