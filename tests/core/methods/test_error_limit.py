"""What "auto" cannot draw within 1% it refuses, and the limits that it names are true."""

import re

import numpy as np
import pytest

import selfsim
from selfsim import FBM, FOU, LFSM, LMSM, TriFBM
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.methods.registry import choose_method
from selfsim.specs.simulation import Simulation


def with_a_corner(s, t):
    return np.sqrt(s * t) * np.maximum(1 - np.abs(np.log(s / t)), 0)


@pytest.mark.parametrize(
    ("process", "keywords"),
    [
        (LFSM(0.6, 0.15), {"steps": 1024}),
        (LFSM(0.6, 0.15), {"steps": 64, "grid": "geometric"}),
        (LFSM(0.2, 1.8), {"steps": 64, "options": {"cells": 1}}),
        (LMSM([0.1, 0.99], 0.35), {"steps": 1024}),
        (selfsim.LFSSheet(0.6, 0.15), {"steps": (8, 8)}),
        (TriFBM(1e-12, 0.5), {"steps": 1024}),
        (FOU(0.3, 1, start=1e15), {"steps": 1024}),
        (FBM(0.999), {"times": np.append(np.linspace(1, 2, 5000), 2 + 1e-15)}),
        (FBM(0.5), {"steps": 64, "given": {"times": [1], "values": [1e15]}}),
        (selfsim.SelfSimilarGaussian(with_a_corner, index=0.5), {"steps": 4097}),
    ],
)
def test_auto_refuses_a_wrong_law_and_the_method_that_it_names_goes_ahead(process, keywords):
    for function in (selfsim.simulate, selfsim.sampler):
        with pytest.raises(ValueError, match="auto allows 1%; name the method") as refusal:
            function(process, **keywords)
    named = re.search(r"the method (\S+)", str(refusal.value))[1]
    assert selfsim.sampler(process, **keywords, method=named).accuracy.error > 0.01
    assert np.isfinite(selfsim.simulate(process, **keywords, method=named, seed=1)).all()


def test_auto_draws_what_is_just_within_the_limit():
    assert 0.005 < selfsim.sampler(LMSM([0.1, 0.99], 0.35), 256).accuracy.error < 0.01


def test_rounding_to_float32_counts():
    process = FOU(0.3, 1, start=1e7)
    sampler = selfsim.sampler(process, 64)
    for draw in (sampler.sample, lambda **dtype: selfsim.simulate(process, 64, **dtype)):
        assert draw(dtype="float64").shape == (1, 65)
        with pytest.raises(ValueError, match="take float64, or name the method circulant"):
            draw(dtype="float32")


def test_a_sweep_is_refused_at_the_value_that_errs():
    with pytest.raises(ValueError, match=r"vary, at alpha=0\.15: the law"):
        selfsim.measure(LFSM(0.6, 1.5), 64, vary={"alpha": [1.5, 0.15, 1]}, statistics="occupation")


def test_a_job_with_a_long_set_up_is_judged_on_fewer_steps():
    source = SimulatedPaths(Simulation(process=LMSM([0.1, 0.99], 0.3), steps=2**20))
    with pytest.raises(ValueError, match="name the method matched-cells"):
        source.check(seconds=0.2)


@pytest.mark.parametrize("spacing", ["uniform", "geometric"])
@pytest.mark.parametrize(
    "process", [selfsim.SubFBM(0.7), TriFBM(0.5, 0.5), selfsim.RLFBM(0.3), selfsim.MBM(0.3), LFSM(0.7, 1.5)]
)
def test_the_most_steps_in_a_refusal_are_the_most_that_auto_takes(process, spacing):
    def refusal(steps):
        try:
            choose_method(process, process.grid(steps, None, spacing), "auto", None)
        except ValueError as error:
            return str(error)

    named = re.search(r"at most ([\d,]+)", refusal(2**26) or "at most 67,108,864")[1]
    most = int(named.replace(",", ""))
    assert not refusal(most) and refusal(most + 1)


def test_fewer_steps_are_costed_with_the_method_that_auto_would_take():
    longest, shorter = (SimulatedPaths(Simulation(process=FBM(0.7), steps=2**n)) for n in (26, 25))
    assert longest.method != shorter.method and longest.coarsened(2**25).cost == shorter.cost
