"""A user's own covariance."""

import math
import pickle

import numpy as np
import pytest

import selfsim
from selfsim import FBM, SelfSimilarGaussian, TriFBM
from selfsim.methods.registry import choose_method
from tests.core import definitions


def fbm(hurst):
    return lambda s, t: (s ** (2 * hurst) + t ** (2 * hurst) - abs(t - s) ** (2 * hurst)) / 2


def trifbm(hurst, k):
    return lambda s, t: (
        s ** (2 * hurst * k) + t ** (2 * hurst * k) - (s ** (2 * hurst) + t ** (2 * hurst)) ** k
    )


def true_error(sampler, like):
    steps = np.concatenate([np.diff(block[:, 0]) for block in sampler._method.responses()])
    return definitions.error(steps.T @ steps, like.increment_matrix(sampler._grid))


@pytest.mark.parametrize(
    "function",
    [
        np.minimum,
        min,
        lambda s, t: s if s < t else t,
        lambda s, t: np.min([s, t]),
        lambda s, t: math.sqrt(s * t) * math.exp(-abs(math.log(t / s)) / 2),
        lambda s, t: np.stack([s[:], t[:]]).min(axis=0),
    ],
    ids=["arrays", "builtin", "branch", "reduces arrays", "fails at 0", "arrays only"],
)
def test_any_way_of_writing_the_function_gives_the_same_paths(function):
    paths = selfsim.simulate(SelfSimilarGaussian(function, 0.5, sigma=2), 70, 3, horizon=3, seed=1)
    brownian = selfsim.simulate(selfsim.BM(sigma=2), 70, 3, horizon=3, seed=1, method="cholesky")
    np.testing.assert_allclose(paths, brownian, atol=1e-11)


@pytest.mark.parametrize(
    ("function", "index", "reason"),
    [
        (fbm(0.3), 0.7, r"not self-similar with index 0.7: .* it scales with index 0.3$"),
        (fbm(1 / 3), 0.3333, r"it scales with index 0.333333333$"),
        (lambda s, t: np.exp(-abs(t - s)), 0.5, r"not self-similar with index 0.5: [^;]*$"),
        (lambda s, t: np.minimum(s, t) + s * t, 0.5, "not self-similar"),
        (lambda s, t: s**0.4 * t**0.6, 0.5, "not symmetric"),
        (np.maximum, 0.5, "not positive semi-definite"),
        (fbm(1.01), 1.01, "not positive semi-definite"),
        (lambda s, t: -np.minimum(s, t), 0.5, "not a covariance: the variance"),
        (lambda s, t: 0 * s, 0.5, "not a covariance: the variance"),
        (lambda s, t: np.sqrt(s - t), 0.25, "must be finite, got nan"),
        (lambda s, t: (s - t) ** 0.5 + 0j, 0.25, "one real number"),
        (lambda s, t: None, 0.5, "must be finite"),
        (lambda s: s, 0.5, r"covariance\(s, t\) failed: TypeError"),
        ("min(s, t)", 0.5, "covariance must be a function"),
        (min, 0, "index must be above 0 and at most 5, got 0"),
        (min, float("nan"), "index must be above 0"),
        (min, "0.5", "index must be a number"),
        (min, None, "index must be a number"),
    ],
)
def test_a_false_covariance_is_refused_with_the_reason(function, index, reason):
    with pytest.raises(ValueError, match=reason) as refusal:
        SelfSimilarGaussian(covariance=function, index=index)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("function", "index", "short"),
    [
        (fbm(0.01), 0.01, "cholesky"),
        (fbm(0.99), 0.99, "cholesky"),
        (trifbm(0.7, 0.6), 0.42, "low-rank"),
        (lambda s, t: s * t, 1, "low-rank"),
    ],
)
@pytest.mark.parametrize("spacing", ["uniform", "geometric"])
def test_auto_follows_the_size_and_the_rank(function, index, short, spacing):
    process = SelfSimilarGaussian(function, index)
    long = "lamperti" if (index, spacing) == (0.01, "geometric") else "lamperti-modal"
    chosen = [
        choose_method(process, process.grid(n, spacing=spacing), "auto", None) for n in (30, 4096, 4097)
    ]
    assert [each.method.name for each in chosen] == [short, short, long]


@pytest.mark.parametrize("steps", range(1, 20))
def test_auto_is_exact_as_a_smooth_covariance_turns_singular(steps):
    sampler = selfsim.sampler(SelfSimilarGaussian(trifbm(0.7, 0.6), 0.42), steps)
    assert sampler.accuracy.exact
    assert true_error(sampler, TriFBM(0.7, 0.6)) <= 1e-9


def test_cholesky_refuses_a_singular_covariance_and_names_the_way_out():
    with pytest.raises(ValueError, match=r"singular.*try .*low-rank"):
        selfsim.sampler(SelfSimilarGaussian(lambda s, t: s * t, 1), 10, method="cholesky")


@pytest.mark.parametrize(
    ("function", "like", "method"),
    [
        (lambda s, t: fbm(0.9)(s, t) + 1e4 * s**1.8 - 1e4 * s**1.8, FBM(0.9), "cholesky"),
        (trifbm(0.05, 0.9), TriFBM(0.05, 0.9), "low-rank"),
    ],
)
def test_the_figure_counts_the_rounding_of_the_function(function, like, method):
    sampler = selfsim.sampler(SelfSimilarGaussian(function, like.similarity), 400)
    error = true_error(sampler, like)
    assert sampler.method == method
    assert not sampler.accuracy.exact
    assert 1e-9 < error / 1.5 < sampler.accuracy.error < 10 * error


def test_a_horizon_that_would_overflow_is_refused():
    with pytest.raises(ValueError, match=r"horizon must be from 1e-10 to 1e\+10, got 1e\+20"):
        selfsim.sampler(SelfSimilarGaussian(lambda s, t: (s * t) ** 5, 5), 4, horizon=1e20)


def test_processes_differ_by_their_function_and_survive_pickling():
    process = SelfSimilarGaussian(np.minimum, 0.5)
    assert pickle.loads(pickle.dumps(process)) == process != SelfSimilarGaussian(fbm(0.5), 0.5)
