"""The probability of reaching a boundary, against counting, formulas and integrals."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import selfsim
from selfsim import BM, FBM, FGN, FOU

FAR = 4.5  # Standard errors. One honest figure in 150,000 is further off.


def exceedance(process, steps, paths, level, slope=0, component=None, **keywords):
    asked = {"name": "exceedance", "level": level, "slope": slope, "component": component}
    return selfsim.measure(process, steps, paths, statistics=asked, **{"seed": 1} | keywords)["exceedance"]


@pytest.mark.parametrize(
    ("batch", "level", "slope"),
    [
        ({"process": FBM(0.2, sigma=2), "steps": 24, "horizon": 3}, 7.5, 0),
        ({"process": FBM(0.8), "steps": 24}, 0.5, 2.2),
        ({"process": BM(), "steps": 24, "grid": "geometric"}, 3.4, -1),
        ({"process": FGN(0.7), "steps": 24}, 3, 0.03),
        ({"process": selfsim.SubFBM(0.3), "steps": None, "times": [0.1, 0.15, 1, 1.1, 2]}, 3.5, 0),
        ({"process": selfsim.MBM([0.2, 0.7]), "steps": 16, "method": "cholesky"}, 2.6, 0),
        ({"process": FOU(0.3, 2), "steps": 24}, 1.8, 0),
        ({"process": FOU(0.6, 2, start=1), "steps": 24}, 1.3, 0.2),
        ({"process": FBM(0.3), "steps": 24, "given": {"times": [0, 0.5, 1], "values": [0, 0.5, -1]}}, 1.8, 0),
    ],
)
def test_a_rare_event_has_the_probability_that_counting_gives(batch, level, slope):
    weighed = exceedance(**batch, paths=10_000, level=level, slope=slope)
    asked = {"name": "first-passage", "level": level, "slope": slope}
    counted = selfsim.measure(**batch, paths=200_000, seed=2, statistics=asked)["first-passage"].share
    assert weighed.max < 1 and weighed.stderr < 0.02 * weighed.mean
    assert abs(weighed.mean - counted) < FAR * np.sqrt(weighed.stderr**2 + counted / 200_000)


@pytest.mark.parametrize("level", [3, 7, 12, 19])
def test_brownian_motion_has_siegmunds_probability_with_one_relative_error(level):
    found, siegmund = exceedance(BM(), 4096, 4000, level), 2 * norm.sf(level + 0.5826 / 64)
    assert found.stderr < 2 / np.sqrt(4000) * siegmund
    assert abs(found.mean - siegmund) < FAR * found.stderr


def test_the_interval_covers_the_probability():
    """Given the first of two steps, the second is normal, so the probability is one integral."""
    x = np.linspace(-10, 6, 400_001)
    later = norm.sf(6, x * 2**-0.4, np.sqrt(2**0.6 - 2**-0.8))
    true = norm.sf(6) + np.trapezoid(norm.pdf(x) * later, x)
    low, high = exceedance(FBM(0.3), 2, 500, 6, horizon=2, vary={"sigma": [1] * 1000}).interval
    assert np.mean((low < true) & (true < high)) >= 0.93


def test_a_sweep_takes_each_values_own_law_and_a_track_its_component():
    found = exceedance(FBM(0.5), 2, 5000, 5, component=1, dim=2, horizon=2, vary={"hurst": [0.2, 0.9]})
    for hurst, mean, stderr in zip([0.2, 0.9], found.mean, found.stderr, strict=True):
        last = 4**hurst
        both = multivariate_normal(cov=[[1, last / 2], [last / 2, last]], abseps=1e-12).cdf([-5, -5])
        assert abs(mean - (norm.sf(5) + norm.sf(5 / np.sqrt(last)) - both)) < FAR * stderr


@pytest.mark.parametrize(
    ("process", "level", "method"),
    [
        (FBM(0.3), 1, "auto"),
        (FBM(0.3), 0, "auto"),
        (FGN(0.3), 2.5, "auto"),
        (FBM(0.3), 1e300, "auto"),
        (FBM(0.3), 3, "lamperti-floor"),
        (selfsim.LFSM(0.7, 1.5), 30, "auto"),
    ],
)
def test_paths_are_counted_if_the_event_is_common_or_their_law_is_not_known(process, level, method):
    found = exceedance(process, 100, 500, level, method=method, keep=True)
    paths = selfsim.simulate(process, 100, 500, seed=1, method=method)
    np.testing.assert_array_equal(found.values, paths.max(axis=1) >= level)
    assert 0 <= found.interval[0] < found.interval[1] <= 1


def test_a_weight_depends_on_the_seed_and_the_number_of_its_path_alone():
    batch = exceedance(FBM(0.3), 64, 9, 8, seed=2**63 + 42, first=2**33, keep=True).values
    part = exceedance(FBM(0.3), 64, 4, 8, seed=2**63 + 42, first=2**33 + 3, keep=True).values
    np.testing.assert_array_equal(part, batch[3:7])
    np.testing.assert_allclose(
        1e15 * batch,
        [6.07637793, 0.0, 6.07637793, 6.07637793, 6.07637793, 0.0, 1.21527559, 0.0, 0.0],
        rtol=1e-7,
    )
