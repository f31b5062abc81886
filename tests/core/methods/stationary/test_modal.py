"""``modal``, by impulses through the kernel that draws."""

import tracemalloc

import mpmath
import numpy as np
import pytest

import selfsim
from selfsim.methods.stationary.modal.kernel import variates_taken
from selfsim.methods.stationary.modal.modes import mode_count
from selfsim.numerics.ziggurat import GENERATOR_WORDS, next_normals, seed_generators

BLOCK = 8
HURSTS = (1e-5, 0.001, 0.02, 0.1, 0.3, 0.5 - 1e-9, 0.5, 0.5 + 1e-15, 0.6, 0.75, 0.85, 0.95, 0.999, 1 - 1e-5)


class Given:
    def __init__(self, white):
        self.white = white

    def normals(self, stream, count):
        assert self.white.shape == (1, count)
        return self.white


def traced(process, steps, lags):
    """The variance of every value, and the covariance of the first with those at some lags.

    Each block of steps has the same response to its own variates, so those of the first stand for all.
    """
    method = selfsim.sampler(process, steps, method="modal")._method
    modes = mode_count(steps)
    white, out = np.zeros((1, variates_taken(modes, steps))), np.empty((1, method.grid.columns))
    values, started = out[0, -steps:], -(-modes // BLOCK) * BLOCK
    of_start, of_block, with_first = np.zeros(steps), np.zeros(-(-steps // BLOCK) * BLOCK), 0
    for place in range(started + BLOCK):
        white[0, place] = 1
        method.draw(Given(white), out)
        white[0, place] = 0
        with_first += values[0] * values[lags]
        (of_start if place < started else of_block)[:steps] += np.square(values, out=values)
    of_blocks = of_block.reshape(-1, BLOCK).cumsum(axis=0, dtype=np.longdouble).ravel()[:steps]
    return of_start + of_blocks.astype(float), with_first


def errors(hurst, steps):
    """Of the increments, and of the variance of the levels."""
    lags = np.unique(np.geomspace(1, steps, 200).astype(int)) - 1
    variances, covariances = traced(selfsim.FGN(hurst), steps, lags)
    with mpmath.workdps(40):
        p = 2 * mpmath.mpf(hurst)
        true = np.array([((k + 1) ** p - 2 * k**p + abs(k - 1) ** p) / 2 for k in lags.tolist()], float)
    levels, _ = traced(selfsim.FBM(hurst), steps, lags)
    return (
        max(np.abs(variances - 1).max(), np.abs(covariances - true).max()),
        np.abs(levels / (np.arange(1, steps + 1) / steps) ** (2 * hurst) - 1).max(),
    )


@pytest.mark.parametrize(
    ("steps", "hursts"),
    [
        *((steps, HURSTS) for steps in (1, 2, 16, 17, 100, 256, 1024, 4096, 2**14)),
        *(pytest.param(2**power, HURSTS[1::2], marks=pytest.mark.slow) for power in (17, 19)),
        pytest.param(2**24, (0.001, 0.999), marks=pytest.mark.huge),
    ],
)
def test_the_increments_and_the_levels_have_their_law(steps, hursts):
    for hurst in hursts:
        increments, levels = errors(hurst, steps)
        assert increments <= 1e-9, hurst
        assert levels <= 1e-8, hurst
        stated = selfsim.sampler(selfsim.FBM(hurst), steps, method="modal").accuracy
        assert stated.exact
        assert increments <= 1.5 * stated.error + 2e-11, hurst


def test_the_stated_error_is_small_at_every_length_and_hurst():
    for steps in 2 ** np.arange(26):
        for hurst in (*HURSTS, *np.linspace(0.01, 0.99, 15)):
            assert selfsim.sampler(selfsim.FGN(hurst), steps, method="modal").accuracy.exact, (hurst, steps)


def test_a_seeded_path_is_the_response_to_its_variates():
    method = selfsim.sampler(selfsim.FBM(0.3), 1000, method="modal")._method
    generators = np.zeros(GENERATOR_WORDS, np.uint64)
    seed_generators(generators, np.uint64(5), np.uint64(9))
    white, out = np.empty((1, variates_taken(mode_count(1000), 1000))), np.empty((1, 1001))
    for vector in white.reshape(-1, 8):
        next_normals(vector, generators)
    method.draw(Given(white), out)
    np.testing.assert_array_equal(out, selfsim.simulate(selfsim.FBM(0.3), 1000, seed=9, first=5))


@pytest.mark.parametrize("steps", [1, 31, 256, 1000])
def test_a_path_is_the_same_to_the_last_bit_in_any_batch(steps):
    sampler = selfsim.sampler(selfsim.FBM(0.8), steps, method="modal")
    batch = sampler.sample(5000, seed=3)
    for first, count in ((0, 1), (7, 1), (3, 9), (4001, 999)):
        np.testing.assert_array_equal(
            sampler.sample(count, seed=3, first=first, threads=1), batch[first:][:count]
        )


def test_a_path_moves_smoothly_with_hurst():
    below, at, above = (selfsim.simulate(selfsim.FBM(0.5 + by), 300, seed=1) for by in (-1e-6, 0, 1e-6))
    assert 0 < np.abs(above - below).max() < 1e-4
    assert np.abs(above - 2 * at + below).max() < 1e-8


def test_working_memory_does_not_grow_with_the_path():
    selfsim.simulate(selfsim.FBM(0.7), 8)
    out = np.empty((1, 2**22 + 1))
    tracemalloc.start()
    sampler = selfsim.sampler(selfsim.FBM(0.7), 2**22)
    sampler.sample(out=out)
    assert sampler.accuracy.exact
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 2**20


def test_auto_leaves_it_where_it_would_not_be_exact():
    class Doubled(selfsim.FGN):
        def autocovariance(self, count):
            return 2 * super().autocovariance(count)

    for process in (selfsim.FBM(1e-7), selfsim.FGN(1 - 1e-7), Doubled(0.7)):
        assert selfsim.sampler(process, 100).method == "circulant"
    with pytest.raises(ValueError, match=r"hurst must be from 1e-05 to 0.99999 for modal.*try circulant"):
        selfsim.sampler(selfsim.FBM(1e-7), 100, method="modal")


@pytest.mark.parametrize("kind", [selfsim.FBM, selfsim.FGN])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_rows_with_parameters_of_their_own_are_those_of_single_calls(kind, dtype):
    vary = {"hurst": np.linspace(0.02, 0.98, 700), "sigma": {"uniform": [1, 2], "count": 700}}
    batch = {"steps": 300, "seed": 4, "dtype": dtype, "dim": 2}
    paths = selfsim.simulate(kind(0.5), paths=3, first=11, vary=vary, **batch)
    hursts, sigmas = selfsim.varied_values(vary, 3, seed=4, first=11).values()
    for row in range(0, len(paths), 97):
        own = kind(hursts[row], sigma=sigmas[row])
        np.testing.assert_array_equal(paths[row], selfsim.simulate(own, first=11 + row, **batch)[0])
