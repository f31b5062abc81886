"""The library's front door: simulate, sampler and sample."""

import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

import selfsim
from selfsim import BM, FARIMA, FBM, FGN, LFSM, SubFBM
from selfsim.drawing.sampler import check_seed
from selfsim.methods.accuracy import Accuracy

MOTION, NOISE = FBM(hurst=0.7), FGN(hurst=0.7)


def assert_same(a, b):
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-12 * abs(b).max(), strict=True)


@pytest.mark.parametrize("steps", [1, 2, 3, 100])
def test_a_motion_starts_at_zero_and_ends_at_the_horizon(steps):
    paths = selfsim.simulate(MOTION, steps, 3, seed=1)
    assert (paths.shape, paths.dtype) == ((3, steps + 1), np.float64)
    assert not paths[:, 0].any()
    assert paths[:, 1:].all()
    assert selfsim.sampler(MOTION, steps).times[-1] == 1
    times = selfsim.sampler(MOTION, steps, horizon=0.7).times
    assert (times[0], times[-1]) == (0, 0.7)
    np.testing.assert_allclose(np.diff(times), 0.7 / steps)


@pytest.mark.parametrize("process", [NOISE, FARIMA(d=0.2)], ids=repr)
@pytest.mark.parametrize("steps", [1, 2, 49])
def test_a_noise_is_at_the_times_one_to_steps(process, steps):
    assert selfsim.simulate(process, steps).shape == (1, steps)
    assert selfsim.sampler(process, steps).times.tolist() == list(range(1, steps + 1))


@pytest.mark.parametrize("n", [1, 2, 10])
def test_the_geometric_grid_follows_its_formula(n):
    times = selfsim.sampler(MOTION, n, horizon=3, grid="geometric").times
    np.testing.assert_allclose(times, [0, *(3 * n ** (k / n - 1) for k in range(1, n + 1))], rtol=1e-14)


def test_times_cannot_be_overwritten():
    with pytest.raises(ValueError, match="read-only"):
        selfsim.sampler(MOTION, 4).times[1] = 0


@pytest.mark.parametrize(("horizon", "sigma"), [(5, 2), (1e-50, 1e-50), (1e50, 1e50)])
def test_horizon_and_sigma_scale_the_path(horizon, sigma):
    scaled = selfsim.simulate(FBM(hurst=0.7, sigma=sigma), 20, seed=1, horizon=horizon)
    assert_same(scaled, sigma * horizon**0.7 * selfsim.simulate(MOTION, 20, seed=1))


@pytest.mark.parametrize(
    ("process", "method"),
    [(BM(), "cumsum"), (MOTION, "modal"), (FARIMA(d=0.2), "circulant"), (SubFBM(0.3), "reflection")],
    ids=str,
)
def test_auto_takes_an_exact_method_and_names_it(process, method):
    sampler = selfsim.sampler(process, 1024)
    assert (sampler.method, sampler.accuracy.exact) == (method, True)
    assert_same(sampler.sample(2, seed=1), selfsim.simulate(process, 1024, 2, seed=1, method=method))


def test_simulate_takes_the_keywords_of_sampler_and_of_sample():
    making = {"horizon": 2, "grid": "uniform", "method": "wavelet", "options": {"moments": 2}}
    drawing = {"seed": 3, "first": 5, "threads": 1, "dtype": "float32"}
    paths = selfsim.simulate(MOTION, steps=9, paths=4, **making, **drawing)
    assert np.array_equal(paths, selfsim.sampler(MOTION, 9, **making).sample(4, **drawing))
    assert not np.allclose(paths, selfsim.simulate(MOTION, 9, 4, **{**making, "options": None}, **drawing))


def test_covariance_is_over_the_times():
    sampler = selfsim.sampler(BM(sigma=2), 5, horizon=3)
    assert_same(sampler.covariance(), 4 * np.minimum.outer(sampler.times, sampler.times))


def test_every_seed_has_its_own_paths():
    sampler, seeds = selfsim.sampler(NOISE, 4), [0, 1, 2**32, 2**53, 2**53 + 1, 2**63, 2**64 - 1, None, None]
    assert len({sampler.sample(seed=seed).tobytes() for seed in seeds}) == len(seeds)
    assert np.array_equal(sampler.sample(seed=np.uint64(2**64 - 1)), sampler.sample(seed=2**64 - 1))


def test_a_check_seed_survives_json():
    assert 2**50 < max(check_seed(None) for _ in range(100)) < 2**53


@pytest.mark.parametrize("start", [0, 2**33 - 3, 2**62 - 1000])
def test_a_path_depends_on_its_number_and_not_on_its_batch(start):
    sampler = selfsim.sampler(MOTION, 1000)
    batch = sampler.sample(301, seed=9, first=start)
    assert len(np.unique(batch[:, -1])) == 301
    for first, count in [(0, 1), (1, 1), (1, 2), (7, 100), (150, 151)]:
        assert_same(sampler.sample(count, seed=9, first=start + first), batch[first : first + count])


@pytest.mark.parametrize("method", ["circulant", "cholesky", "hosking", "wavelet"])
def test_threads_do_not_change_the_paths(method):
    sampler = selfsim.sampler(MOTION, 300, method=method)
    alone = sampler.sample(3001, seed=4, first=3, threads=1)
    for threads in (2, 5, None):
        assert_same(sampler.sample(3001, seed=4, first=3, threads=threads), alone)


def test_global_random_state_is_neither_read_nor_changed():
    def state():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = state()
    unseeded = [selfsim.simulate(MOTION, 8) for _ in range(2)]
    selfsim.simulate(MOTION, 8, seed=1)
    assert state() == before
    assert not np.array_equal(*unseeded)


@pytest.mark.parametrize("dtype", [np.float32, "float32", np.dtype("f4")])
def test_float32_is_the_float64_path_rounded(dtype):
    rounded = selfsim.simulate(MOTION, 100, 4, seed=1, dtype=dtype)
    assert rounded.dtype == np.float32
    assert np.array_equal(rounded, selfsim.simulate(MOTION, 100, 4, seed=1).astype(np.float32))


@pytest.mark.parametrize(
    "out",
    [np.ones((4, 9)), np.ones((4, 9), "f4"), np.ones((4, 9), order="F"), np.ones((8, 18))[::-2, ::2]],
    ids=["plain", "float32", "fortran", "strided"],
)
def test_out_is_filled_and_returned(out):
    assert selfsim.simulate(MOTION, 8, 4, seed=1, out=out) is out
    assert_same(out, selfsim.simulate(MOTION, 8, 4, seed=1).astype(out.dtype))


def test_nothing_is_written_outside_out():
    whole = np.full((5, 9), 7.0)
    selfsim.simulate(MOTION, 8, 3, seed=1, first=1, out=whole[1:4])
    assert np.all(whole[[0, 4]] == 7)


def test_float32_stays_exact_where_rounding_does_not_matter():
    for process, steps in [(NOISE, 2**20), (FBM(hurst=0.3), 1024)]:
        exact = Accuracy(True, 1e-15, "computed")
        assert exact.in_float32(process.rounding_error(process.grid(steps), 2.0**-24)) == exact


def test_float32_owns_up_to_what_it_does_to_the_increments():
    process, steps = FBM(hurst=0.95), 2**16
    sampler = selfsim.sampler(process, steps)
    accuracy = sampler.accuracy.in_float32(process.rounding_error(process.grid(steps), 2.0**-24))
    assert not accuracy.exact
    assert "float32" in accuracy.note
    # The figure is a bound, reached by values just above a power of two; just below one it is 4 times less.
    paths = sampler.sample(64, seed=1)[:, -1000:]
    added = np.mean(np.diff(paths.astype(np.float32) - paths) ** 2) / np.mean(paths**2) * steps ** (2 * 0.95)
    assert accuracy.error / 4 < added < accuracy.error


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"process": "fbm"}, r"process must be a process such as .*, got 'fbm'"),
        ({"process": FBM}, "process must be a process"),
        *(({"steps": bad}, "steps must be a whole number from 1 to") for bad in (2.5, True)),
        *(({"steps": bad}, "steps must be from 1 to") for bad in (0, 2**41)),
        *(({"paths": bad}, "paths must be a whole number from 1 to") for bad in (None, np.nan)),
        *(({"paths": bad}, "paths must be from 1 to") for bad in (0, -1)),
        *(({"seed": bad}, "seed must be from 0 to") for bad in (-1, 2**64)),
        ({"seed": 0.5}, "seed must be a whole number from 0 to"),
        *(({name: "8"}, f"{name} must be a whole number, got the text '8'") for name in ("steps", "seed")),
        ({"first": -1}, "first must be from 0 to .*, got -1"),
        ({"threads": 0}, "threads must be a whole number from 1 to .*, got 0"),
        *(({"horizon": bad}, "horizon must be .*from 1e-50") for bad in (0, -1, np.inf, np.nan, "long")),
        ({"grid": "log"}, "grid must be 'uniform' or 'geometric', got 'log'"),
        ({"process": NOISE, "horizon": 1}, "fgn is a noise .* takes no horizon=1"),
        ({"process": NOISE, "grid": "geometric"}, "fgn is a noise .* takes no grid='geometric'"),
        ({"method": "paxson"}, "fbm has no method 'paxson'; it has .*circulant"),
        ({"method": "circulant", "grid": "geometric"}, "cannot draw on a geometric grid; try .*cholesky"),
        ({"method": "cholesky", "steps": 4097}, "at most 4,096 for cholesky, got 4,097; try .*circulant"),
        ({"method": "molchan", "options": {"mush": 2}}, r"molchan: 'mush' is not known here \(known: mesh\)"),
        ({"method": "molchan", "options": {"mesh": 0}}, "mesh must be from 1 to 1,024, got 0"),
        ({"options": [1]}, "options must be a mapping"),
        *(({"dtype": bad}, "dtype must be float64 or float32") for bad in (int, "float16", "nonsense")),
        ({"process": BM(sigma=1e40), "dtype": "float32"}, "float32's range; use float64"),
        ({"process": BM(sigma=1e-40), "dtype": "float32"}, "float32's range; use float64"),
        ({"out": np.empty((1, 8))}, r"array of shape \(1, 9\), got shape \(1, 8\)"),
        ({"out": np.broadcast_to(0.0, (1, 9))}, "out must be a writeable array"),
        ({"out": np.empty((1, 9), int)}, "dtype must be float64 or float32"),
        ({"out": np.empty((1, 9)), "dtype": "float32"}, "out has dtype float64, but dtype is 'float32'"),
    ],
)
def test_bad_input_is_refused_in_one_line(keywords, message):
    with pytest.raises(ValueError, match=message) as refusal:
        selfsim.simulate(**{"process": MOTION, "steps": 8, **keywords})
    assert "\n" not in str(refusal.value)


def test_covariance_is_refused_where_it_is_too_large_or_does_not_exist():
    with pytest.raises(ValueError, match="4,096, got 4097"):
        selfsim.sampler(MOTION, 4097).covariance()
    with pytest.raises(ValueError, match="lfsm is not Gaussian"):
        selfsim.sampler(LFSM(hurst=0.7, alpha=1.5), 8).covariance()


def loaded_by(code):
    script = f"import sys, selfsim; {code}; print(*sys.modules)"
    return set(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split())


def test_naming_a_process_loads_neither_numba_nor_scipy():
    loaded = loaded_by("selfsim.FBM(hurst=0.7); selfsim.FARIMA(d=0.2, ar=[0.5]).model_dump_json()")
    assert b"selfsim" in loaded
    assert not loaded & {b"numba", b"scipy"}


@pytest.mark.slow
def test_pywavelets_is_loaded_only_for_its_method():
    loaded = loaded_by("selfsim.sampler(selfsim.FBM(hurst=0.7), 8)")
    assert b"selfsim.methods.stationary.wavelet" in loaded
    assert b"pywt" not in loaded


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": ["circulant"]}, "method must be a valid string"),
        ({"options": {1: 2}}, "mapping of names"),
        ({"horizon": True}, "horizon must be a number"),
        ({"out": [[0.0] * 9]}, "got a list"),
    ],
)
def test_an_argument_of_the_wrong_type_is_a_value_error(keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.simulate(selfsim.FBM(hurst=0.7), 8, **keywords)


def test_a_changed_copy_of_a_process_is_checked():
    assert selfsim.FBM(0.7, sigma=2).model_copy(update={"hurst": 0.2}) == selfsim.FBM(0.2, sigma=2)
    with pytest.raises(ValueError, match="hurst must lie"):
        selfsim.FBM(0.7).model_copy(update={"hurst": 2})


def test_a_covariance_that_would_take_hours_is_refused():
    with pytest.raises(ValueError, match="rely on accuracy"):
        selfsim.sampler(selfsim.FARIMA(d=0.4, ar=[0.9999]), 100).covariance()


def test_numpys_numbers_and_whole_floats_count_as_whole_numbers():
    plain = selfsim.simulate(MOTION, 8, 10, seed=2**64 - 1, first=2**62 - 1, dtype="float32")
    keywords = {"seed": np.uint64(2**64 - 1), "first": np.int64(2**62 - 1), "horizon": np.float32(1)}
    np.testing.assert_array_equal(
        selfsim.simulate(MOTION, np.int32(8), 1e1, dtype=np.float32, **keywords), plain
    )
    np.testing.assert_array_equal(*(selfsim.simulate(MOTION, 8, seed=seed) for seed in (1e19, 10**19)))
