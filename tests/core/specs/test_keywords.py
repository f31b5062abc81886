"""A keyword is declared once, in its spec, and every interface has it."""

import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import selfsim
from selfsim.analyses.acvf.spec import TestOptions
from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.analyses.measure.spec import MeasureOptions
from selfsim.io.options import ReadOptions
from selfsim.specs.simulation import Simulation
from selfsim_client import Client
from tests.service.stacks import environment


@pytest.mark.parametrize(
    ("spec", "functions"),
    [
        (Simulation, [selfsim.simulate, selfsim.measure, Client.simulate]),
        (MeasureOptions, [selfsim.measure, Client.measure]),
        (TestOptions, [selfsim.acvf_test, Client.test]),
        (EstimateOptions, [selfsim.estimate_hurst, Client.estimate]),
        (ReadOptions, [selfsim.read, Client.upload]),
    ],
)
def test_each_signature_has_every_optional_field_with_its_default(spec, functions):
    expected = {name: field.default for name, field in spec.model_fields.items() if not field.is_required()}
    expected |= {"dtype": None} if "dtype" in expected else {}  # which may be that of `out`
    for function in functions:
        parameters = inspect.signature(function).parameters
        assert {name: parameters[name].default for name in expected} == expected


STEPS = {
    "specs/simulation.py": (
        "    dim: Annotated",
        '    skip: int = 0\n    """Paths to pass over."""\n    dim: Annotated',
    ),
    "drawing/simulated.py": ("spec.first,", "spec.first + spec.skip,"),
    "drawing/library.py": ("    dim: int = 1,", "    skip: int = 0,\n    dim: int = 1,"),
}
SCRIPT = """
import json, selfsim
from pydantic import TypeAdapter
from selfsim_api.page.forms import form_for
from selfsim_cli.main import selfsim as command
from selfsim_worker.jobs.submission import AnySpec

form = form_for("simulate").spec({"process": "bm", "simulation.steps": "4", "simulation.skip": "3"})
request = {"kind": "simulate", "process": {"name": "bm"}, "steps": 4, "skip": 3}
assert form == TypeAdapter(AnySpec).validate_python(request) and form.skip == 3
print(selfsim.simulate(selfsim.BM(), 4, seed=1, skip=3)[0, -1])
command.main("measure bm --steps 4 --seed 1 --skip 3 --statistic final --json".split())
"""


@pytest.mark.slow
def test_a_new_keyword_reaches_the_library_the_api_the_command_and_the_form(tmp_path):
    core = Path(shutil.copytree(selfsim.__path__[0], tmp_path / "selfsim"))
    for name, (old, new) in STEPS.items():
        (core / name).write_text((core / name).read_text().replace(old, new))
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment(tmp_path), text=True
    )
    library, _, status = printed.partition("\n")
    expected = selfsim.simulate(selfsim.BM(), 4, seed=1, first=3)[0, -1]
    assert float(library) == json.loads(status)["statistics"]["final"]["mean"] == expected
