"""A typed number means what its writer meant, or is refused. Too long a list is refused before it is made."""

import pytest

import selfsim
from selfsim.analyses.measure.spec import MeasureOptions
from selfsim.specs.flags import Flag, numbers
from selfsim_api.page.forms import form_for

FBM = {"process": "fbm", "process.hurst": "0.7", "simulation.steps": "16"}
FARIMA = {"process": "farima", "process.d": "0.2"}
LFSM = {"process": "lfsm", "process.alpha": "1.5"}


def typed(texts):
    spec = form_for("simulate").spec(FBM | texts).model_dump(mode="json")
    return spec | spec["process"]


@pytest.mark.parametrize(
    ("texts", "name", "value"),
    [
        ({"simulation.steps": "16,384"}, "steps", 16384),
        ({"simulation.steps": "4,194,304"}, "steps", 2**22),
        ({"simulation.steps": "16 384"}, "steps", 16384),
        ({"simulation.steps": "16,384", "process": "fbfield"}, "steps", [16, 384]),
        ({"simulation.paths": "10 000"}, "paths", 10**4),
        ({"simulation.paths": "1.250e6"}, "paths", 1_250_000),
        ({"simulation.horizon": "10.000"}, "horizon", 10),
        ({"simulation.horizon": "1,2", "process": "fbfield", "simulation.steps": "4x4"}, "horizon", [1, 2]),
        ({"simulation.vary": "sigma=1,2"}, "vary", {"sigma": [1, 2]}),
        (FARIMA | {"process.ma": "[0,5]"}, "ma", [0, 5]),
        (FARIMA | {"process.ma": "0,0.5"}, "ma", [0, 0.5]),
        (LFSM | {"process.beta": "-1,1"}, "beta", [-1, 1]),
    ],
)
def test_a_number_is_read_as_it_was_meant(texts, name, value):
    assert typed(texts)[name] == value


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"simulation.paths": "10.000"}, "write 10.000 without a point"),
        ({"simulation.steps": "1.000x64", "process": "fbfield"}, "write 1.000 without a point"),
        ({"simulation.vary": "hurst=uniform:0.1:0.9:1.000"}, "write 1.000 without a point"),
        ({"simulation.vary": "sigma=1,000"}, "commas inside its numbers"),
        (FARIMA | {"process.ma": "0,5"}, r"write 0.5 with a point, or the list as \[0,5\]"),
        (FARIMA | {"process.ma": "-1,2,0,4"}, "may have a decimal comma"),
        (FARIMA | {"process.ma": "0,5 0,25"}, "commas inside its numbers"),
        (LFSM | {"process.beta": "0,1"}, "may have a decimal comma"),
        ({"simulation.vary": "sigma=1:1e9"}, "has 1,000,000,000 values, and at most 10,000,000"),
        ({"simulation.vary": "sigma=1:inf"}, "is not a number, a list"),
    ],
)
def test_a_slip_is_refused(texts, message):
    with pytest.raises(ValueError, match=message):
        typed(texts)


def test_a_statistics_parameters_are_read_by_the_same_rules():
    parse = Flag.of(MeasureOptions.model_fields["statistics"]).parse
    assert parse(["time-msd:lags=1,024"], numbers)["time-msd"]["lags"] == [1024]
    with pytest.raises(ValueError, match="without a point"):
        parse(["time-msd:lags=1.000"], numbers)


def test_a_range_holds_the_numbers_that_one_would_type():
    assert numbers("0.07:-0.14:-0.07") == [0.07, 0, -0.07, -0.14]
    assert numbers("0.001:0.999:0.001") == [float(f"0.{k:03}") for k in range(1, 1000)]


LONG = range(1, 10**10)


@pytest.mark.parametrize(
    "call",
    [
        lambda: selfsim.simulate(selfsim.BM(), times=LONG),
        lambda: selfsim.simulate(selfsim.BM(), 4, vary={"sigma": LONG}),
        lambda: selfsim.simulate(selfsim.BM(), 4, given={"times": LONG, "values": LONG}),
        lambda: selfsim.measure(selfsim.BM(), 4, statistics={"name": "time-msd", "lags": LONG}),
        lambda: selfsim.MBM(LONG),
        lambda: selfsim.FARIMA(0.2, ma=LONG),
    ],
)
def test_an_endless_range_is_refused_before_it_is_made(call):
    with pytest.raises(ValueError, match="at most"):
        call()
