"""The null distribution, against references that share no code with it."""

import json
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

from selfsim import BM, FARIMA, FBM, FGN, MBM, BiFBM, SubFBM, TriFBM
from selfsim.analyses.acvf import spec
from selfsim.analyses.acvf.design import design
from selfsim.analyses.acvf.null import Null
from selfsim.analyses.acvf.quadratic_form import Form, normal_scores
from tests.core import definitions

STEPS = 41

TestOptions = partial(spec.TestOptions, scale="known", mean="zero")


def imhof(weights, x):
    """P(sum of weights * chi-squared(1) <= x), by Imhof's formula as he printed it."""
    weights, x = weights / np.abs(weights).max(), x / np.abs(weights).max()

    def integrand(u):
        angle = (np.arctan(weights * u).sum() - x * u) / 2
        return np.sin(angle) / u * np.exp(-np.log1p((weights * u) ** 2).sum() / 4)

    edges = [0, *np.geomspace(0.1, 1e4, 16)]
    pieces = (integrate.quad(integrand, a, b, limit=2000)[0] for a, b in pairwise(edges))
    return 0.5 - sum(pieces) / np.pi


def covariance_factor(process, horizon=None, noise=0.0, on="increments", mean="zero"):
    columns = definitions.level_covariance(process, STEPS, horizon)
    columns = columns + noise**2 * np.eye(len(columns))
    if not process.is_noise:
        columns = columns[1:, 1:] if on == "levels" else np.diff(np.diff(columns, axis=0), axis=1)
    factor = np.linalg.cholesky(columns.astype(float))
    return factor if mean == "zero" else (np.eye(STEPS) - 1 / STEPS) @ factor


def test_the_interval_is_the_published_one():
    null = design(TestOptions(null=FBM(0.3), horizon=200, noise=0.3), 201).null()
    assert null.exact
    assert null.interval == pytest.approx((-0.521754, -0.166548), abs=1e-5)


@pytest.mark.parametrize(
    ("process", "options", "lag", "scale"),
    [
        (FBM(0.8, sigma=3), {"horizon": 7}, 1, "known"),
        (FBM(0.2), {}, 3, "unknown"),
        (FBM(0.2), {"on": "levels", "noise": 0.4}, 2, "known"),
        (FGN(0.7), {"noise": 0.5, "on": "levels"}, 1, "known"),
        (FARIMA(d=0.2, ma=(0.5,)), {}, 25, "unknown"),
        (SubFBM(0.7), {"noise": 0.05}, 0, "known"),
        (BiFBM(0.7, 0.6), {"on": "levels"}, 1, "unknown"),
        (TriFBM(0.6, 0.5), {"noise": 0.1}, 1, "known"),
        (MBM([0.3, 0.7]), {"horizon": 5}, 2, "known"),
        (FGN(0.9), {"mean": "unknown"}, 1, "unknown"),
        (FBM(0.7), {"mean": "unknown", "noise": 0.05}, 0, "known"),
        (FBM(0.3), {"mean": "unknown", "on": "levels", "noise": 0.2}, 2, "known"),
        (SubFBM(0.8), {"mean": "unknown"}, 3, "unknown"),
    ],
    ids=str,
)
def test_the_interval_and_p_values_agree_with_imhofs_formula(process, options, lag, scale):
    factor = covariance_factor(process, **options)
    products = (np.eye(STEPS, k=lag) + np.eye(STEPS, k=-lag)) / 2 / (STEPS - lag)

    def cdf(r):
        form, x = (products, r) if scale == "known" else (products - r * np.eye(STEPS) / STEPS, 0)
        return imhof(np.linalg.eigvalsh(factor.T @ form @ factor), x)

    null = design(
        TestOptions(null=process, lag=lag, level=0.02, scale=scale, **options), process.grid(STEPS).columns
    ).null()
    points = np.linspace(*null.interval, 5)
    below = np.array([cdf(r) for r in points])
    assert below[[0, -1]] == pytest.approx([0.01, 0.99], abs=5e-7)
    assert null.p_values(points) == pytest.approx(2 * np.minimum(below, 1 - below), abs=1e-6)


@pytest.mark.parametrize("steps", [1, 2, 300])
def test_far_tails_of_a_variance_are_those_of_chi_squared(steps):
    tails = np.geomspace(1e-28, 0.4, 30)
    null = design(TestOptions(null=BM(), horizon=steps, lag=0), steps + 1).null()
    for quantile in (stats.chi2.ppf, stats.chi2.isf):
        assert null.p_values(quantile(tails, steps) / steps) == pytest.approx(2 * tails, rel=1e-3, abs=0)


def test_the_correlation_of_two_white_values_follows_the_arcsine_law():
    r = np.linspace(-0.999, 0.999, 41)
    null = design(TestOptions(null=FGN(0.5), scale="unknown"), 2).null()
    assert null.p_values(r) == pytest.approx(1 - 2 / np.pi * np.arcsin(np.abs(r)), abs=1e-6)


def test_the_variance_of_white_noise_loses_a_degree_of_freedom_to_an_unknown_mean():
    tails = np.geomspace(1e-20, 0.4, 20)
    null = design(TestOptions(null=FGN(0.5), lag=0, mean="unknown"), 10).null()
    assert null.p_values(stats.chi2.ppf(tails, 9) / 10) == pytest.approx(2 * tails, rel=1e-3, abs=0)


def test_a_difference_of_exponentials_has_laplaces_tails():
    x = np.array([1e-3, 1, 30, 500])
    scores = normal_scores([Form(np.array([0.5, -0.5]), np.array([2.0, 2.0]))] * 4, -x)
    assert special.log_ndtr(scores) == pytest.approx(-x - np.log(2), abs=1e-7)


@pytest.mark.parametrize("scale", ["known", "unknown"])
def test_a_null_survives_json_bit_for_bit(scale):
    null = design(TestOptions(null=SubFBM(0.3), level=1e-12, scale=scale), 33).null()
    copy = Null.from_json(json.loads(json.dumps(null.to_json(), allow_nan=False)))
    points = np.linspace(*null.interval, 50)
    np.testing.assert_array_equal(copy.p_values(points), null.p_values(points))
    assert (copy.interval, copy.expected, copy.note) == (null.interval, null.expected, null.note)
