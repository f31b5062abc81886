"""How often each 95% interval holds the truth, on short series and on values that are not normal.

Most intervals are asymptotic, so some shares are below 95%. docs/reference/estimators.md sums them up.
"""

import numpy as np
import pytest

from selfsim import FARIMA, estimate_hurst, simulate
from tests.core.analyses.spoiled import clean, coverage, with_noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PATHS = 1000
LAWS = {
    "t3": lambda shape: np.random.default_rng(1).standard_t(3, shape),
    "lognormal": lambda shape: np.random.default_rng(2).lognormal(size=shape),
}


def at_least(share, paths=PATHS):
    """Less three sampling errors."""
    return share - 3 * np.sqrt(share * (1 - share) / paths)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
@pytest.mark.parametrize(
    ("method", "steps", "share"),
    [
        ("whittle", 32, 0.91),
        ("whittle", 250, 0.95),
        ("reml", 7, 0.95),
        ("reml", 32, 0.95),
        ("variogram", 64, 0.93),
        ("dfa", 100, 0.93),
        ("rs", 128, 0.95),
        ("moments", 64, 0.95),
        ("stable", 128, 0.95),
        ("local", 256, 0.93),
        ("mle", 100, 0.9),
    ],
)
def test_the_shortest_series(method, steps, share, hurst):
    assert coverage(estimate_hurst(clean(hurst, steps, PATHS), method).interval, hurst) >= at_least(share)


def test_the_restricted_likelihood_removes_most_of_the_plain_ones_bias():
    plain, restricted = (
        estimate_hurst(clean(0.8, 32, PATHS), method).hurst.mean() - 0.8 for method in ("mle", "reml")
    )
    assert plain < -0.1 and abs(restricted) < 0.04


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("method", ["whittle", "mle", "reml", "variogram", "dfa", "rs", "moments", "local"])
@pytest.mark.slow
def test_independent_values_with_heavy_tails(method, law):
    e = estimate_hurst(LAWS[law]((PATHS, 500)), method, data="noise")
    assert coverage(e.interval, 0.5) >= at_least(0.9 if method in ("dfa", "local", "rs") else 0.93)
    assert method == "local" or coverage(e.robust_interval, 0.5) >= at_least(0.95)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("points", [1000, 5000])
def test_stable_seldom_reports_their_false_memory_in_silence(law, points):
    estimates = [estimate_hurst(x, "stable", data="noise") for x in LAWS[law]((50, points))]
    assert np.mean([e.interval[0] > 0.5 and not e.warnings for e in estimates]) <= 0.1


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(("method", "steps"), [("reml", 20), ("whittle", 400)])
@pytest.mark.parametrize(("hurst", "deviation"), [(0.3, 0.5), (0.8, 1)])
def test_with_measurement_noise(hurst, deviation, method, steps, known):
    x = 1e3 * with_noise(hurst, steps, 300, deviation)
    e = estimate_hurst(x, method, data="path", noise=1e3 * deviation if known else "unknown")
    assert coverage(e.interval, hurst) >= at_least(0.95, 300)
    assert steps < 400 or np.median(e.noise) == pytest.approx(1e3 * deviation, rel=0.1)


def test_with_noise_on_the_values_of_a_noise():
    x = np.diff(clean(0.85, 4000, 200)) + np.random.default_rng(3).normal(0, 0.7, (200, 4000))
    e = estimate_hurst(x, data="noise", noise="unknown")
    assert coverage(e.interval, 0.85) >= at_least(0.95, 200) and np.median(e.noise) == pytest.approx(
        0.7, rel=0.05
    )


@pytest.mark.parametrize(("d", "ar"), [(0, (0.4,)), (0.3, (-0.5,)), (0.2, (0.5, -0.3))])
@pytest.mark.parametrize("points", [200, 2000])
def test_with_short_memory(d, ar, points):
    x = simulate(FARIMA(d=d, ar=ar), points, PATHS, seed=4)
    e = estimate_hurst(x, model="farima", data="noise", ar_order=len(ar))
    assert coverage(e.interval, d + 0.5) >= at_least(0.95 if points == 2000 else 0.92)
    assert points < 2000 or e.ar.mean(axis=0) == pytest.approx(ar, abs=0.02)
