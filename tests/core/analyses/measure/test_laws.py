"""Figures that theory gives exactly, on the grid."""

import numpy as np
import pytest
from scipy.stats import binom, chisquare

import selfsim

STEPS, PATHS = 64, 400_000
FAR = 4.5  # Standard errors. One honest figure in 150,000 is further off.


def staying(steps):
    """The chance that a symmetric walk stays on one side of 0 (Sparre Andersen)."""
    return binom.pmf(steps, 2 * steps, 0.5)


@pytest.fixture(scope="module")
def walk():
    statistics = ["max", "argmax", "occupation", "msd", {"name": "survival", "level": 0}]
    return selfsim.measure(selfsim.FBM(0.5), STEPS, PATHS, seed=1, statistics=statistics, keep=True)


def test_the_mean_maximum_is_spitzers(walk):
    expected = np.sum(np.arange(1, STEPS + 1) ** -0.5) / np.sqrt(2 * np.pi * STEPS)
    assert abs(walk["max"].mean - expected) < FAR * walk["max"].stderr
    assert np.sqrt(2 / np.pi) - walk["max"].mean > 50 * walk["max"].stderr  # the grid's bias


@pytest.mark.parametrize("label", ["argmax", "occupation"])
def test_the_arcsine_laws_hold(walk, label):
    counts = np.bincount(np.rint(walk[label].values * STEPS).astype(int))
    places = np.arange(STEPS + 1)
    assert chisquare(counts, PATHS * staying(places) * staying(STEPS - places)).pvalue > 1e-4


def test_curves_lie_within_their_standard_errors(walk):
    for label, expected in (("survival", staying(np.arange(STEPS + 1))), ("msd", walk["msd"].times)):
        assert np.all(np.abs(walk[label].mean - expected) <= FAR * walk[label].stderr)


def test_survival_falls_as_the_power_h_less_1():
    """The slope's standard error is 0.007 at most, and the power is only approached, to 0.03 here."""
    hurst = np.array([0.3, 0.5, 0.7, 0.9])
    statistics = [{"name": "survival", "level": 0}]
    mean = selfsim.measure(
        selfsim.FBM(0.5), 512, 10**5, seed=2, vary={"hurst": hurst}, statistics=statistics
    )["survival"].mean
    np.testing.assert_allclose(np.log(mean[:, 512] / mean[:, 32]) / np.log(16), hurst - 1, atol=0.05)
