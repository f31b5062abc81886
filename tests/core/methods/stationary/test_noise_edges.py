"""Every method of the two noises, with the parameters swept to their ends."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import example, given, settings
from hypothesis import strategies as st

import selfsim
from selfsim import FARIMA, FGN
from selfsim.methods.registry import methods_for
from tests.core import definitions

STEPS = st.sampled_from([1, 2, 3, 33, 34, 64, 65]) | st.integers(1, 70)
SIGMAS = st.sampled_from([1, 0.3, 1e-50, 1e50])


def polynomials(radius):
    """Up to two factors, each a real root or a conjugate pair; a factor may be repeated."""
    angles = st.sampled_from([0, np.pi]) | st.floats(0.1, 3)
    factor = st.tuples(st.just(radius) | st.floats(0, radius), angles)

    def expand(factors):
        terms = np.ones(1)
        for r, angle in factors:
            real = angle in (0, np.pi)
            terms = np.convolve(
                terms, [1, -r * np.cos(angle)] if real else [1, -2 * r * np.cos(angle), r * r]
            )
        return terms[1:]

    return (st.lists(factor, max_size=2) | factor.map(lambda one: [one, one])).map(expand)


def produced_covariance(sampler):
    """Pushing an identity matrix through a long embedding takes minutes, so read its eigenvalues there."""
    if sampler.method == "circulant" and (embedding := sampler._method._embedding).length > 1024:
        return scipy.linalg.toeplitz(embedding.autocovariance()[: len(sampler.times)])
    return sampler.covariance()


def check_every_method(process, steps):
    true = scipy.linalg.toeplitz(
        process.sigma**2 * definitions._noise(process, np.arange(steps)).astype(float)
    )
    for method in methods_for(type(process)):
        try:
            sampler = selfsim.sampler(process, steps, method=method.name)
        except ValueError as refusal:
            if method.name == "modal":
                assert min(process.hurst, 1 - process.hurst) < 1e-5
                continue
            assert method.name in ("cholesky", "hosking")
            assert "singular to rounding" in str(refusal)
            assert np.linalg.cond(true.astype(float)) > 1e13
            continue
        error = float(definitions.error(produced_covariance(sampler), true))
        assert sampler.accuracy.exact == method.exact
        assert abs(sampler.accuracy.error - error) < 1e-9
        assert error < (1e-9 if method.exact else 0.3)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.floats(0, 1, exclude_min=True, exclude_max=True), SIGMAS, STEPS)
@example(1e-300, 1, 33)
@example(0.5, 1e-50, 2)
@example(1 - 2**-53, 1e50, 65)
def test_fgn(hurst, sigma, steps):
    check_every_method(FGN(hurst=hurst, sigma=sigma), steps)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(st.floats(-0.4999, 0.4999), polynomials(0.98), polynomials(1), SIGMAS, STEPS)
def test_farima(d, ar, ma, sigma, steps):
    check_every_method(FARIMA(d=d, ar=-ar, ma=ma, sigma=sigma), steps)


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(st.floats(-0.4999, 0.4999), polynomials(1), SIGMAS, STEPS)
@example(-0.5 + 2**-54, np.array([-1.0]), 1, 65)
@example(0.5 - 2**-54, np.array([3.0]), 1, 3)
@example(5e-324, np.array([0.0]), 1, 2)
def test_farima_without_an_ar_part(d, ma, sigma, steps):
    check_every_method(FARIMA(d=d, ma=ma, sigma=sigma), steps)
