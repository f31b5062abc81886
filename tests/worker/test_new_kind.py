"""The architecture page's recipe: a new kind of job is one folder and one line."""

import re
import shutil
from pathlib import Path

import pytest

from tests.service.stacks import environment, program

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("place", ["--local", pytest.param("--embedded", marks=pytest.mark.slow)])
def test_the_example_kind_gets_a_command_a_route_sweeps_and_a_picture(tmp_path, place):
    core = shutil.copytree(ROOT / "core/selfsim", tmp_path / "selfsim")
    shutil.copytree(ROOT / "examples/correlate", core / "analyses/correlate")
    line = re.search(r'`(Kind\("correlate".*?\),)`', (ROOT / "docs/architecture.md").read_text())[1]
    registry = core / "specs/kinds.py"
    registry.write_text(registry.read_text().replace('Kind("upload"', f'{line} Kind("upload"'))

    batch = (
        "correlate fbm --vary hurst=0.25,0.75 --steps 256 --paths 10000 --seed 1 --lag 1 --plot c.png -o c.h5"
    )
    done = program(
        *batch.split(), place, env=environment(tmp_path) | {"PYTHONPATH": str(tmp_path)}, cwd=tmp_path
    )
    assert f"{2**-0.5 - 1:.2f}, {2**0.5 - 1:.2f}" in done.stdout, done.stderr
    assert (tmp_path / "c.png").exists()
