import numpy as np
import pytest

from selfsim import FARIMA, FBM, FGN, FOU, LFSM, MBM, SubFBM, simulate
from selfsim.analyses.hurst.fitting.path_or_noise import decide
from tests.core.analyses.spoiled import averaged, clean, with_noise, with_short_memory

LENGTHS, ROWS = [500, 2000], 300


def share(rows, kind):
    """Of single series, that are answered as this kind."""
    return np.mean([decide(row[None])[:2] == (kind, True) for row in rows])


def sampling_error(share):
    return 2 * np.sqrt(share * (1 - share) / ROWS)


@pytest.mark.parametrize("steps", [100, 1024])
@pytest.mark.parametrize("hurst", [0.05, 0.1, 0.3, 0.5, 0.7, 0.9])
def test_a_batch_is_recognised(steps, hurst):
    assert decide(simulate(FBM(hurst), steps, 64, seed=1))[:2] == ("path", True)
    assert decide(simulate(FGN(hurst), steps, 64, seed=1))[:2] == ("noise", True)


@pytest.mark.parametrize(
    "process",
    [
        SubFBM(hurst=0.2),
        MBM(hurst=(0.2, 0.9)),
        LFSM(hurst=0.2, alpha=1.2),
        LFSM(hurst=0.8, alpha=1.5),
        FARIMA(d=-0.4),
        FARIMA(d=0.45),
        FARIMA(d=0, ar=(0.8,)),
    ],
    ids=repr,
)
def test_other_processes_are_recognised(process):
    assert decide(simulate(process, 1024, 16, seed=2))[:2] == ("noise" if process.is_noise else "path", True)


@pytest.mark.parametrize("steps", LENGTHS)
@pytest.mark.parametrize("hurst", [0.1, 0.2, 0.4])
def test_a_path_from_elsewhere_is_seldom_answered_as_a_noise(steps, hurst):
    reverting = [simulate(FOU(hurst, rate), steps, ROWS, horizon=steps, seed=3) for rate in (0.005, 0.02)]
    for rows in (clean(hurst, steps, ROWS), with_noise(hurst, steps, ROWS, 0.5), *reverting):
        assert share(7 + rows, "noise") <= 0.03 + sampling_error(0.03)


@pytest.mark.parametrize("steps", LENGTHS)
def test_plain_cases_are_seldom_refused(steps):
    noises = [3 + simulate(FGN(hurst), steps, ROWS, seed=4) for hurst in (0.1, 0.5, 0.6)]
    paths = [7 + clean(hurst, steps, ROWS) for hurst in (0.4, 0.9)]
    paths += [clean(hurst, steps, ROWS) for hurst in (0.05, 0.1, 0.3)]
    shares = [*(share(rows, "noise") for rows in noises), *(share(rows, "path") for rows in paths)]
    assert min(shares) >= 0.95 - sampling_error(0.05)


@pytest.mark.parametrize("steps", [100, *LENGTHS])
@pytest.mark.parametrize("hurst", [0.7, 0.9])
def test_a_persistent_noise_is_seldom_answered_as_a_path(steps, hurst):
    assert share(simulate(FGN(hurst), steps, ROWS, seed=5), "path") <= 0.01 + sampling_error(0.01)


def test_smooth_steps_do_not_make_a_path_a_noise():
    for rows in (with_short_memory(0.5, 1000, ROWS, 0.5), averaged(0.5, 1000, ROWS, 4)):
        assert share(rows, "noise") <= 0.03 and share(rows, "path") > 0.9


def test_counts_that_start_at_zero_are_a_noise():
    assert decide(np.array([[0.0, *np.random.default_rng(9).poisson(1, 500)]]))[:2] == ("noise", True)
