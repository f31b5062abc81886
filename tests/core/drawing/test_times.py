"""``times``: a motion observed wherever the user says. Its laws are tested with those of every method."""

import numpy as np
import pytest

import selfsim

FBM = selfsim.FBM(0.7)
MANY = np.cumsum(np.random.default_rng(0).exponential(1, 5000))


@pytest.mark.parametrize("times", [[0.1, 0.15, 2.0], (0, 0.1, 0.15, 2), np.array([0.1, 0.15, 2.0])])
def test_a_path_starts_at_0_and_a_leading_0_is_not_doubled(times):
    assert selfsim.sampler(FBM, times=times).times.tolist() == [0, 0.1, 0.15, 2]
    paths = selfsim.simulate(FBM, paths=100, times=times, seed=1)
    assert paths.shape == (100, 4)
    assert not paths[:, 0].any()


@pytest.mark.parametrize(
    ("process", "times", "method"),
    [
        (selfsim.BM(), MANY, "cumsum"),
        (FBM, MANY[:256], "cholesky"),
        (FBM, MANY[:257], "lamperti-modal"),
        (selfsim.FBM(0.95), 1e7 + MANY[:300], "cholesky"),
        (selfsim.SubFBM(0.2), MANY, "lamperti-modal"),
        (selfsim.TriFBM(0.7, 0.6), MANY, "low-rank"),
        (selfsim.MBM([0.3, 0.7]), MANY[:300], "cholesky"),
        (selfsim.SelfSimilarGaussian(np.minimum, 0.5), np.sqrt(np.arange(5000)), "lamperti-modal"),
    ],
)
def test_auto_is_exact(process, times, method):
    sampler = selfsim.sampler(process, times=times)
    assert (sampler.method, sampler.accuracy.exact) == (method, True)


def test_measures_and_sweeps_see_the_times():
    batch = {"paths": 50, "times": [0.5, 0.6, 3], "seed": 2, "vary": {"hurst": [0.2, 0.8]}}
    paths = selfsim.simulate(FBM, **batch)
    found = selfsim.measure(FBM, statistics=["area", "argmax"], keep=True, **batch)
    np.testing.assert_allclose(found["area"].values, np.trapezoid(paths, [0, 0.5, 0.6, 3]))
    np.testing.assert_array_equal(found["argmax"].values, np.array([0, 0.5, 0.6, 3])[paths.argmax(axis=1)])


def test_a_lag_in_steps_needs_even_times():
    even = selfsim.measure(FBM, paths=2, times=np.linspace(0, 1, 11), statistics=["time-msd"])
    assert even["time-msd"].mean.shape == (2,)
    with pytest.raises(ValueError, match="needs a uniform grid, not given times"):
        selfsim.measure(FBM, paths=2, times=MANY[:10], statistics=["time-msd"])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"times": [0, 1, 2, 2, 3]}, r"times\[3\] = 2.0 repeats times\[2\] = 2.0"),
        ({"times": [0, 0, 1]}, r"times\[1\] = 0.0 repeats"),
        ({"times": [1, 3, 2]}, r"times\[2\] = 2.0 falls below times\[1\] = 3.0"),
        ({"times": [1, np.nan, 2]}, r"finite, but times\[1\] = nan"),
        ({"times": [1, 2, np.inf]}, r"finite, but times\[2\] = inf"),
        ({"times": [-1, 2]}, r"positive, .* times\[0\] = -1.0"),
        ({"times": [0]}, r"positive, .* times\[0\] = 0.0"),
        ({"times": [1, 2, "x"]}, r"numbers, but times\[2\] = 'x'"),
        ({"times": [1, None]}, r"numbers, but times\[1\] = None"),
        *(({"times": bad}, "times must be a list") for bad in ([], 3, "abc", [[1, 2]], [[1], [1, 2]])),
        ({"times": np.arange(3).astype("datetime64[D]")}, "numbers"),
        ({"times": [1, 2], "steps": 2}, "give no steps"),
        ({"times": [1, 2], "horizon": 2}, "give no horizon"),
        ({"times": [1, 2], "grid": "geometric"}, "give no grid"),
        ({}, "steps is required, unless times is given"),
        (
            {"times": [1, 2], "method": "modal"},
            "modal cannot draw on given times; try cholesky, lamperti-modal",
        ),
        ({"times": [1, 2], "process": selfsim.FGN(0.7)}, "fgn is a noise"),
        ({"times": [1, 2], "process": selfsim.LFSM(0.7, 1.5)}, "cannot draw on given times"),
        ({"times": MANY, "process": selfsim.MBM([0.3, 0.7])}, "at most 4,096 for cholesky"),
    ],
)
def test_bad_times_are_refused_by_their_place(keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.simulate(**{"process": FBM} | keywords)
