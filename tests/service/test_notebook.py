"""The example notebook, in a real kernel that has no ipywidgets."""

import base64
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples" / "first-study.ipynb"
CHECKS = """
assert len(estimates) == 1500
assert (estimates.hurst - selfsim.estimate_hurst(batch.paths[:]).hurst).abs().max() < 1e-9
"""


@pytest.mark.slow
def test_the_notebook_runs_from_a_submission_to_a_frame_and_a_picture(service, tmp_path):
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import sys; sys.modules['ipywidgets'] = None"))
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    NotebookClient(notebook, timeout=240).execute(
        env=service.env | {"IPYTHONDIR": str(tmp_path)}, cwd=tmp_path
    )

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    html = "".join(output.data.get("text/html", "") for output in outputs)
    for part in ('<progress value="1500" max="1500">', "first study", "true_hurst", "Estimate by auto"):
        assert part in html
    pictures = [
        base64.b64decode(output.data["image/png"]) for output in outputs if "image/png" in output.data
    ]
    assert [picture[:4] for picture in pictures] == [b"\x89PNG"] * 2
