"""The Levy walk against its definition."""

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import LevyWalk

COUNT = 20_000


def by_definition(index, shortest, speed, times):
    random = np.random.default_rng(1)
    durations = shortest * stats.pareto.rvs(
        index, size=(COUNT, int(times[-1] / shortest) + 1), random_state=random
    )
    starts, signs = np.cumsum(durations, axis=1) - durations, random.choice([-1, 1], durations.shape)
    return np.column_stack([speed * np.sum(signs * np.clip(t - starts, 0, durations), axis=1) for t in times])


@pytest.mark.parametrize("index", [0.5, 1, 1.7])
def test_positions_and_steps_have_the_law_of_the_definition(index):
    times = [0.3, 2, 2.5, 20]
    ours = selfsim.simulate(LevyWalk(index, 0.5, 3), times=times, paths=COUNT, seed=1)[:, 1:]
    true = by_definition(index, 0.5, 3, times)
    for a, b in zip(*(np.column_stack([x, np.diff(x)]).T.round(9) for x in (ours, true)), strict=True):
        assert stats.ks_2samp(a, b).pvalue > 1e-4


def test_below_index_one_the_mean_square_is_ballistic():
    ends = selfsim.simulate(LevyWalk(0.4, speed=2), 1, COUNT, horizon=1e7, seed=2)[:, 1] / 2e7
    assert np.mean(ends**2) == pytest.approx(1 - 0.4, abs=4 * np.std(ends**2) / np.sqrt(COUNT))


def test_a_path_is_the_same_on_any_grid_and_in_any_batch():
    walk = LevyWalk(1.5, shortest=0.01)
    fine = selfsim.simulate(walk, 64, 6, seed=3)
    np.testing.assert_allclose(selfsim.simulate(walk, 4, 3, seed=3, first=3), fine[3:, ::16], atol=1e-14)


def test_too_many_flights_are_refused():
    with pytest.raises(ValueError, match="flights"):
        selfsim.simulate(LevyWalk(1.5, shortest=1e-12), 4)
