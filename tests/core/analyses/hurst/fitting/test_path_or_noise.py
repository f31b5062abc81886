from collections import Counter

import numpy as np
import pytest

from selfsim import FARIMA, FBM, FGN, LFSM, MBM, SubFBM, simulate
from selfsim.analyses.hurst.fitting.path_or_noise import decide

LENGTHS = [100, 300, 1024, pytest.param(4096, marks=pytest.mark.slow)]


def outcomes(rows):
    """How often a single series is taken as each kind without a warning, and how often ``data=`` is named."""
    counts = Counter()
    for row in rows:
        try:
            data, doubts = decide(row)
        except ValueError as error:
            data, doubts = None, (str(error),)
        counts["doubt" if any("data='path' or data='noise'" in str(doubt) for doubt in doubts) else data] += 1
    return counts


@pytest.mark.parametrize("steps", LENGTHS)
@pytest.mark.parametrize("hurst", [0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
def test_a_batch_is_recognised(steps, hurst):
    assert decide(simulate(FBM(hurst=hurst), steps, 64, seed=1))[0] == "path"
    assert decide(simulate(FGN(hurst=hurst), steps, 64, seed=1))[0] == "noise"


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
    assert decide(simulate(process, 1024, 16, seed=2))[0] == ("noise" if process.is_noise else "path")


@pytest.mark.parametrize("steps", LENGTHS)
@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.7, 0.9])
def test_one_noise_is_never_taken_as_a_path_in_silence(steps, hurst):
    counts = outcomes(simulate(FGN(hurst=hurst), steps, 50, seed=3))
    assert counts["path"] == 0
    assert counts["noise"] >= 48 or (steps < 1024 and hurst > 0.5)


@pytest.mark.parametrize("steps", LENGTHS)
@pytest.mark.parametrize("hurst", [0.1, 0.3, 0.5, 0.9])
def test_one_path_from_zero_is_recognised(steps, hurst):
    counts = outcomes(simulate(FBM(hurst=hurst), steps, 50, seed=4))
    assert counts["noise"] == 0
    assert counts["path"] >= 48


@pytest.mark.parametrize("steps", LENGTHS[1:])
@pytest.mark.parametrize("hurst", [0.5, 0.9])
def test_one_path_from_elsewhere_is_recognised(steps, hurst):
    counts = outcomes(100 + simulate(FBM(hurst=hurst), steps, 50, seed=5))
    assert counts["noise"] == 0
    assert counts["path"] >= 48


def test_a_short_rough_path_from_elsewhere_is_left_to_the_user():
    assert outcomes(100 + simulate(FBM(hurst=0.15), 100, 50, seed=6))["doubt"] > 40


def test_a_long_and_very_rough_path_from_elsewhere_is_refused():
    with pytest.raises(ValueError, match="cannot tell whether the data are a rough path or a persistent"):
        decide(100 + simulate(FBM(hurst=0.04), 2**14, 1, seed=7))


def test_a_mix_of_paths_and_noises_is_refused():
    rows = simulate(FGN(hurst=0.3), 1024, 4, seed=8)
    rows[2:] = np.cumsum(simulate(FGN(hurst=0.7), 1024, 2, seed=8), axis=1)
    with pytest.raises(ValueError, match="row 2 looks like a path and row 0 like a noise"):
        decide(rows)


def test_counts_that_start_at_zero_are_a_noise():
    assert decide([0, *np.random.default_rng(9).poisson(1, 500)]) == ("noise", ())
