import numpy as np
import pytest

from selfsim import FARIMA, FGN, estimate_hurst, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("points", [128, pytest.param(1024, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("model", "process"),
    [("fgn", FGN(hurst=0.2)), ("fgn", FGN(hurst=0.5)), ("fgn", FGN(hurst=0.9)), ("farima", FARIMA(d=0.3))],
)
def test_the_true_model_is_rejected_as_often_as_the_level_says(points, model, process):
    paths = 2000
    p_values = estimate_hurst(
        simulate(process, points, paths, seed=1), "whittle", model=model, data="noise"
    ).fit_p_value
    for level in (0.01, 0.05, 0.2):
        assert np.mean(p_values < level) == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / paths))


def test_short_memory_is_found():
    x = simulate(FARIMA(d=0, ar=(0.7,)), 2048, 100, seed=2)
    assert np.mean(estimate_hurst(x, "whittle", data="noise").fit_p_value < 0.01) > 0.95


def test_a_season_is_found():
    x = simulate(FGN(hurst=0.7), 1200, 100, seed=3) + 0.5 * np.sin(2 * np.pi * np.arange(1200) / 12)
    assert np.mean(estimate_hurst(x, "whittle", data="noise").fit_p_value < 0.01) > 0.95
