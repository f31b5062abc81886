import numpy as np
import pytest
import scipy.linalg

import selfsim
from selfsim import FARIMA, FBM, FGN
from selfsim.methods.registry import choose_method
from selfsim.methods.stationary.circulant import embedding_cost
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from tests.core import definitions


def embedding(process, steps):
    return selfsim.sampler(process, steps, method="circulant")._method._embedding


@pytest.mark.parametrize("kind", [FBM, FGN])
def test_a_million_steps_of_the_longest_memory_need_no_clipping(kind):
    sampler = selfsim.sampler(kind(hurst=0.99), 2**20, method="circulant")
    assert sampler._method._embedding.negative_share == 0
    assert sampler.accuracy.exact


@pytest.mark.parametrize("hurst", [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.99])
@pytest.mark.parametrize("steps", [1, 2, 3, 16, 33, 34, 100, 1025, 4099])
def test_fgn_and_fbm_are_exact_in_the_smallest_embedding(hurst, steps):
    true = definitions._noise(FGN(hurst=hurst), np.arange(steps))
    for process, variance in [(FGN(hurst=hurst, sigma=2), 4), (FBM(hurst=hurst), steps ** (-2 * hurst))]:
        made = embedding(process, steps)
        assert made.negative_share == 0
        assert made.length == fast_length(2 * (steps - 1))
        assert abs(made.autocovariance()[:steps] / variance - true).max() < 1e-9


def test_the_embedding_is_doubled_only_as_far_as_need_be():
    process = FARIMA(d=0.4, ar=[0.99])
    made = embedding(process, 100)
    assert made.negative_share == 0
    assert made.length > fast_length(2 * 99)
    assert Embedding(process.autocovariance(made.length // 4 + 1)).negative_share > 1e-9


def test_a_zero_of_the_spectrum_does_not_need_a_long_embedding():
    process = FARIMA(d=0.45, ar=[0.5], ma=[-1.2, 1])
    sampler = selfsim.sampler(process, 100, method="circulant")
    length = sampler._method._embedding.length
    assert length <= fast_length(4 * (99 + process.memory))
    assert Embedding(process.autocovariance(length // 2 + 1)).negative_share > 1e-9
    true = scipy.linalg.toeplitz(definitions._noise(process, np.arange(100)).astype(float))
    assert definitions.error(sampler.covariance(), true) < 1e-9


@pytest.mark.parametrize(
    "process", [FARIMA(d=0.4, ar=[0.99]), FARIMA(d=0.3, ma=[1]), FARIMA(d=0.3)], ids=repr
)
@pytest.mark.parametrize("steps", [1, 33, 1000])
def test_the_cost_allows_for_doubling(process, steps):
    cost = choose_method(process, process.grid(steps), "circulant", None).cost
    assert cost.path_bytes >= embedding_cost(embedding(process, steps).length).path_bytes


@pytest.mark.huge
def test_past_the_cap_hosking_is_named_and_works():
    process = FARIMA(d=0.4, ar=[0.99999])
    with pytest.raises(ValueError, match=r"negative eigenvalues .* use the method hosking"):
        selfsim.sampler(process, 100, method="circulant")
    assert selfsim.sampler(process, 100, method="hosking").accuracy.exact


@pytest.mark.slow
def test_farima_has_its_law_at_a_million_steps():
    # Undoing the AR part must leave fractional noise, whose lag-one correlation is d / (1 - d).
    d, ar, steps = -0.3, 0.99, 2**20
    sampler = selfsim.sampler(FARIMA(d=d, ar=[ar]), steps)
    assert sampler.accuracy.exact
    for path in sampler.sample(2, seed=1):
        noise = path[1:] - ar * path[:-1]
        # Bartlett's standard error is below 1 / sqrt(n) here.
        assert noise[1:] @ noise[:-1] / (noise @ noise) == pytest.approx(d / (1 - d), abs=5 / steps**0.5)
