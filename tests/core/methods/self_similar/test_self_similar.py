"""The exact methods for self-similar processes, out to the edges of their parameters and sizes."""

import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import selfsim
from selfsim import BM, FBM, BiFBM, SubFBM, TriFBM
from selfsim.methods.registry import choose_method, methods_for
from selfsim.methods.self_similar import factors
from tests.core import definitions, precise

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)


def processes(edge):
    """Every process here, with exponents as near as ``edge`` to their ends."""
    fraction = st.sampled_from([edge, 0.5, 1 - edge]) | st.floats(edge, 1 - edge)
    sigma = st.sampled_from([1, 1e-50, 0.3, 1e50])
    exponents = st.tuples(fraction | st.just(1.0), fraction | st.just(1.0) | fraction.map(lambda k: 1 + k))
    return {
        "bm": st.builds(BM, sigma=sigma),
        "fbm": st.builds(FBM, hurst=fraction, sigma=sigma),
        "subfbm": st.builds(SubFBM, hurst=fraction, sigma=sigma),
        "bifbm": st.builds(
            lambda pair, sigma: BiFBM(*pair, sigma=sigma),
            exponents.filter(lambda pair: pair[0] * pair[1] <= 1 - edge),
            sigma,
        ),
        "trifbm": st.builds(TriFBM, hurst=fraction, k=fraction, sigma=sigma),
    }


def produced_covariance(sampler):
    steps = np.concatenate([np.diff(block[:, 0]) for block in sampler._method.responses()])
    return steps.T @ steps


def exact_methods(process, grid):
    names = [each.name for each in methods_for(type(process)) if each.exact and grid in each.spacings]
    return [*names, "lamperti"] if grid == "geometric" and process.name != "trifbm" else names


@pytest.mark.parametrize("name", processes(0.5))
@seeded
@given(data=st.data(), steps=st.integers(1, 7), horizon=st.sampled_from([1.0, 1e-50, 7.0, 1e50]))
def test_exact_methods_are_exact_at_the_edges(name, data, steps, horizon):
    process, grid = data.draw(processes(1e-4)[name]), data.draw(st.sampled_from(["uniform", "geometric"]))
    true = precise.span_covariance(process, steps, [(k, k + 1) for k in range(steps)], horizon, grid)
    for method in exact_methods(process, grid):
        sampler = selfsim.sampler(process, steps, horizon=horizon, grid=grid, method=method)
        assert definitions.error(produced_covariance(sampler), true) <= 1e-9, method
        assert sampler.accuracy.exact, method
    if name != "trifbm":
        sampler = selfsim.sampler(process, steps, horizon=horizon, grid=grid, method="lamperti-modal")
        assert definitions.error(produced_covariance(sampler), true) <= 1e-6


@pytest.mark.parametrize("gap", [0.003, 0.002, 1e-6, 1e-10, 2**-53])
@pytest.mark.parametrize("grid", ["uniform", "geometric"])
def test_sub_fbm_is_exact_where_it_nearly_vanishes(gap, grid):
    process = SubFBM(1 - gap, sigma=2)
    true = precise.span_covariance(process, 12, [(k, k + 1) for k in range(12)], 1e30, grid)
    for method in exact_methods(process, grid):
        sampler = selfsim.sampler(process, 12, horizon=1e30, grid=grid, method=method)
        error = definitions.error(produced_covariance(sampler), true)
        assert sampler.accuracy.error == pytest.approx(error, rel=0, abs=1e-11), method
        assert sampler.accuracy.exact, method


@pytest.mark.parametrize("process", [SubFBM(1 - 1e-12), TriFBM(0.7, 1 - 1e-12), TriFBM(0.9, 1e-12)], ids=repr)
def test_the_covariance_of_the_values_does_not_cancel(process):
    true = precise.span_covariance(process, 9, [(0, k) for k in range(10)], 3.0)
    times = process.grid(9, 3).times
    np.testing.assert_allclose(process.kernel(times[:, None], times), true, rtol=1e-12)


@pytest.mark.parametrize("hurst", [1e-15, 1e-18])
def test_steps_that_are_lost_in_the_rounding_of_the_values_count_as_error(hurst):
    process, paths = TriFBM(hurst, 0.5), 20_000
    sampler = selfsim.sampler(process, 12, method="low-rank")
    true = np.diag(precise.span_covariance(process, 12, [(k, k + 1) for k in range(12)]))
    ratios = np.diff(sampler.sample(paths, seed=1)) ** 2 / true
    # The error that the draws prove, at five standard errors.
    proven = np.max(abs(ratios.mean(axis=0) - 1) - 5 * ratios.std(axis=0) / np.sqrt(paths))
    assert 1e-9 < proven <= sampler.accuracy.error
    assert not sampler.accuracy.exact


@pytest.mark.parametrize("name", ["fbm", "subfbm", "bifbm", "trifbm"])
@settings(seeded, max_examples=12)
@given(data=st.data(), steps=st.integers(1, 40))
def test_every_method_states_its_true_error(name, data, steps):
    process, grid = data.draw(processes(0.02)[name]), data.draw(st.sampled_from(["uniform", "geometric"]))
    true = definitions.increment_covariance(process, steps, 3.0, grid)
    for method in {*exact_methods(process, grid), "lamperti", *["lamperti-floor"] * (grid == "uniform")}:
        sampler = selfsim.sampler(process, steps, horizon=3, grid=grid, method=method)
        error = definitions.error(produced_covariance(sampler), true)
        assert sampler.accuracy.error == pytest.approx(error, rel=0.01, abs=1e-9), method


@pytest.mark.parametrize(
    "process", [TriFBM(0.99, 0.01), TriFBM(0.3, 0.999999), BiFBM(1, 0.5), BiFBM(0.02, 0.5), BiFBM(0.5, 1.9)]
)
def test_a_low_rank_holds_between_the_increments_that_chose_it(process):
    sampler = selfsim.sampler(process, 600)
    true = process.increment_matrix(process.grid(600))
    assert definitions.error(produced_covariance(sampler), true) <= 1e-10


@pytest.mark.parametrize(
    "process", [TriFBM(0.99, 0.01), TriFBM(0.01, 0.9), pytest.param(BiFBM(1, 0.9), marks=pytest.mark.slow)]
)
def test_interpolated_shapes_give_the_true_law(process):
    n, columns = 5200, np.array([0, 4175, 4176, 4177, 4400, 4687, 4688, 5199])
    sampler = selfsim.sampler(process, n)
    blocks = (block[:, 0, columns + 1] - block[:, 0, columns] for block in sampler._method.responses())
    true = precise.span_covariance(process, n, [(k, k + 1) for k in columns])
    assert definitions.error(sum(block.T @ block for block in blocks), true) <= 1e-9
    assert sampler.accuracy.exact


@pytest.mark.parametrize("grid", ["uniform", "geometric"])
@pytest.mark.parametrize(
    ("special", "general"), [(BiFBM(0.3, 1), FBM(0.3)), (SubFBM(0.5), BM()), (FBM(0.5), BM())], ids=repr
)
def test_special_cases_agree(special, general, grid):
    true = definitions.increment_covariance(general, 21, 2.0, grid)
    for method in exact_methods(special, grid):
        sampler = selfsim.sampler(special, 21, horizon=2, grid=grid, method=method)
        assert definitions.error(produced_covariance(sampler), true) <= 1e-9, method


@pytest.mark.parametrize("process", [TriFBM(0.7, 0.6), BiFBM(0.7, 0.6), BiFBM(0.6, 1.5)], ids=repr)
def test_paths_do_not_depend_on_the_signs_of_singular_vectors(process, monkeypatch):
    before, svd = selfsim.simulate(process, 300, 4, seed=1), np.linalg.svd

    def another_svd(matrix, **options):
        left, sizes, right = svd(matrix[::-1], **options)
        signs = (-1) ** np.arange(len(sizes))
        return left[::-1] * signs, sizes, right * signs[:, None]

    monkeypatch.setattr(np.linalg, "svd", another_svd)
    np.testing.assert_allclose(selfsim.simulate(process, 300, 4, seed=1), before, rtol=0, atol=1e-12)


def test_a_shape_that_crosses_the_threshold_does_not_move_the_path(monkeypatch):
    fade, seen = factors._fade, []
    monkeypatch.setattr(factors, "_fade", lambda sizes, cut: seen.append(sizes) or fade(sizes, cut))
    selfsim.sampler(TriFBM(0.7, 0.6), 300)
    samplers = []
    for side in (1 - 1e-9, 1 + 1e-9):
        monkeypatch.setattr(factors, "_NEGLIGIBLE", 2 * seen[0][15] * side)
        samplers.append(selfsim.sampler(TriFBM(0.7, 0.6), 300))
    assert [len(each._method._factor.shapes) for each in samplers] == [16, 15]
    np.testing.assert_allclose(*(each.sample(4, seed=1) for each in samplers), rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("process", "uniform", "short_geometric", "long_geometric"),
    [
        (BM(), "cumsum", "cumsum", "cumsum"),
        (FBM(0.99), "modal", "cholesky", "lamperti"),
        (SubFBM(0.01), "reflection", "cholesky", "lamperti"),
        (BiFBM(0.1, 1.9), "downdate", "cholesky", "lamperti"),
        (TriFBM(0.7, 0.6), "low-rank", "low-rank", "low-rank"),
    ],
)
def test_auto_is_exact_on_both_grids(process, uniform, short_geometric, long_geometric):
    grids = [(257, "uniform"), (256, "geometric"), (257, "geometric"), (5000, "geometric")]
    samplers = [selfsim.sampler(process, steps, grid=grid) for steps, grid in grids]
    assert [each.method for each in samplers] == [uniform, short_geometric, long_geometric, long_geometric]
    assert all(each.accuracy.exact for each in samplers)


@pytest.mark.parametrize("process", [BiFBM(0.5, 1.9), BiFBM(0.52, 1.9), BiFBM(0.666, 1.5)], ids=repr)
def test_auto_is_exact_for_a_nearly_smooth_process_where_the_embedding_is_tightest(process):
    assert selfsim.sampler(process, 410, grid="geometric").accuracy.exact


@pytest.mark.parametrize(
    ("process", "method", "steps", "grid"),
    [
        (TriFBM(0.9, 0.6), "low-rank", 2**15, "uniform"),
        (BiFBM(0.9, 0.6), "downdate", 2**15, "uniform"),
        (BiFBM(0.2, 1.5), "downdate", 2**15, "uniform"),
        (SubFBM(0.8), "lamperti", 2**12, "uniform"),
        (SubFBM(0.8), "lamperti", 2**15, "geometric"),
        (SubFBM(0.8), "lamperti-floor", 2**15, "uniform"),
        (selfsim.SelfSimilarGaussian(np.minimum, 0.5), "low-rank", 500, "uniform"),
    ],
)
def test_the_declared_memory_is_about_right(process, method, steps, grid):
    selfsim.sampler(process, 3, grid=grid, method=method).accuracy  # noqa: B018 (loads the kernels)
    chosen = choose_method(process, process.grid(steps, spacing=grid), method, None)
    tracemalloc.start()
    chosen.set_up().accuracy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.4 < peak / chosen.cost.setup_bytes < 1.25


LONG_RUN = """
import json, sys, numpy as np, selfsim
from selfsim import BiFBM, SubFBM, TriFBM
sampler = selfsim.sampler({process!r}, 2**20)
start, stop = np.array({spans}).T
batches = (sampler.sample(16, seed=5, first=first, threads=2) for first in range(0, {paths}, 16))
moves = np.concatenate([batch[:, stop] - batch[:, start] for batch in batches])
exact = sampler.accuracy.exact
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
json.dump([exact, 1024 * peak, moves.tolist()], sys.stdout)
"""


@pytest.mark.huge
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("process", [SubFBM(0.8), BiFBM(1, 0.4), TriFBM(0.99, 0.6)], ids=repr)
def test_a_million_steps_fit_in_memory_and_have_the_right_law(process):
    n, paths = 2**20, 96
    spans = [(k, k + 1) for k in (0, 1, 2, 30, 1000, n // 2, n - 3, n - 2, n - 1)]
    spans += [(0, 100), (100, 10_000), (n // 2, n), (n - 1000, n), (0, n)]
    script = LONG_RUN.format(process=process, spans=spans, paths=paths)
    exact, peak, moves = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert exact
    assert peak < 2e9

    # Along each principal direction, the sum of squares is chi-squared.
    true = precise.span_covariance(process, n, spans)
    deviations = np.sqrt(np.diag(true))
    variances, directions = np.linalg.eigh(true / np.outer(deviations, deviations))
    kept = variances > 1e-6
    squares = (np.array(moves) / deviations @ directions[:, kept]) ** 2 / variances[kept]
    assert stats.chi2.ppf(1e-6, paths) < squares.sum(axis=0).min()
    assert stats.chi2.isf(1e-6, paths) > squares.sum(axis=0).max()
    assert 1e-6 < stats.chi2.cdf(squares.sum(), squares.size) < 1 - 1e-6
