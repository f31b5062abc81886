"""One H for many series, by a named method."""

import numpy as np
import pytest
from scipy import stats

from selfsim import FBM, estimate_hurst, simulate
from tests.core.analyses.spoiled import averaged, clean, coverage, with_noise, with_short_memory

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("steps", [7, 30, 140])
@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
@pytest.mark.slow
def test_many_short_tracks_leave_no_bias(hurst, steps):
    pooled = estimate_hurst(clean(hurst, steps, 200_000 // steps), "whittle").pooled
    assert pooled.hurst == pytest.approx(hurst, abs=3 * pooled.stderr) and pooled.stderr < 0.004
    assert pooled.robust_interval[0] < hurst < pooled.robust_interval[1] and not pooled.differ


@pytest.mark.parametrize("method", ["whittle", pytest.param("variogram", marks=pytest.mark.slow)])
@pytest.mark.parametrize("spread", [0, 0.15])
@pytest.mark.slow
def test_the_interval_holds_the_mean_of_equal_or_different_values(method, spread):
    pools, lengths = 100, [8, 8, 20, 20, 70, 70, 70, 70, 140, 140] * 2
    hursts = np.random.default_rng(1).uniform(0.4 - spread, 0.4 + spread, pools * len(lengths))
    paths = simulate(FBM(0.4), 140, vary={"hurst": hursts}, seed=1).reshape(pools, len(lengths), -1)
    found = [
        estimate_hurst([x[:n] for x, n in zip(pool, lengths, strict=True)], method).pooled for pool in paths
    ]
    assert coverage(np.transpose([each.interval for each in found]), 0.4) >= 0.95 - 3 * np.sqrt(
        0.05 * 0.95 / pools
    )
    assert any(each.differ for each in found) == bool(spread)


@pytest.mark.parametrize(("steps", "paths"), [(20, 3000), (300, 100)])
@pytest.mark.parametrize(
    ("spoil", "amount", "cure"),
    [(with_noise, 0.7, {"noise": "unknown"}), (with_short_memory, 0.4, {"ar_order": 1}), (averaged, 8, None)],
)
def test_what_spoils_every_track_is_warned_of_and_can_be_fitted(spoil, amount, cure, steps, paths):
    x = spoil(0.5, steps, paths, amount)
    e = estimate_hurst(x, "whittle", data="path")
    assert abs(e.pooled.hurst - 0.5) > 0.1 and e.pooled.robust_interval[0] < 0.5 < e.pooled.robust_interval[1]
    assert any("method='auto'" in sentence for sentence in e.warnings)
    if cure:
        pooled = estimate_hurst(x, data="path", **cure).pooled
        assert pooled.hurst == pytest.approx(0.5, abs=3 * pooled.stderr) and pooled.stderr < 0.04


def test_one_series_is_its_own_pool_and_local_has_none():
    e = estimate_hurst(x := clean(0.6, 300, 1)[0])
    assert (e.pooled.hurst, e.pooled.interval, e.pooled.robust_interval) == (
        e.hurst,
        e.interval,
        e.robust_interval,
    )
    assert estimate_hurst(x, "local").pooled is None


@pytest.mark.parametrize("steps", [16, 40, 400])
@pytest.mark.parametrize("hursts", [[0.2, 0.5, 0.8], [0.3, 0.7], [0.6, 0.9]], ids=str)
def test_widely_different_values_pool_to_their_mean_and_are_not_blamed_on_noise(hursts, steps):
    e = estimate_hurst(simulate(FBM(0.5), steps, 40_000 // steps, seed=2, vary={"hurst": hursts}), "whittle")
    assert (
        e.pooled.hurst == pytest.approx(np.mean(hursts), abs=3 * e.pooled.stderr) and e.pooled.stderr < 0.02
    )
    assert not any("robust" in sentence for sentence in e.warnings)


@pytest.mark.parametrize("steps", [8, 20, 300])
@pytest.mark.parametrize("options", [{"noise": "unknown"}, {"ar_order": 1}], ids=str)
def test_a_fitted_cause_does_not_make_different_values_seem_higher(options, steps):
    x = simulate(FBM(0.5), steps, 40_000 // steps, seed=3, vary={"hurst": [0.2, 0.5, 0.8]})
    pooled = estimate_hurst(x, data="path", **options).pooled
    assert pooled.differ and all(low < 0.5 < high for low, high in (pooled.interval, pooled.robust_interval))


@pytest.mark.parametrize("weight", [0, 2])
def test_the_default_interval_allows_for_a_factor_that_the_series_share(weight):
    pools = simulate(FBM(0.5), 256, 20 * 17, seed=1).reshape(20, 17, -1)
    found = [estimate_hurst(each[1:] + weight * each[0], data="path") for each in pools]
    held = sum(each.pooled.interval[0] < 0.5 < each.pooled.interval[1] for each in found)
    assert held >= stats.binom.ppf(1e-3, 20, 0.95)
    # With a correlation of 0.8, sixteen are worth one and a half.
    narrowing = np.mean([each.pooled.stderr / each.stderr.mean() for each in found])
    assert (narrowing > 0.6) == bool(weight)
