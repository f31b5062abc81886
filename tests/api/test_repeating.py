"""The command, the Python and the form that a job's page offers each make that job's spec again."""

import html
import json
import re
import shlex
from unittest import mock

import pytest

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.processes.base import RandomField
from selfsim.processes.registry import processes
from selfsim.specs.kinds import SUBMITTED, kind_of
from selfsim_api.page.forms import form_for
from selfsim_worker.jobs.planning import prepare
from tests.service.stacks import command

FBM = {"name": "fbm", "hurst": 0.7}
BATCH = {"process": FBM, "steps": 64, "paths": 4, "seed": 2**64 - 1}
DRAWN = {"simulate": BATCH}
THEN = [{"name": "sde", "drift": "-k*max(x, 0)**3"}, {"name": "noise"}, {"name": "reflect", "low": -1}]
SIMULATIONS = [
    {"label": "it's <b> $HOME", "dim": 2, "dtype": "float32", "first": 6, "horizon": 2.5},
    {"vary": {"hurst": [0.1, 0.2, 0.3, 0.4, 0.5], "sigma": [1, 2, 3, 4, 10]}},
    {"vary": {"hurst": [0.3]}, "method": "molchan", "options": {"mesh": 4}},
    {"vary": {"sigma": {"log-uniform": [1e-5, 10], "count": 1000}}},
    {"then": THEN, "vary": {"k": [1, 2], "noise.sd": [0, 5]}},
    {"steps": None, "times": [1, 2, 4], "given": {"times": [1, 4], "values": [0, -2]}},
    {"process": {"name": "fbsheet", "hurst": [0.3, 0.8]}, "steps": [16, 128], "horizon": [1, 2]},
    {"process": {"name": "farima", "d": 0.2, "ar": [0.5], "ma": [0, 1]}},
    {"process": {"name": "mbm", "hurst": [0.2, 0.8]}, "vary": {"sigma": [1, 5]}},
    {"process": {"name": "rlfbm", "hurst": 0.1, "driver": True}},
    {"process": {"name": "vfbm", "hurst": [0.3, 0.6], "correlation": [[1, 0.5], [0.5, 1]]}},
]
SPECS = [
    *({"kind": "simulate", **BATCH, **each} for each in SIMULATIONS),
    {
        "kind": "measure",
        "source": {"simulate": BATCH | {"vary": {"hit.level": [1, 2], "k": [0.5, 1.5]}}},
        "statistics": {
            "max": "max",
            "hit": {"name": "first-passage"},
            "gain": {"name": "formula", "value": "where(max >= k, 1, 0)"},
            "density": {"name": "density", "bins": [-1, 0, 1]},
        },
        "keep": True,
    },
    {"kind": "measure", "source": DRAWN, "statistics": [{"name": "survival", "level": k} for k in (1, 2)]},
    {"kind": "test", "source": DRAWN, "null": FBM | {"hurst": 0.6}, "lag": [1, 2], "log": False},
    {"kind": "test", "source": {"simulate": BATCH | {"horizon": 3}}, "null": FBM | {"sigma": 1}},
    {"kind": "estimate", "source": DRAWN, "method": "dfa", "scales": [4, 16], "data": "path"},
    {"kind": "estimate", "source": "stored", "noise": "unknown", "season": 1},
]


@pytest.fixture(params=SPECS, ids=lambda spec: spec["kind"])
def job(lab, request):
    spec = request.param
    return lab.open_job(
        **spec | ({"source": {"job": lab.open_job().id}} if spec.get("source") == "stored" else {})
    )


def test_each_way_to_repeat_a_job_makes_its_spec(lab, job):
    def recorded(spec):
        return prepare(lab.store, spec).spec.model_dump(mode="json")

    shown = re.findall(r"<pre[^>]*><code>(.*?)</code>", lab.admin.get(f"/jobs/{job.id}").text, re.DOTALL)
    line, python = map(html.unescape, shown)
    with mock.patch("selfsim_cli.commands.submit.run") as run:
        assert command(*shlex.split(line.replace("\\\n", ""))[1:], env={}).stderr == ""
    make, source, *_ = run.call_args.args
    assert recorded(make(source)) == job.record.spec

    with mock.patch("selfsim_client.Client") as client:
        exec(python)
    (request,) = client().submit.call_args.args
    assert recorded(kind_of(request).spec(**request)) == job.record.spec

    assert recorded(form_for(job.record.kind).spec(texts_like(lab, job))) == job.record.spec


def texts_like(lab, job):
    page = lab.admin.get(f"/new/{job.record.kind}", params={"like": job.id}).text
    return json.loads(re.search("data-texts='(.*?)'", page)[1])


def test_what_the_service_chose_is_chosen_again_after_a_change(lab):
    texts = texts_like(lab, lab.open_job(kind="test", source=DRAWN, null=FBM))
    assert texts["simulation.method"] == "auto" and texts["simulation.horizon"] == texts["job.scale"] == ""
    assert texts["job.horizon"] == ""
    assert texts_like(lab, lab.open_job(kind="estimate", source=DRAWN))["job.data"] == "auto"


def test_a_user_can_repeat_only_their_own_jobs(lab):
    job, ada = lab.open_job(), lab.person("ada")
    assert ada.get("/new/simulate", params={"like": job.id}).status_code == 404
    assert ada.post(f"/jobs/{job.id}/again", json={}).status_code == 404


def test_each_kind_has_a_named_example_that_runs(lab):
    body = lab.admin.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]["requestBody"]
    examples = body["content"]["application/json"]["examples"]
    assert list(examples) == list(SUBMITTED)
    for example in examples.values():
        job = lab.store.job(lab.admin.post("/v1/jobs", json=example["value"]).raise_for_status().json()["id"])
        list(lab.runner(job).run_here(1))
        assert job.status().state == "succeeded"


@pytest.mark.parametrize("name", processes())
def test_a_process_can_be_drawn_with_the_examples_in_its_fields(name):
    form = form_for("simulate")
    texts = {each.key: each.example for each in form.process.fields(name) if each.is_required}
    steps = "16x16" if issubclass(processes()[name], RandomField) else "16"
    SimulatedPaths(form.spec({"process": name, "simulation.steps": steps, **texts}))
