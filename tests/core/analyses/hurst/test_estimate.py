import warnings

import numpy as np
import pandas as pd
import pytest

from selfsim import FARIMA, FBM, FGN, estimate_hurst, simulate

METHODS = ["whittle", "mle", "variogram", "dfa", "local", "stable", "reml", "rs", "moments"]

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def noises():
    return simulate(FGN(hurst=0.55), 300, 3, seed=1)


def warned(*arguments, **keywords):
    """The estimate, whose sentences must be the ones that were raised as warnings."""
    with pytest.warns(UserWarning) as caught:
        estimate = estimate_hurst(*arguments, **keywords)
    assert estimate.warnings == tuple(str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}
    return estimate


@pytest.mark.parametrize("method", METHODS)
def test_a_noise_and_its_running_sum_are_recognised_and_agree(method, noises):
    noise = estimate_hurst(1200 + 90 * noises[0], method)
    path = estimate_hurst(np.cumsum([0, *noises[0]]), method)
    assert (noise.data, noise.points, path.data, path.points) == ("noise", 300, "path", 300)
    np.testing.assert_allclose(path.hurst, noise.hurst, atol=1e-9)
    np.testing.assert_allclose(path.stderr, noise.stderr, atol=1e-9)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_a_row_gives_the_same_alone_as_in_a_batch(method, noises):
    batch, alone = estimate_hurst(noises, method), estimate_hurst(noises[2], method)
    assert isinstance(alone.hurst, np.ndarray if method == "local" else float)
    assert len(batch.hurst) == len(batch.at_bound) == 3
    np.testing.assert_allclose(np.array(batch.interval)[:, 2], alone.interval, atol=1e-9)
    assert np.all((batch.interval[0] < batch.hurst) & (batch.hurst < batch.interval[1]))


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("scale", [1e-120, -3.0, 1e120])
def test_the_unit_does_not_matter(method, scale, noises):
    np.testing.assert_allclose(
        estimate_hurst(scale * noises, method).hurst, estimate_hurst(noises, method).hurst, atol=1e-9
    )


@pytest.mark.parametrize("form", [np.ndarray.tolist, pd.Series, lambda x: x.astype(np.uint8)])
def test_lists_pandas_and_integers_give_the_floats_result(form, noises):
    counts = np.round(128 + 25 * np.cumsum(noises[0]) / np.cumsum(noises[0]).std()).astype(int)
    estimate = estimate_hurst(form(counts))
    assert estimate.data == "path"
    assert estimate.hurst == estimate_hurst(counts.astype(float)).hurst


def test_a_data_frame_has_one_series_a_column(noises):
    np.testing.assert_array_equal(estimate_hurst(pd.DataFrame(noises.T)).hurst, estimate_hurst(noises).hurst)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_the_input_is_left_as_it_was(method, noises):
    x = noises.copy()
    estimate_hurst(x, method)
    np.testing.assert_array_equal(x, noises)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize(
    ("x", "data", "message"),
    [
        ([*range(299), np.nan], "auto", "NaN at index 299"),
        ([np.inf, *range(299)], "auto", "infinite value at index 0"),
        ([4] * 300, "auto", "is constant"),
        ([1, 3, 2, 5], "auto", "too short"),
        ([], "noise", "too short"),
        (0.1 * np.arange(300), "path", "straight line"),
    ],
)
def test_a_series_with_no_exponent_is_refused(method, x, data, message):
    with pytest.raises(ValueError, match=message):
        estimate_hurst(x, method, data=data)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize(
    "x",
    [np.arange(512) % 2, np.sin(np.arange(512) / 3), np.arange(512) ** 2, np.arange(512) > 200],
    ids=["alternating", "sine", "parabola", "jump"],
)
def test_a_series_that_is_not_random_gets_no_silent_estimate(method, x):
    with pytest.raises(
        (ValueError, UserWarning),
        match=r"periodic|could be|cycle|bound|not fit|No model|taken as|few values|repeat",
    ):
        estimate_hurst(x, method)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "wavelet"}, "method must be one of 'auto', .* got 'wavelet'"),
        ({"scales": (4, 16)}, "auto takes no scales=; .* 'variogram' or 'dfa'"),
        ({"method": "mle", "noise": "unknown"}, "mle takes no noise='unknown'; .* 'whittle' or 'reml'"),
        ({"noise": "unknown", "ar_order": 1}, "cannot be fitted together"),
        ({"noise": -1}, "noise must be from"),
        ({"noise": "some"}, "noise must be 'unknown' or a standard deviation"),
        ({"ar_order": 9}, "ar_order must be from 0 to 8"),
        ({"method": "dfa", "scales": (16, 4)}, "the greatest scale must be a whole number from 17"),
        ({"method": "dfa", "scales": 4}, "as in 4:16"),
        ({"method": "dfa", "scales": "2:16"}, "dfa needs scales of 3 or more"),
        ({"method": "dfa", "scales": (4, 100)}, "dfa needs 400 steps"),
        ({"log": True}, "log=True needs positive values, but row 0 has"),
        ({"model": "arma"}, "model must be 'fgn' or 'farima', got 'arma'"),
        ({"data": "motion"}, "data must be one of 'auto', 'path', 'noise', got 'motion'"),
        ({"method": "dfa", "model": "farima"}, "dfa takes no model='farima'"),
    ],
)
def test_a_bad_name_is_refused_with_the_choices(keywords, message, noises):
    with pytest.raises(ValueError, match=message):
        estimate_hurst(noises, **keywords)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("process", "stated", "true"), [(FBM(hurst=0.6), "noise", "path"), (FGN(hurst=0.3), "path", "noise")]
)
def test_the_wrong_kind_of_data_is_obeyed_with_a_warning(method, process, stated, true):
    estimate = warned(simulate(process, 1024, 1, seed=2)[0], method, data=stated)
    assert estimate.data == stated
    assert estimate.at_bound
    assert f"data='{true}'" in estimate.warnings[0]
    assert "at its bound" in estimate.warnings[1]


def test_a_warning_counts_the_series_that_it_is_about():
    x = simulate(FGN(hurst=0.6), 512, 20, seed=3)
    x[:5] = np.cumsum(x[:5], axis=1)
    estimate = warned(x, "whittle", data="noise")
    assert "in 5 of the 20 series" in estimate.warnings[0]
    assert estimate.at_bound.tolist() == [True] * 5 + [False] * 15


def test_short_memory_gets_a_warning_that_the_model_does_not_fit():
    estimate = warned(simulate(FARIMA(d=0.2, ar=(-0.6,)), 1024, 1, seed=4)[0], "whittle", data="noise")
    assert "fractional Gaussian noise, does not fit" in estimate.warnings[-1]


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
def test_chance_alone_raises_no_warning_in_a_batch(hurst):
    estimate = estimate_hurst(simulate(FBM(hurst=hurst), 512, 1000, seed=5), "whittle")
    assert estimate.fit_p_value.min() < 0.01
    assert estimate.warnings == ()


@pytest.mark.parametrize("method", METHODS)
def test_the_least_length_is_estimated_and_one_less_is_refused(method):
    least = dict(zip(METHODS, (32, 32, 64, 100, 256, 128, 7, 128, 64), strict=True))[method]
    x = simulate(FGN(hurst=0.5), least + 3, 20, seed=6)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for points in range(least, least + 4):
            assert np.isfinite(estimate_hurst(x[:, :points], method, data="noise").hurst).all()
    with pytest.raises(ValueError, match=f"needs {least} steps of a path, got {least - 1}"):
        estimate_hurst(x[0, :least], method, data="path")
