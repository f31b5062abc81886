"""A standard error or an interval is right, or there is none."""

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import BM, LFSM, measure


def test_an_interval_is_students():
    result = measure(BM(), 8, 12, seed=1, statistics=["max", "msd"], keep=True)
    for figures, points in ((result["max"], ...), (result["msd"], np.s_[1:])):
        expected = stats.ttest_1samp(figures.values[:, points], 0).confidence_interval()
        np.testing.assert_allclose(np.array(figures.interval)[:, points], expected)
    assert result["msd"].interval[0][0] == result["msd"].interval[1][0] == 0


@pytest.mark.parametrize("level", [-9, 0, 2.5, 9])
def test_the_interval_of_zeros_and_ones_is_binomial(level):
    asked = {"alive": {"name": "survival", "level": level}, "own": lambda paths: paths[:, 1:].max(1) < level}
    result = measure(BM(), 8, 1000, seed=1, statistics=asked, keep=True)
    expected = stats.binomtest(int(result["own"].values.sum()), 1000).proportion_ci()
    assert result["own"].interval == pytest.approx(expected)
    assert [end[-1] for end in result["alive"].interval] == pytest.approx(expected)


def test_values_between_0_and_1_are_not_taken_for_answers():
    figures = measure(BM(), 4, 1000, seed=1, statistics="occupation")["occupation"]
    assert (figures.min, figures.max) == (0, 1)
    assert np.ptp(figures.interval) == pytest.approx(2 * stats.t(999).ppf(0.975) * figures.stderr)


def test_a_count_of_surviving_components_has_a_bound_too():
    low, high = measure(BM(), 4, 100, seed=1, dim=3, statistics={"name": "survival", "level": 9})[
        "survival"
    ].interval
    assert (low[-1], high[-1]) == pytest.approx((3 * 0.025**0.01, 3))


def test_a_mean_of_some_paths_comes_with_their_share():
    figures = measure(BM(), 1, 10**4, seed=1, statistics={"name": "first-passage", "level": 1})[
        "first-passage"
    ]
    assert figures.share == figures.count / 10**4
    assert figures.share_interval == pytest.approx(stats.binomtest(figures.count, 10**4).proportion_ci())
    assert figures.share_interval[0] < stats.norm.sf(1) < figures.share_interval[1]
    assert f"paths that arrived, {100 * figures.share:.4g}% of all" in repr(figures)


def test_each_drawn_value_with_several_paths_has_its_own_figures():
    count, vary = 400, {"sigma": {"uniform": [1, 9], "count": 400}}
    result = measure(BM(), 1, 500, seed=1, vary=vary, statistics={"size": lambda paths: np.abs(paths[:, 1])})
    np.testing.assert_array_equal(
        result.vary["sigma"], selfsim.varied_values(vary, 500, seed=1)["sigma"][::500]
    )
    (low, high), true = result["size"].interval, result.vary["sigma"] * np.sqrt(2 / np.pi)
    assert stats.binomtest(int(np.sum((low < true) & (true < high))), count, 0.95).pvalue > 1e-4


@pytest.mark.slow
def test_pooled_paths_that_share_their_drawn_values_have_no_standard_error():
    vary = {"hurst": {"uniform": [0.1, 0.9], "count": 100_001}}
    with pytest.warns(UserWarning, match="Draw one path for each"):
        figures = measure(selfsim.FBM(0.5), 4, 2, seed=1, vary=vary, statistics="max")["max"]
    assert np.isnan([figures.stderr, *figures.interval]).all() and figures.variance > 0


@pytest.mark.filterwarnings("ignore:Some statistics have heavy tails")
@pytest.mark.parametrize(
    ("asked", "is_finite"),
    [
        ("max", False),
        ("msd", False),
        ({"name": "variation", "power": 1}, False),
        ({"name": "variation", "power": 0.5}, True),
        ("occupation", True),
        (lambda paths: np.maximum(-paths[:, -1], 0), False),
        (lambda paths: np.tanh(paths[:, -1]), True),
        (lambda paths: np.log(np.abs(paths[:, -1])), True),
        (lambda paths: paths[:, -1] > 1, True),
    ],
)
def test_an_infinite_variance_has_no_figure_and_the_rest_of_a_sweep_keeps_its_own(asked, is_finite):
    figures = measure(LFSM(0.7, 2), 8, 50, seed=1, vary={"alpha": [1.9, 2]}, statistics={"a": asked})["a"]
    for stable, gaussian in (figures.variance, figures.stderr, *figures.interval):
        assert np.all(np.isfinite(stable) == is_finite) and np.isfinite(gaussian).all()


def test_one_value_with_much_of_the_variance_leaves_no_figure():
    with pytest.warns(UserWarning, match=r"heavy tails \(inverse\)"):
        own = {"inverse": lambda paths: paths[:, 1] ** -3, "price": lambda paths: np.exp(paths[:, 1])}
        result = measure(BM(), 1, 10**5, seed=1, statistics=own)
    assert np.isnan(result["inverse"].stderr)
    assert result["price"].stderr == pytest.approx(np.sqrt((np.e - 1) * np.e / 10**5), rel=0.1)


def test_a_payoff_that_no_path_reached_has_no_interval_and_a_condition_has_a_bound():
    asked = {
        "end": "final",
        "pay": {"name": "formula", "value": "1e6 * (end > 9)"},
        "own": lambda paths: np.maximum(paths[:, -1] - 9, 0),
        "far": {"name": "formula", "value": "end > 9"},
    }
    with pytest.warns(UserWarning, match="same value of pay, own"):
        result = measure(BM(), 4, 1000, seed=1, statistics=asked)
    for label in ("pay", "own"):
        assert result[label].mean == 0 and np.isnan([result[label].stderr, *result[label].interval]).all()
    assert result["far"].interval == pytest.approx((0, 1 - 0.025**0.001))
