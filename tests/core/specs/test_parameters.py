"""Processes as values, and the wording of what they refuse."""

import pickle

import numpy as np
import pytest

from selfsim import BM, FARIMA, FBM, FGN, BiFBM, SubFBM, TriFBM
from selfsim.specs.parameters import Between, whole_number

PROCESSES = [BM(sigma=2), FBM(hurst=0.7), BiFBM(hurst=0.4, k=1.5), FARIMA(d=0.2, ar=[0.5], ma=[1, 2])]


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_a_process_survives_json_pickle_and_repr(process):
    kind = type(process)
    copies = [
        kind.model_validate_json(process.model_dump_json()),
        pickle.loads(pickle.dumps(process)),
        eval(repr(process), {kind.__name__: kind}),
    ]
    assert {process, *copies} == {process}


def test_a_process_is_frozen():
    with pytest.raises(ValueError, match="frozen"):
        FBM(hurst=0.7).hurst = 0.2


def test_processes_with_the_same_parameters_differ_by_kind():
    assert len({FBM(hurst=0.7), FGN(hurst=0.7), SubFBM(hurst=0.7)}) == 3


def test_parameters_may_be_positional_or_numpy_numbers():
    assert BiFBM(0.5, 0.25) == BiFBM(hurst=np.float32(0.5), k=np.float64(0.25), sigma=np.int64(1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FBM(hurst=1.2), "hurst must lie between 0 and 1, got 1.2"),
        (lambda: FGN(hurst=0), "hurst must lie between 0 and 1, got 0.0"),
        (lambda: TriFBM(hurst=0.5, k=1), "k must lie between 0 and 1, got 1.0"),
        (lambda: FBM(hurst=np.nan), "hurst must be a number between 0 and 1, got nan"),
        (lambda: FBM(hurst=True), "hurst must be a number between 0 and 1, got True"),
        (lambda: FBM(hurst="high"), "hurst must be a number between 0 and 1, got 'high'"),
        (lambda: BM(sigma=0), "sigma must be from 1e-50 to 1e+50, got 0.0"),
        (lambda: FBM(), "hurst is required"),
        (lambda: FBM(H=0.7), "hurst is required; 'H' is not known here (known: sigma, hurst)"),
        (lambda: FBM(0.7, 2), "FBM takes hurst, sigma, each once"),
        (lambda: FBM(0.7, hurst=0.7), "FBM takes hurst, sigma, each once"),
    ],
)
def test_a_refusal_is_a_plain_value_error_in_one_line(make, message):
    with pytest.raises(ValueError) as refusal:
        make()
    assert (refusal.type, str(refusal.value)) == (ValueError, message)


def test_a_huge_value_is_not_echoed_whole():
    with pytest.raises(ValueError, match=r"^hurst must .{,100}$"):
        FBM(hurst="x" * 10_000)


def test_the_schema_carries_the_range_and_the_description():
    fields = FBM.model_json_schema()["properties"]
    assert (fields["hurst"]["exclusiveMinimum"], fields["hurst"]["exclusiveMaximum"]) == (0, 1)
    assert (fields["sigma"]["minimum"], fields["sigma"]["maximum"]) == (1e-50, 1e50)
    assert "Hurst" in fields["hurst"]["description"]


@pytest.mark.parametrize(
    ("ends", "taken"), [("()", [0.5]), ("[)", [0, 0.5]), ("(]", [0.5, 1]), ("[]", [0, 0.5, 1])]
)
def test_a_range_takes_only_the_ends_that_it_names(ends, taken):
    def takes(value):
        try:
            Between(0, 1, ends).check("x", value)
        except ValueError:
            return False
        return True

    assert list(filter(takes, [-1, 0, 0.5, 1, 2, np.nan])) == taken


@pytest.mark.parametrize("value", [1000, 1e3, np.int16(1000), np.float64(1000)])
def test_a_whole_number_may_be_written_in_several_ways(value):
    number = whole_number("paths", value, 1, 1000)
    assert (number, type(number)) == (1000, int)


@pytest.mark.parametrize("value", [0, 1001, 1.5, np.inf, True, np.True_, "5", None, [5]])
def test_anything_else_is_not_a_whole_number(value):
    with pytest.raises(ValueError, match=r"^paths must be a whole number from 1 to 1,000, got "):
        whole_number("paths", value, 1, 1000)
