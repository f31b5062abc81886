"""What the test accepts, refuses and warns of."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import selfsim
from selfsim import BM, FBM, FGN, LFSM, SelfSimilarGaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

acvf_test = partial(selfsim.acvf_test, scale="known", mean="zero")
WALK = np.concatenate([[0], np.random.default_rng(1).integers(-9, 10, 40).cumsum()])


@pytest.fixture(scope="module")
def paths():
    return selfsim.simulate(FBM(0.7), 256, 6, seed=1, horizon=256)


@pytest.mark.parametrize(
    "x",
    [WALK, WALK.tolist(), WALK.astype(np.int8), WALK.astype(np.float32), pd.Series(WALK, dtype="Int64")],
    ids=["integers", "list", "bytes", "float32", "pandas"],
)
def test_one_series_in_any_container_gives_the_same_scalars(x):
    result, plain = (acvf_test(each, BM(sigma=5), horizon=40) for each in (x, WALK.astype(float)))
    assert (result.statistic, result.p_value) == (plain.statistic, plain.p_value)
    assert (type(result.statistic), type(result.p_value), type(result.rejected)) == (float, float, bool)


def test_the_statistic_is_the_sample_autocovariance():
    steps, levels = np.diff(WALK), WALK[1:]
    options = {"horizon": 40, "lag": 3}
    products = steps[3:] @ steps[:-3] / 37
    assert acvf_test(WALK, BM(sigma=5), **options).statistic == pytest.approx(products)
    ratio = acvf_test(WALK, BM(), scale="unknown", **options).statistic
    assert ratio == pytest.approx(products / np.mean(steps**2))
    on_levels = acvf_test(WALK, BM(sigma=5), on="levels", **options).statistic
    assert on_levels == pytest.approx(levels[3:] @ levels[:-3] / 37)
    centred = acvf_test(WALK, BM(sigma=5), mean="unknown", **options).statistic
    assert centred == pytest.approx((steps[3:] - steps.mean()) @ (steps[:-3] - steps.mean()) / 37)


def test_a_frames_columns_give_the_batchs_p_values(paths):
    whole = acvf_test(paths, FBM(0.7), horizon=256).p_value
    np.testing.assert_array_equal(acvf_test(pd.DataFrame(paths.T), FBM(0.7), horizon=256).p_value, whole)


def test_a_motions_increments_test_as_its_noise_does(paths):
    motion, noise = acvf_test(paths, FBM(0.7), horizon=256), acvf_test(np.diff(paths), FGN(0.7))
    assert motion.p_value == pytest.approx(noise.p_value, abs=1e-9)


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_an_unknown_scale_ignores_the_units(size):
    plain = acvf_test(WALK, BM(), scale="unknown")
    scaled = acvf_test(size * WALK, BM(sigma=9), horizon=3, scale="unknown")
    assert scaled.p_value == pytest.approx(plain.p_value, abs=1e-9)


@pytest.mark.parametrize(
    ("x", "process", "options", "message"),
    [
        ([0, 1, np.nan, 2], BM(), {}, "NaN at index 2"),
        ([[0, 1, 2], [0, np.inf, 1]], BM(), {}, "row 1 has an infinite value"),
        ([3] * 20, BM(), {}, "constant"),
        ([], BM(), {}, "too short"),
        ([0, 1], BM(), {}, "too short: it has 2 of the 3"),
        (WALK[:, None], BM(), {}, "transpose"),
        (WALK, BM(), {"lag": 40}, "too short: it has 41 of the 42"),
        (WALK, BM(), {"lag": -1}, "lag must"),
        (WALK, BM(), {"lag": 1.5}, "lag must"),
        (WALK, BM(), {"lag": []}, "list of 1 to 64"),
        (WALK, BM(), {"lag": [1, 40]}, "too short"),
        (WALK, BM(), {"lag": 0, "scale": "unknown"}, "lag must be at least 1"),
        (np.arange(5001), BM(), {"lag": 2501}, "lag must be at most half"),
        (WALK, BM(), {"level": 5}, "level must"),
        (WALK, BM(), {"level": 1e-13}, "level must be at least"),
        (WALK, BM(), {"noise": -1}, "noise must"),
        (WALK, BM(), {"noise": 0.1, "scale": "unknown"}, "needs a known scale"),
        (WALK, BM(), {"on": "path"}, "'increments' or 'levels'"),
        (WALK, BM(), {"scale": 2.0}, "'known' or 'unknown'"),
        (WALK, BM(), {"mean": 2.0}, "'zero' or 'unknown'"),
        ([0, 1, 3], BM(), {"mean": "unknown"}, "too short: it has 3 of the 4"),
        (7 + 0.1 * np.arange(50), BM(), {"mean": "unknown"}, "the series is a straight line"),
        (WALK, SelfSimilarGaussian(np.multiply, index=1), {"mean": "unknown"}, "needs mean='zero'"),
        (WALK, FGN(0.5), {"horizon": 2}, "takes no horizon"),
        (WALK, LFSM(0.7, 1.5), {}, "must be Gaussian"),
        (WALK, 0.7, {}, "must be a process"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(x, process, options, message):
    with pytest.raises(ValueError, match=message):
        acvf_test(x, process, **options)


def test_unequal_series_are_each_tested_at_their_own_length(paths):
    series = [paths[0], paths[1, :100], np.ones(50), paths[2, :2]]
    with pytest.warns(UserWarning, match="1 of the 4 series has no result"):
        result = acvf_test(series, FBM(0.7), horizon=256)
    alone = [acvf_test(each, FBM(0.7), horizon=len(each) - 1).p_value for each in series[:2]]
    np.testing.assert_allclose(result.p_value, [*alone, np.nan, np.nan])
    assert result.pass_rate == np.mean(np.array(alone) >= 0.05)
    assert [sentence[-6:] for sentence in result.warnings] == ["row 3.", "row 2."]


@pytest.mark.parametrize(
    ("change", "null", "options", "message"),
    [
        (np.diff, FBM(0.7), {"scale": "unknown"}, "look like a noise"),
        (np.asarray, FGN(0.7), {"scale": "unknown"}, "look like a motion"),
        (lambda x: np.diff(x) + 5, FGN(0.7), {}, "mean far from 0"),
        (lambda x: x + 5 * np.arange(257), FBM(0.7), {"horizon": 256}, "drift"),
        (lambda x: np.diff(x) - x[:, -1:] / 256, FGN(0.7), {}, "seems to have been removed"),
        (
            lambda x: x + 80 * (np.arange(257) > 99),
            FBM(0.7),
            {"horizon": 256, "jumps": "keep"},
            "too large for any Gaussian",
        ),
        (np.asarray, FBM(0.7), {}, "far above"),
        (np.asarray, FBM(0.7, sigma=10), {"horizon": 256}, "far below"),
        (lambda x: x + 9, FBM(0.7), {"horizon": 256, "on": "levels"}, "do not start at 0"),
        (lambda x: x + 9, FBM(0.7), {"horizon": 256, "on": "levels", "noise": 0.01}, "start further"),
    ],
)
def test_a_common_mistake_gets_its_warning_and_no_other(paths, change, null, options, message):
    with pytest.warns(UserWarning, match=message):
        result = acvf_test(change(paths), null, **options)
    assert len(result.warnings) == 1
