"""A form's texts make the spec that a program would send."""

import pytest

from selfsim.processes.registry import processes
from selfsim.specs.kinds import SUBMITTED
from selfsim_api.page.fields import Field, values_of
from selfsim_api.page.forms import form_for

FBM = {"process": "fbm", "process.hurst": "0.7", "simulation.steps": "16"}
INTEGER, NUMBER = {"type": "integer"}, {"type": "number"}
NUMBERS = {"type": "array", "items": NUMBER}


def spec(kind, texts):
    return form_for(kind).spec(FBM | texts).model_dump(mode="json")


@pytest.mark.parametrize(
    ("schema", "text", "value"),
    [
        (INTEGER, "1,000,000", 10**6),
        (INTEGER, str(2**64 - 1), 2**64 - 1),
        ({"anyOf": [INTEGER, NUMBERS]}, "128,128", [128, 128]),
        ({"anyOf": [INTEGER, NUMBERS]}, "1,024", 1024),
        ({"anyOf": [INTEGER, NUMBERS]}, "64", 64),
        ({"anyOf": [NUMBERS, {"type": "null"}]}, "0.5", [0.5]),
        (NUMBERS, "0.2, -0.8 1e-3", [0.2, -0.8, 0.001]),
        (NUMBERS, "0.1:0.5:0.2", [0.1, 0.3, 0.5]),
        ({"anyOf": [INTEGER, NUMBERS]}, "1,024x64", [1024, 64]),
        ({"anyOf": [INTEGER, NUMBERS]}, "[1e2 x 64]", [100, 64]),
        (NUMBER, "1,500", "1,500"),  # It may be a decimal comma, so the model refuses it.
        ({"anyOf": [NUMBER, {"type": "string"}]}, "unknown", "unknown"),
        ({"type": "string"}, "[007]", "[007]"),
        ({"type": "object"}, "mesh=4, cutoff = 2.5", {"mesh": 4, "cutoff": 2.5}),
        ({"type": "object", "additionalProperties": NUMBERS}, "a=1,2; b=3", {"a": [1, 2], "b": [3]}),
        ({"type": "object"}, '{"a": {"count": 2}}', {"a": {"count": 2}}),
    ],
)
def test_a_text_is_read_by_its_schema(schema, text, value):
    assert values_of([Field("group.x", schema)], {"group.x": text}) == {"x": value}


def test_a_switch_that_is_on_by_default_can_be_turned_off():
    switch = [Field("group.x", {"type": "boolean", "default": True})]
    assert (values_of(switch, {}), values_of(switch, {"group.x": "on"})) == ({"x": False}, {"x": True})


def test_a_switch_that_may_be_left_open_has_three_states():
    field = Field("group.x", {"anyOf": [{"type": "boolean"}, {"type": "null"}], "default": None})
    assert [values_of([field], {"group.x": text}) for text in field.choices] == [
        {},
        {"x": True},
        {"x": False},
    ]


def test_every_process_has_a_field_for_each_parameter():
    offered = form_for("simulate").processes
    for name, kind in processes().items():
        assert {field.name for field in offered[name].fields} == set(kind.parameters())


def test_a_sweep_a_method_and_its_options_reach_the_spec():
    texts = {"process.hurst": "", "simulation.vary": "hurst=0.2,0.4", "simulation.method": "molchan"}
    made = spec("simulate", texts | {"simulation.options": "mesh=4", "job.label": "12"})
    assert made["vary"] == {"hurst": [0.2, 0.4]} and made["label"] == "12"
    assert (made["method"], made["options"]) == ("molchan", {"mesh": 4})


@pytest.mark.parametrize("steps", ["64,32", "(64, 32)", "64 32", "[64, 32]"])
def test_a_field_takes_a_value_for_each_axis(steps):
    texts = {"process": "fbsheet", "process.hurst": "0.3,0.8", "simulation.horizon": "1,2.5"}
    made = spec("simulate", texts | {"simulation.steps": steps})
    assert (made["steps"], made["horizon"], made["process"]["hurst"]) == ([64, 32], [1, 2.5], [0.3, 0.8])


def test_a_lag_with_a_thousands_comma_is_one_lag():
    assert spec("test", {"source": "simulate", "null": "bm", "job.lag": "1,024"})["lag"] == 1024


@pytest.mark.parametrize("text", ["uniform:0.1:0.9:4", '{"uniform": [0.1, 0.9], "count": 4}'])
def test_a_sweep_may_draw_its_values(text):
    made = spec("simulate", {"simulation.vary": f"hurst={text}"})
    assert made["vary"] == {"hurst": {"uniform": [0.1, 0.9], "count": 4}}


def test_an_analysis_keeps_its_own_fields_apart_from_those_of_its_simulation():
    texts = {"source": "simulate", "null": "fgn", "null.hurst": "0.2", "job.lag": "1,2,4", "job.horizon": "5"}
    made = spec("test", texts | {"simulation.horizon": "2"})
    drawn = made["source"]["simulate"]
    assert (made["null"]["hurst"], made["horizon"], made["lag"]) == (0.2, 5, [1, 2, 4])
    assert (drawn["process"]["hurst"], drawn["horizon"]) == (0.7, 2)
    assert spec("estimate", {"source.job": "a", "job.method": "dfa", "job.scales": "4:16"})["scales"] == [
        4,
        16,
    ]


@pytest.mark.parametrize("kind", SUBMITTED)
def test_no_text_is_taken_for_a_file_of_the_server(kind, tmp_path):
    (file := tmp_path / "numbers.txt").write_text("\n".join(str(k / 10) for k in range(1, 9)))
    texts = {"source": "simulate", "null": "bm", "statistic.max": "on"}
    spec(kind, texts)
    for key, text in (("simulation.times", str(file)), ("simulation.vary", f"hurst={file}")):
        with pytest.raises(ValueError, match=r"times|vary|hurst"):
            spec(kind, texts | {key: text})


@pytest.mark.parametrize(
    ("kind", "texts", "message"),
    [
        ("simulate", {"process.hurst": "0,7"}, "hurst must be a number between 0 and 1, got '0,7'"),
        ("simulate", {"process.hurst": ""}, "hurst is required"),
        ("simulate", {"process": "fmb"}, "process must be one of bm, fbm"),
        ("simulate", {"simulation.vary": "{"}, "vary is not JSON"),
        ("simulate", {"simulation.vary": "hurst=0.1; hurst=0.2"}, "vary gives hurst twice"),
        ("measure", {"source": "simulate"}, "choose at least one statistic"),
    ],
)
def test_a_mistake_is_named(kind, texts, message):
    with pytest.raises(ValueError, match=message):
        spec(kind, texts)
