"""``given=``: the mean and the covariance of conditioned paths, against the textbook's formula."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import BM, FARIMA, FBM, FGN, FOU, LFSM, MBM, RLFBM, FBField, SubFBM, TriFBM
from tests.core import definitions

STEPS = 40
PROCESSES = [
    BM(sigma=2),
    FBM(0.1),
    FBM(0.95),
    SubFBM(0.7),
    MBM([0.3, 0.7]),
    RLFBM(0.1),
    FOU(0.7, 2),
    FOU(0.2, 2, start=-1),
    FGN(0.9),
    FARIMA(0.3, ar=[0.5]),
]


def conditional(covariance, mean, columns, values):
    with mpmath.workdps(30):
        inverse = mpmath.matrix(covariance[np.ix_(columns, columns)].astype(str).tolist()) ** -1
        gain = covariance[:, columns] @ np.array(inverse.tolist()).astype(str).astype(np.longdouble)
    return (mean + gain @ (values - mean[columns])).astype(float), (
        covariance - gain @ covariance[columns]
    ).astype(float)


@pytest.mark.parametrize("columns", [[39], [1, 2, 3, 4, 5, 6], [2, 3, 7, 30, 31], [0, 1, 20]], ids=str)
@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_paths_have_the_conditional_law(process, columns):
    free, start = selfsim.sampler(process, STEPS), getattr(process, "start", 0)
    times, values = free.times, np.cos(columns)
    covariance = definitions.level_covariance(process, STEPS)
    mean = start * np.exp(-process.theta * times) if start else 0 * times
    is_random = np.diag(covariance)[columns] > 1e-30
    values = np.where(is_random, values, start or 0)
    mean, covariance = conditional(covariance, mean, np.array(columns)[is_random], values[is_random])

    sampler = selfsim.sampler(process, STEPS, given={"times": times[columns], "values": values})
    assert sampler.accuracy.exact
    tolerance = 1e-6 if process.name == "mbm" else 1e-9
    np.testing.assert_allclose(sampler.covariance(), covariance, atol=tolerance * free.covariance().max())
    paths = sampler.sample(4000, seed=1)
    assert np.all(paths[:, columns] == values)
    bound = stats.norm.isf(1e-6 / STEPS) * np.sqrt(np.abs(np.diag(covariance)) / len(paths))
    assert np.all(np.abs(paths.mean(axis=0) - mean) <= bound + 1e-9)
    np.testing.assert_allclose(sampler.sample(4, seed=1, first=3), paths[3:7], atol=1e-11)


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
def test_a_bridge_has_the_known_variance_in_the_middle(hurst):
    bridge = selfsim.sampler(FBM(hurst), 64, given={"times": [1], "values": [0]})
    assert bridge.covariance()[32, 32] == pytest.approx(4**-hurst - 1 / 4, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("hurst", "variance"), [(0.1, 0.69552), (0.9, 0.40730)])
def test_a_step_after_a_long_past_has_the_known_variance(hurst, variance):
    given = {"times": np.arange(1, 2049), "values": np.zeros(2048)}
    forecast = selfsim.sampler(FBM(hurst), 2049, horizon=2049, given=given)
    last = np.concatenate([block[:, 0, -1] for block in forecast._method.responses()])
    assert forecast.accuracy.exact and last @ last == pytest.approx(variance, abs=1e-5)


@pytest.mark.parametrize("process", [FBM(0.05), FBM(0.95), FGN(0.8)], ids=repr)
def test_the_two_solvers_agree_on_a_long_past(process, monkeypatch):
    free = selfsim.sampler(process, 1100)
    given = {"times": free.times[:1030], "values": free.sample(seed=2)[0, :1030]}
    quick = selfsim.simulate(process, 1100, 2, seed=3, given=given)
    monkeypatch.setattr("selfsim.methods.conditioning._LONG_PAST", np.inf)
    np.testing.assert_allclose(selfsim.simulate(process, 1100, 2, seed=3, given=given), quick, atol=1e-10)


def test_a_sweep_components_given_times_and_measures_are_conditioned_too():
    given = {"times": [2, 0.3], "values": [1, -1]}
    keywords = {"times": [0.1, 0.3, 1, 2], "seed": 4, "given": given, "dim": 2}
    swept = selfsim.simulate(FBM(0.5), paths=3, vary={"hurst": [0.2, 0.8]}, **keywords)
    assert np.all(swept[:, [2, 4]] == [[-1], [1]])
    np.testing.assert_allclose(
        swept[3:], selfsim.simulate(FBM(0.8), paths=3, first=3, **keywords), atol=1e-12
    )
    many = {"hurst": {"uniform": [0.2, 0.8], "count": 5}}
    result = selfsim.measure(FBM(0.5), 20, horizon=2, given=given, vary=many, statistics=["final"])
    assert result["final"].min == result["final"].max == 1


@pytest.mark.parametrize(("dtype", "value"), [("float32", 1e6), ("float64", 5e14)])
def test_values_so_large_that_rounding_hides_the_steps_are_not_called_exact(dtype, value):
    given, steps = {"times": [1], "values": [value]}, 4000
    stated = selfsim.measure(
        BM(), steps, given=given, dtype=dtype, method="cumsum", statistics=["max"]
    ).accuracy
    paths = selfsim.simulate(BM(), steps, 4, seed=1, given=given, dtype=dtype, method="cumsum").astype(float)
    excess = np.diff(paths[:, 3000:-1]).var() * steps - 1
    assert not stated.exact and 0.5 < excess < stated.error


def test_the_start_alone_changes_nothing():
    same = selfsim.simulate(FBM(0.3), 8, 3, seed=1, given={"times": [0], "values": [0]})
    np.testing.assert_array_equal(same, selfsim.simulate(FBM(0.3), 8, 3, seed=1))


@pytest.mark.parametrize(
    ("process", "steps", "times", "values", "message"),
    [
        (FBM(0.3), 8, [0.3], [1], "the time 0.3 is not on the grid, whose nearest is 0.25"),
        (FBM(0.3), 8, [1.125], [1], "not on the grid"),
        (FGN(0.3), 8, [0], [1], "not on the grid, whose nearest is 1.0"),
        (FBM(0.3), 8, [0.5, 0.5], [1, 1], "the time 0.5 has two values"),
        (FBM(0.3), 8, [0.5, 1], [1], "2 times and 1 values"),
        (FBM(0.3), 8, [0.5, 1], [1, np.nan], r"values\[1\] is nan"),
        (FBM(0.3), 8, [0.5], ["1"], "values must be a list of numbers"),
        (FBM(0.3), 8, [0, 1], [5, 6], "fbm starts at 0, and not at 5"),
        (LFSM(0.7, 1.5), 8, [1], [0], "given is for Gaussian processes"),
        (RLFBM(0.1, driver=True), 8, [1], [0], "has the components X and W"),
        (FBField(0.3), (8, 8), [1], [0], "not for fields"),
        (TriFBM(0.7, 0.6), 64, np.arange(65) / 64, np.zeros(65), "so smooth"),
        (SubFBM(0.3), 10**4, np.arange(9000) / 1e4, np.zeros(9000), "at most 8,192 values"),
    ],
)
def test_what_cannot_be_conditioned_is_refused(process, steps, times, values, message):
    with pytest.raises(ValueError, match=message):
        selfsim.simulate(process, steps, given={"times": times, "values": values})
