"""Formulas of other statistics, and sweeps over the parameters of statistics."""

import re

import numpy as np
import pytest

import selfsim

BATCH = {"process": selfsim.FBM(0.3), "steps": 128, "paths": 20, "seed": 1}


def formula(value):
    return {"name": "formula", "value": value}


def test_a_formula_takes_later_formulas_parameters_and_varied_names():
    asked = {"twice": formula("2*call + hurst"), "call": formula("max(end - strike, 0)"), "end": "final"}
    result = selfsim.measure(**BATCH, statistics=asked, vary={"strike": [0, 0.5]}, keep=True)
    calls = np.maximum(selfsim.simulate(**BATCH | {"paths": 40})[:, -1] - np.repeat([0, 0.5], 20), 0)
    np.testing.assert_allclose(result["twice"].values, 2 * calls + 0.3)
    np.testing.assert_allclose(result["call"].mean, calls.reshape(2, 20).mean(axis=1))


@pytest.mark.parametrize("method", ["modal", "circulant", "bisection"])
@pytest.mark.parametrize(("paths", "levels"), [(20, [0.5, 1, 2]), (1, {"uniform": [0.5, 2], "count": 30})])
def test_a_sweep_reaches_a_statistics_parameter(method, paths, levels):
    batch, vary = BATCH | {"paths": paths, "method": method}, {"first-passage.level": levels}
    result = selfsim.measure(**batch, statistics=["first-passage"], vary=vary, keep=True)
    (levels,) = selfsim.varied_values(vary, paths, seed=1).values()
    reached = selfsim.simulate(**batch | {"paths": len(levels)}) >= levels[:, None]
    expected = np.where(reached.any(axis=1), reached.argmax(axis=1) / 128, np.nan)
    np.testing.assert_array_equal(result["first-passage"].values, expected)


def test_a_rare_event_is_weighed_at_each_varied_level():
    batch = BATCH | {"paths": 500}
    swept = selfsim.measure(**batch, statistics={"p": "exceedance"}, vary={"p.level": [5, 7]})["p"]
    for place, level in enumerate([5, 7]):
        alone = selfsim.measure(
            **batch, first=500 * place, statistics={"p": {"name": "exceedance", "level": level}}
        )
        assert 0 < swept.mean[place] == pytest.approx(alone["p"].mean, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("statistics", "vary", "words"),
    [
        ({"f": formula("max - low"), "max": "max"}, None, "f: 'low' has no value, at character 7"),
        ({"f": formula("f + max"), "max": "max"}, None, "'f' has no value"),
        ({"f": formula("g"), "g": formula("f")}, None, "a formula needs its own value"),
        ({"f": formula("hurst")}, None, "must hold the label of another statistic"),
        (["msd", formula("msd")], None, "msd is a curve"),
        ({"p": {"name": "exceedance", "level": 5}, "f": formula("p > 0")}, None, "only the mean of p"),
        (["max"], {"top.level": [1]}, "no parameter 'top.level'"),
        (["msd"], {"msd.points": [4, 8]}, "msd.points cannot be varied"),
        (["variation"], {"variation.power": [1, -1]}, "at variation.power=-1: power must"),
        ([{"name": "density", "bins": [0, 1, 1]}], None, "1.0 follows 1.0"),
        ([{"name": "density", "bins": [0, 1], "after": 1}], None, "after must be before the last time"),
    ],
)
def test_a_mistake_is_refused(statistics, vary, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        selfsim.measure(**BATCH, statistics=statistics, vary=vary)
