import tracemalloc

import numpy as np
import pytest
import scipy.linalg

import selfsim
from selfsim import FARIMA, FBM, FGN
from selfsim.methods.registry import choose_method
from selfsim.numerics.randomness import SeededRandomness
from tests.core import definitions


def test_each_value_is_drawn_from_its_law_given_the_past():
    process, steps = FARIMA(d=0.3, ar=[0.5], ma=[0.4]), 70
    true = definitions.level_covariance(process, steps).astype(float)
    path = selfsim.simulate(process, steps, seed=5, method="hosking")[0]
    white = SeededRandomness(5, 0, 1).normals(0, steps)[0]
    for k in range(1, steps):
        weights = np.linalg.solve(true[:k, :k], true[k, :k])
        deviation = np.sqrt(true[k, k] - weights @ true[k, :k])
        assert path[k] == pytest.approx(weights @ path[:k] + deviation * white[k], abs=1e-10)


@pytest.mark.parametrize("steps", [1, 2, 63, 64, 65, 200])
def test_paths_are_those_of_cholesky(steps):
    ours, dense = (selfsim.simulate(FBM(0.8), steps, 3, seed=1, method=m) for m in ("hosking", "cholesky"))
    np.testing.assert_allclose(ours, dense, atol=1e-12)


@pytest.mark.parametrize(
    "process", [FARIMA(d=0.3, ar=[1.998, -0.998001]), FARIMA(d=0.3, ar=[0.99], ma=[2, 1])], ids=repr
)
def test_a_nearly_singular_covariance_is_still_exact(process):
    produced = selfsim.sampler(process, 600, method="hosking").covariance()
    assert definitions.error(produced, scipy.linalg.toeplitz(process.autocovariance(600))) < 1e-12


def test_a_singular_covariance_is_refused_and_circulant_takes_it():
    process = FARIMA(d=-0.45, ma=[-4, 6, -4, 1])
    with pytest.raises(ValueError, match=r"singular to rounding.*circulant"):
        selfsim.sampler(process, 4096, method="hosking")
    assert selfsim.sampler(process, 4096, method="circulant").accuracy.exact


def test_memory_grows_only_with_the_steps():
    process, steps = FGN(hurst=0.9), 8192
    selfsim.simulate(process, 2, method="hosking")
    tracemalloc.start()
    selfsim.simulate(process, steps, 2, method="hosking")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < choose_method(process, process.grid(steps), "hosking", None).cost.setup_bytes < 1000 * steps
