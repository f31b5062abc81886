"""A form's texts make the spec that a program would send."""

import json
import re

import pytest

from selfsim.processes.registry import processes
from selfsim.specs.kinds import SUBMITTED
from selfsim_api.page.advice import blamed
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
    offered = form_for("simulate").process
    for name, kind in processes().items():
        assert {field.name for field in offered.fields(name)} == set(kind.parameters())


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
    texts = {"source": "simulate", "null": "bm", "statistic.0": "max"}
    spec(kind, texts)
    for key, text in (("simulation.times", str(file)), ("simulation.vary", f"hurst={file}")):
        with pytest.raises(ValueError, match=r"times|vary|hurst"):
            spec(kind, texts | {key: text})


@pytest.mark.parametrize(
    ("kind", "texts", "message"),
    [
        ("simulate", {"process.hurst": "0,7"}, "hurst 0,7 may have a decimal comma; write 0.7"),
        ("simulate", {"process.sigma": "1,5"}, "sigma 1,5 may have a decimal comma"),
        ("simulate", {"process.sigma": "1,500,250"}, "sigma 1,500,250 may have"),
        ("simulate", {"process.sigma": "1 000"}, "sigma"),
        ("simulate", {"process.hurst": "0.1:0.9:0.3"}, "hurst: the range 0.1:0.9:0.3 must be"),
        ("simulate", {"process.hurst": "0.1,0.2", "simulation.vary": "hurst=0.3"}, "vary gives hurst twice"),
        ("measure", {"statistic.0": "survival", "statistic.0.level": "1, 2"}, "only in a simulation"),
        ("measure", {"statistic.0": "max", "statistic.1": "max"}, "two statistics are called max"),
        ("simulate", {"process.hurst": ""}, "hurst is required"),
        ("simulate", {"process": "fmb"}, "process must be one of bm, fbm"),
        ("simulate", {"simulation.vary": "{"}, "vary is not JSON"),
        ("simulate", {"simulation.vary": "hurst=0.1; hurst=0.2"}, "vary gives hurst twice"),
        ("measure", {"source": "simulate"}, "add at least one statistic"),
    ],
)
def test_a_mistake_is_named(kind, texts, message):
    with pytest.raises(ValueError, match=message):
        spec(kind, texts)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.3,0.5", [0.3, 0.5]),
        ("1, 2", [1, 2]),
        ("1,2,4", [1, 2, 4]),
        ("[2]", [2]),
        ("0.1:0.5:0.2", [0.1, 0.3, 0.5]),
        ("log-uniform:1:9:5", {"log-uniform": [1, 9], "count": 5}),
    ],
)
def test_a_list_or_a_range_in_any_parameter_is_a_sweep(text, values):
    texts = {"source": "simulate", "then.0": "noise", "statistic.4": "survival", "statistic.4.own.label": "a"}
    made = spec("measure", texts | dict.fromkeys(("process.sigma", "then.0.sd", "statistic.4.level"), text))
    assert made["source"]["simulate"]["vary"] == dict.fromkeys(("sigma", "noise.sd", "a.level"), values)


def test_a_list_that_a_parameter_takes_is_no_sweep():
    made = spec("simulate", {"process": "mbm", "process.hurst": "0.2, 0.8"})
    assert made["process"]["hurst"] == [0.2, 0.8] and made["vary"] is None


@pytest.mark.parametrize("kind", SUBMITTED)
def test_every_typed_field_shows_its_default_or_an_example(kind):
    form = form_for(kind)
    pickers = [form.process, form.then, form.statistic]
    fields = [*form.fields, *form.reading, *form.simulation]
    fields += [field for picker in pickers for own in picker.parameters.values() for field in own]
    typed = [each for each in fields if not (each.choices or each.is_switch)]
    assert [(each.owner, each.key) for each in typed if not (each.default or each.example)] == []


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("null.hurst", "7"),
        ("null.hurst", ""),
        ("process.hurst", "1"),
        ("process.hurst", "0.5, 1.5"),
        ("process.hurst", "0,7"),
        ("simulation.steps", "many"),
        ("simulation.vary", "hurst"),
        ("simulation.dim", "0"),
        ("job.level", "2"),
        ("then.0.value", "x +"),
        ("then.1.sd", "-1"),
        ("then.1.sd", ""),
    ],
)
def test_a_refusal_is_traced_to_its_field(lab, key, text):
    texts = FBM | {"source": "simulate", "null": "fbm", "null.hurst": "0.7", "then.0": "map"}
    texts |= {"then.0.value": "x", "then.1": "noise", "then.1.sd": "1", key: text}
    message = lab.admin.post("/new/test", json=texts).json()["detail"]
    assert blamed(message, form_for("test").in_use(texts), texts) == key, message


def test_the_options_in_a_refusal_become_buttons_and_a_files_words_stay_text(lab):
    message = """'<b> sheet=2' is odd; pass column='x,"y' or log=True, or check lines=, as time='a...'"""
    texts = {"source": "file", "job.log": "yes"}
    shown = lab.admin.post("/new/estimate/advice", json={"message": message, "texts": texts}).json()["html"]
    buttons = [json.loads(each) for each in re.findall("data-texts='(.*?)'", shown)]
    assert buttons == [{"read.column": 'x,"y'}, {"read.lines": None}, {"read.time": None}]
    assert "&lt;b&gt; sheet=2" in shown and "<b>log = yes</b>" in shown
