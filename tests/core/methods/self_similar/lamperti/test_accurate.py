"""The accurate form of Lamperti's method."""

import numpy as np
import pytest

import selfsim
from selfsim import FBM, BiFBM, SubFBM, TriFBM
from selfsim.methods.self_similar.lamperti import readout
from tests.core import definitions


@pytest.mark.parametrize("kind", [FBM, SubFBM])
@pytest.mark.parametrize(("hurst", "bound"), [(0.05, 0.05), (0.2, 0.01), (0.8, 2e-4)])
@pytest.mark.parametrize("steps", [256, pytest.param(1024, marks=pytest.mark.slow)])
def test_the_error_over_the_whole_matrix_is_small(kind, hurst, bound, steps, monkeypatch):
    monkeypatch.setattr(readout, "WHOLE_MATRIX_STEPS", steps)
    accuracy = selfsim.sampler(kind(hurst), steps, method="lamperti").accuracy
    assert not accuracy.exact
    assert accuracy.error <= bound


@pytest.mark.parametrize("process", [FBM(0.05), SubFBM(0.1), FBM(0.99), BiFBM(0.7, 0.6), TriFBM(0.3, 0.5)])
@pytest.mark.parametrize("steps", [300, 400])
def test_the_rows_that_it_checks_find_the_worst_error(process, steps, monkeypatch):
    stated = selfsim.sampler(process, steps, method="lamperti").accuracy.error
    monkeypatch.setattr(readout, "WHOLE_MATRIX_STEPS", steps)
    whole = selfsim.sampler(process, steps, method="lamperti").accuracy.error
    assert stated == pytest.approx(whole, rel=0, abs=1e-9)


@pytest.mark.parametrize("k", [0.95, 0.99, 1 - 1e-9])
def test_tri_fbm_is_no_harder_as_k_nears_one(k):
    """Its correlations have a limit there, and smoother paths are easier to interpolate."""
    middle, near = (selfsim.sampler(TriFBM(0.7, each), 777, method="lamperti") for each in (0.6, k))
    assert near.accuracy.error < middle.accuracy.error


@pytest.mark.parametrize("process", [FBM(0.3), SubFBM(0.99, sigma=2), BiFBM(0.5, 1.5)])
def test_it_is_exact_on_a_long_geometric_grid(process):
    sampler = selfsim.sampler(process, 301, horizon=4, grid="geometric", method="lamperti")
    steps = np.concatenate([np.diff(block[:, 0]) for block in sampler._method.responses()])
    true = definitions.increment_covariance(process, 301, 4.0, "geometric")
    assert definitions.error(steps.T @ steps, true) <= 1e-9


@pytest.mark.parametrize("hurst", [0.01, 0.99])
def test_rounding_does_not_spoil_a_very_fine_geometric_grid(hurst):
    assert selfsim.sampler(FBM(hurst), 2**16, grid="geometric", method="lamperti").accuracy.exact


def test_refinement_lowers_the_error_of_a_smooth_path():
    errors = [
        selfsim.sampler(FBM(0.7), 64, method="lamperti", options={"refinement": each}).accuracy.error
        for each in (1, 2, 4, 8, 16)
    ]
    assert np.all(np.diff(errors) < 0)


def test_it_says_when_it_clips():
    accuracy = selfsim.sampler(TriFBM(0.3, 0.5), 64, grid="geometric", method="lamperti").accuracy
    assert not accuracy.exact
    assert "negative eigenvalues" in accuracy.note


def test_a_uniform_grid_that_needs_too_many_points_is_refused():
    with pytest.raises(ValueError, match=r"at most 33,554,432 points of log-time.*try .*circulant"):
        selfsim.sampler(FBM(0.7), 2**21, method="lamperti")
