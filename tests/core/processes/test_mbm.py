import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from selfsim import FBM, MBM, sampler, simulate
from tests.core import definitions
from tests.core.processes.mbm_definition import curves, horizons, increments, seeded


@pytest.mark.parametrize(
    "hurst",
    [
        [0.2, 0.8, 0.4],
        np.array([0.2, 0.5, 0.8, 0.6, 0.4]),
        lambda t: np.interp(t, [0, 4, 8], [0.2, 0.8, 0.4]),
        lambda t: 0.2 + 0.15 * t if t < 4 else 1.2 - 0.1 * math.fabs(t),
    ],
)
def test_lists_and_functions_give_h_at_the_end_of_each_step(hurst):
    process = MBM(hurst)
    np.testing.assert_allclose(process.hurst_on(process.grid(4, 8)), [0.5, 0.8, 0.6, 0.4])


@pytest.mark.parametrize("hurst", [0.3, [0.3], [0.3, 0.3], lambda t: 0.3])
@pytest.mark.parametrize("spacing", ["uniform", "geometric"])
def test_constant_h_is_fbm(hurst, spacing):
    process = MBM(hurst, sigma=2)
    produced = process.increment_matrix(process.grid(20, 5, spacing))
    true = definitions.increment_covariance(FBM(0.3, sigma=2), 20, 5, spacing)
    assert definitions.error(produced, true) < 1e-12


@seeded
@given(curves(), st.integers(1, 10_000), horizons)
def test_variance_is_t_to_the_2h_at_every_horizon(hurst, steps, horizon):
    process = MBM(hurst, sigma=3)
    grid, every = process.grid(steps, horizon), np.arange(steps)
    true = 9 * grid.times[1:] ** (2 * process.hurst_on(grid))
    np.testing.assert_allclose(process.level_covariance(grid, every, every), true, rtol=1e-12)


@seeded
@given(curves(), st.integers(1, 50) | st.integers(1, 2**17), horizons)
def test_covariance_of_increments_does_not_cancel(hurst, steps, horizon):
    process = MBM(hurst)
    grid = process.grid(steps, horizon)
    hurst = process.hurst_on(grid)
    jump = np.argmax(abs(np.diff(hurst, prepend=hurst[0])))
    k = np.unique(np.clip([0, jump, jump + 1, steps - 2, steps - 1], 0, steps - 1))
    true, scale = increments(hurst, horizon, k, k)
    assert np.max(abs(process.increment_covariance(grid, k[:, None], k) - true) / scale) < 1e-8


@pytest.mark.parametrize(
    "hurst", [[1 - 1e-9, 1 - 1e-7], [0.5, 0.5, 1e-9, 1e-9], [0.3, 1e-9, 1 - 1e-9, 0.6, 1 - 3e-9]]
)
def test_cholesky_states_its_true_error_beside_the_poles(hurst):
    steps = 12
    chosen = sampler(MBM(hurst), steps, method="cholesky")
    true, scale = increments(chosen.process.hurst_on(chosen.process.grid(steps)), 1, *[range(steps)] * 2)
    produced = np.diff(np.diff(chosen.covariance(), axis=0), axis=1)
    assert chosen.accuracy.error == pytest.approx(np.max(abs(produced - true) / scale), rel=0, abs=1e-11)


@seeded
@given(curves(), st.integers(1, 10_000))
def test_range_is_that_of_the_grid(hurst, steps):
    process = MBM(hurst)
    on_grid = process.hurst_on(process.grid(steps))
    assert process.hurst_range(process.grid(steps)) == (on_grid.min(), on_grid.max())


@pytest.mark.parametrize("hurst", [0.4, [0.2, 0.7]])
def test_numbers_survive_json(hurst):
    restored = MBM.model_validate_json(MBM(hurst).model_dump_json())
    assert {restored} == {MBM(hurst)}


def test_a_function_never_travels_as_json():
    with pytest.raises(ValueError, match="give its values as a list"):
        MBM(lambda t: 0.5).model_dump_json()


@pytest.mark.parametrize(
    ("hurst", "message"),
    [
        (1.2, "hurst must lie between 0 and 1, got 1.2"),
        ([0.5, 0], "hurst[1] must lie between 0 and 1, got 0.0"),
        ([0.5, math.nan], "hurst[1] must lie between 0 and 1, got nan"),
        ([0.5, 1e-30], "hurst[1] must be at least 1e-09 away from 0 and from 1, got 1e-30"),
        ([], "the number of values in hurst must be from 1"),
        ([[0.5], [0.5]], "a flat list"),
        ([0.5, [0.5]], "a flat list"),
        ("0.5", "a flat list"),
        (True, "a flat list"),
        (lambda t: 2 * t, "hurst(0.5) must lie between 0 and 1, got 1.0"),
        (lambda t: None, "hurst must return one real number for each time"),
    ],
)
def test_bad_exponents_are_refused(hurst, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        simulate(MBM(hurst), 4)
