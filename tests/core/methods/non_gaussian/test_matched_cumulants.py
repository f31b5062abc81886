"""The Rosenblatt process: its cumulants, its covariance, and the law of real draws."""

import numpy as np
import pytest
import scipy.linalg
from scipy import stats

import selfsim
from selfsim import FBM, FGN, Rosenblatt
from tests.core import definitions

Z = stats.norm.isf(1e-6)

# By quadrature, and from the kernel's eigenvalues: k3, k4, and the distribution function at -1, 0, 1, 3.
REFERENCE = {
    0.55: (0.560340, 1.172586, [0.1481, 0.5285, 0.8532, 0.9928]),
    0.7: (2.067069, 7.631964, [0.0785, 0.6169, 0.8755, 0.9819]),
    0.9: (2.769538, 11.656969, [0.0000, 0.6785, 0.8797, 0.9782]),
}


@pytest.mark.parametrize("hurst", REFERENCE)
def test_the_true_cumulants_are_the_known_ones(hurst):
    assert Rosenblatt(hurst).cumulants() == pytest.approx(REFERENCE[hurst][:2], abs=1e-6)


def test_near_1_the_process_is_one_centred_square():
    assert Rosenblatt(0.999999).cumulants() == pytest.approx((8**0.5, 12))


@pytest.mark.parametrize("hurst", [0.501, 0.55, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99999])
def test_the_parts_give_the_exact_covariance_and_cumulants_within_a_thousandth(hurst):
    steps, sampler = 24, selfsim.sampler(Rosenblatt(hurst), 24)
    method, cells = sampler._method, sampler._method.options.cells
    noise = scipy.linalg.toeplitz(method._cells.autocovariance()[: steps * cells])
    np.testing.assert_allclose(
        noise, definitions.level_covariance(FGN((1 + hurst) / 2), len(noise)), atol=1e-12
    )

    squares = 2 * (method._weight * noise) ** 2
    covariance = squares.reshape(steps, cells, steps, cells).sum(axis=(1, 3))
    covariance += scipy.linalg.toeplitz(method._rest.autocovariance()[:steps])
    covariance += method._shape * method._scale**2 * np.eye(steps)
    assert definitions.error(covariance, definitions.increment_covariance(FBM(hurst), steps, steps)) < 1e-9

    errors = []
    for lag in (1, 2, 3, 4, 5, 8, 12, 24):
        weights = np.linalg.eigvalsh(method._weight * noise[: lag * cells, : lag * cells])
        third = 8 * np.sum(weights**3) + 2 * lag * method._shape * method._scale**3
        fourth = 48 * np.sum(weights**4) + 6 * lag * method._shape * method._scale**4
        errors.append(
            np.divide(
                [third / lag ** (3 * hurst), fourth / lag ** (4 * hurst)], Rosenblatt(hurst).cumulants()
            )
        )
    assert (error := np.abs(np.subtract(errors, 1)).max()) < 1e-3
    assert not sampler.accuracy.exact
    assert sampler.accuracy.error == pytest.approx(error, rel=0.01, abs=1e-9)


@pytest.mark.parametrize("hurst", REFERENCE)
def test_real_draws_have_the_known_law_at_every_time(hurst):
    count, (third, fourth, chances) = 300_000, REFERENCE[hurst]
    x = selfsim.simulate(Rosenblatt(hurst, sigma=3), 4, count, seed=1, horizon=2) / 3
    for values in (x[:, 4] / 2**hurst, (x[:, 3] - x[:, 2]) / 0.5**hurst):
        for power, moment in enumerate((0, 1, third, fourth + 3), 1):
            assert abs(np.mean(values**power) - moment) < Z * np.std(values**power) / count**0.5
        # The distribution function of a single step is itself off by about 1e-3.
        seen, p = np.mean(values[:, None] <= [-1, 0, 1, 3], axis=0), np.array(chances)
        assert np.all(np.abs(seen - p) < Z * np.sqrt(p * (1 - p) / count) + 1e-3)
    products = x[:, 1:, None] * x[:, None, 1:]
    true = definitions.level_covariance(FBM(hurst), 4, 2)[1:, 1:]
    assert np.all(np.abs(products.mean(axis=0) - true) < Z * products.std(axis=0) / count**0.5)
    assert stats.kendalltau(x[0::2, -1], x[1::2, -1]).pvalue > 1e-6


def test_a_path_does_not_depend_on_its_batch():
    sampler = selfsim.sampler(Rosenblatt(0.6), 50)
    np.testing.assert_array_equal(sampler.sample(4, seed=7, first=3), sampler.sample(9, seed=7)[3:7])
