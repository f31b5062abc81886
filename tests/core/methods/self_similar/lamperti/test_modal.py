"""``lamperti-modal``, against covariances from the definitions."""

import subprocess
import sys

import numpy as np
import pytest

import selfsim
from selfsim import FBM, BiFBM, SelfSimilarGaussian, SubFBM
from tests.core import definitions, precise
from tests.core.methods.cases.self_similar import INTEGRATED, SMOOTH

INDICES = (0.02, 0.2, 0.5, 0.8, 0.95)
PROCESSES = [
    *(kind(index) for kind in (FBM, SubFBM) for index in INDICES),
    *(BiFBM(index / k, k) for index in INDICES for k in (0.1, 0.6, 0.95, 1.9) if index <= k),
]
RANDOM = np.random.default_rng(1)
UNEVEN = {
    "random": np.sort(RANDOM.random(270)),
    "bursts": np.cumsum(RANDOM.lognormal(0, 3, 80)),
    "decades": np.geomspace(1e-12, 1e6, 60),
    "late": 1e6 + np.cumsum(RANDOM.exponential(1, 60)),
}


def produced(sampler):
    """The covariance of the increments, from impulses through the code that draws."""
    responses = np.diff(np.concatenate(list(sampler._method.responses()))[:, 0])
    return responses.T @ responses


def own(log_covariance):
    """The process of index 1/2 whose stationary one has this covariance."""
    return SelfSimilarGaussian(lambda s, t: np.sqrt(s * t) * log_covariance(np.abs(np.log(s / t))), 0.5)


@pytest.mark.parametrize(
    "process",
    [pytest.param(each, marks=[pytest.mark.slow] * (k % 6 != 4)) for k, each in enumerate(PROCESSES)],
    ids=repr,
)
def test_it_is_exact_on_1024_steps(process):
    sampler = selfsim.sampler(process, 1024, method="lamperti-modal")
    error = definitions.error(produced(sampler), definitions.increment_covariance(process, 1024))
    assert error <= 1e-9
    assert sampler.accuracy.exact
    assert error / 3 - 1e-12 <= sampler.accuracy.error <= 3 * error + 1e-12  # Long doubles err by that much.


@pytest.mark.parametrize(
    "name", [pytest.param("random", marks=pytest.mark.slow), "bursts", "decades", "late"]
)
@pytest.mark.parametrize("process", [FBM(0.02, sigma=3), SubFBM(0.95), BiFBM(0.9, 0.6)], ids=repr)
@pytest.mark.slow
def test_its_stated_error_is_the_true_one_on_uneven_times(process, name):
    sampler = selfsim.sampler(process, times=UNEVEN[name], method="lamperti-modal")
    error = definitions.error(produced(sampler), precise.increment_covariance(process, UNEVEN[name]))
    assert error <= 1e-6
    assert error / 3 <= sampler.accuracy.error <= 3 * error


def test_a_seed_gives_nearly_the_paths_of_cholesky():
    paths = [
        selfsim.simulate(SubFBM(0.3), paths=3, times=UNEVEN["random"], seed=5, method=method)
        for method in ("cholesky", "lamperti-modal")
    ]
    np.testing.assert_allclose(*paths, rtol=0, atol=1e-7)


def test_it_says_when_it_has_raised_the_variances_of_a_smooth_process():
    accuracy = selfsim.sampler(selfsim.TriFBM(0.7, 0.6), 512, method="lamperti-modal").accuracy
    assert not accuracy.exact
    assert "each variance was raised by" in accuracy.note


def test_a_covariance_that_it_cannot_fit_is_refused_with_another_method():
    with pytest.raises(ValueError, match="oscillates or has a corner; try lamperti"):
        selfsim.sampler(own(lambda lag: np.maximum(1 - lag, 0)), 5000, method="lamperti-modal")


@pytest.mark.parametrize(
    ("process", "grid"),
    [
        (SelfSimilarGaussian(lambda s, t: (s**0.4 + t**0.4 - abs(s - t) ** 0.4) / 2, 0.2), "uniform"),
        (SelfSimilarGaussian(lambda s, t: (s**0.4 + t**0.4 - abs(s - t) ** 0.4) / 2, 0.2), "geometric"),
        (INTEGRATED, "uniform"),
        (INTEGRATED, "geometric"),
        (SMOOTH, "uniform"),
        (own(lambda lag: np.exp(-0.3 * lag) * np.cos(lag)), "uniform"),
    ],
)
@pytest.mark.slow
def test_auto_takes_the_lamperti_method_with_the_smaller_error(process, grid):
    errors = {
        method: selfsim.sampler(process, 5000, grid=grid, method=method).accuracy.error
        for method in ("lamperti", "lamperti-modal")
    }
    assert selfsim.sampler(process, 5000, grid=grid).method == min(errors, key=errors.get)


@pytest.mark.slow
def test_a_million_steps_fit_in_2_gb():
    program = """
import selfsim
sampler = selfsim.sampler(selfsim.SubFBM(0.95), 2**20, method="lamperti-modal")
sampler.sample(4, seed=1)
print(sampler.accuracy.error, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    error, kilobytes = subprocess.check_output([sys.executable, "-c", program]).split()
    assert float(error) < 1e-8
    assert 1024 * int(kilobytes) < 2e9
