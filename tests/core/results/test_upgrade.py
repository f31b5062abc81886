"""What 0.2 stored is taken up, in the cases that the folders in tests/promises do not hold."""

import json

import numpy as np
import pytest

import selfsim
from selfsim.analyses.acvf.diagnostics import WORDS
from selfsim.results import upgrade
from selfsim.results.findings import Finding, warning
from selfsim.results.result import Result
from selfsim.specs.kinds import KINDS
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.sources import recorded_spec, runner_of
from selfsim_worker.jobs.submission import submit

SEASON = "The data repeat every 12 steps, which can pass for long memory. Remove that season, with season=12."


@pytest.mark.parametrize("code", WORDS)
def test_a_tests_sentence_in_a_tally_becomes_its_code(code):
    stored = {f"3/warning: {warning(code, *WORDS[code])}": 1, "3/rejected": 2}
    assert upgrade.tally(stored) == {f"3/{code}": 1, "3/rejected": 2}


def test_an_estimate_that_was_set_up_with_sentences_finishes_with_them(tmp_path):
    store, batch = (
        Store.create(Settings(data=tmp_path)),
        {"process": selfsim.FBM(0.7), "steps": 256, "seed": 1},
    )
    job = submit(store, KINDS["estimate"].spec(source={"simulate": batch}, method="whittle"))
    shared = {"data": "path", "doubts": [SEASON], "notes": [], "points": 256}
    (job.folder / "setup.json").write_text(json.dumps({"shared": shared}))
    list(runner_of(store, job, recorded_spec(job)).run_here(1))
    summary = job.status().summary
    assert (
        summary["warnings"] == [SEASON] and Finding.from_json(summary["findings"][0]).code == "needs-season"
    )
    np.testing.assert_allclose(
        summary["hurst"], selfsim.estimate_hurst(selfsim.simulate(**batch), "whittle").hurst
    )


@pytest.mark.parametrize(
    ("spec", "summary", "components"),
    [
        ({"process": {"name": "rlfbm", "driver": True}}, None, ("X", "W")),
        ({"process": {"name": "rlfbm", "driver": False}, "dim": 2}, None, ()),
        ({"kind": "upload"}, {"has_driver": True}, ("X", "W")),
    ],
)
def test_an_earlier_file_gets_the_names_of_its_components(spec, summary, components):
    texts = {"spec": json.dumps(spec), "summary": json.dumps(summary), "accuracy": "null"}
    stored = texts | {"format_version": 2, "selfsim_version": "0.2.0"}
    assert Result.from_file({}, stored).components == components
