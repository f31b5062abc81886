"""The approximation for long series, against dense matrices at a length where both can be had."""

from functools import partial

import numpy as np
import pytest

from benchmarks.acvf_approximation import worst_errors
from selfsim import BM, FARIMA, FBM, MBM, SubFBM
from selfsim.analyses.acvf import spec
from selfsim.analyses.acvf.design import design
from selfsim.analyses.acvf.observed import Observed
from selfsim.analyses.acvf.sparse_sums import cell_edges, sum_covariances, summation_rule

STEPS = 700
CASES = [
    (FBM(0.1), "increments", 0.0),
    (FBM(0.9), "increments", 0.002),
    (FBM(0.3), "levels", 0.1),
    (FARIMA(d=0.1, ar=(-0.9,)), "increments", 0.0),
    (SubFBM(0.7), "increments", 0.01),
    pytest.param(MBM([0.4, 0.6]), "increments", 0.0, marks=pytest.mark.slow),
]

TestOptions = partial(spec.TestOptions, scale="known", mean="zero")


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("lag", [1, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("process", "on", "noise"), CASES, ids=str)
def test_p_values_are_close_to_the_exact_ones(process, on, noise, lag, centred):
    assert max(worst_errors(Observed(process, process.grid(STEPS), noise, on), lag, centred)) < 5e-3


@pytest.mark.parametrize(("process", "on", "noise"), CASES, ids=str)
def test_the_sums_have_the_covariances_of_the_dense_forms(process, on, noise):
    observed, lag = Observed(process, process.grid(STEPS), noise, on), 7
    matrix = observed.matrix()
    forms = [matrix @ (np.eye(STEPS, k=lag) + np.eye(STEPS, k=-lag)) / 2 - 0.3 * matrix, matrix]
    dense = np.array([[2 * np.sum(a * b.T) for a in forms] for b in forms])
    assert sum_covariances(observed, lag, cell_edges(observed, 64), 0.3) == pytest.approx(dense, rel=1e-3)


@pytest.mark.parametrize("ar", [(-0.9999,), (1.6, -0.999)])
def test_a_peak_that_the_series_cannot_resolve_is_refused(ar):
    with pytest.raises(ValueError, match="peak too narrow"):
        design(TestOptions(null=FARIMA(d=0, ar=ar), scale="unknown"), 2049).null()


def test_the_summation_rule_is_exact_for_cubics():
    _, i, weights = summation_rule(np.array([0, 1, 4, 9, 15, 1000]), 1000)
    for power in range(4):
        assert weights @ i**power == pytest.approx(np.sum(np.arange(1000) ** power), rel=1e-12)


def test_a_million_white_steps_have_a_normal_correlation():
    steps = 2**20
    null = design(TestOptions(null=BM(), scale="unknown"), steps + 1).null()
    assert np.sqrt(steps) * np.array(null.interval) == pytest.approx([-1.959964, 1.959964], abs=1e-4)
