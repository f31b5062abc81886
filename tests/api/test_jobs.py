"""Listing and deleting jobs, and refusing them quickly."""

import numpy as np
import pytest

from selfsim.drawing.simulated import SimulatedPaths
from selfsim_storage.records import Outcome
from tests.api.conftest import SPEC


def test_a_page_of_the_list_does_not_grow_with_its_jobs_results(lab):
    job = lab.open_job()
    job.conclude(Outcome(state="failed", error="it broke", summary={"each": [0.123] * 10**5}))
    answer = lab.admin.get("/v1/jobs")
    (listed,), whole = answer.json()["jobs"], lab.admin.get(f"/v1/jobs/{job.id}").json()
    assert len(answer.content) < 1000 and len(whole["summary"]["each"]) == 10**5
    assert listed == whole | {"summary": None}


def test_a_label_is_found_in_one_request(lab):
    jobs = [lab.open_job(label=f"run {k}") for k in (1, 10, 1)]
    page = lab.admin.get("/v1/jobs?name=run 1").json()
    assert {each["id"] for each in page["jobs"]} == {jobs[0].id, jobs[2].id} and page["next"] is None


def test_a_source_is_deleted_under_its_analysis_only_by_force(lab):
    ada, source = lab.person("ada"), lab.finished_job("ada")
    own, admins = (lab.open_job(owner, kind="estimate", source={"job": source.id}) for owner in ("ada", None))
    answer = ada.delete(f"/v1/jobs/{source.id}")
    assert answer.status_code == 409 and own.id in answer.text and admins.id not in answer.text
    assert source.exists() and "will fail" in ada.get(f"/jobs/{source.id}").text
    assert ada.delete(f"/v1/jobs/{source.id}?force=true").status_code == 204 and not source.exists()


@pytest.mark.parametrize(
    ("values", "paths", "message"), [(100, 10**11, "SELFSIM_MAX_JOB_BYTES"), (10**5, 1, "split the sweep")]
)
def test_a_sweep_past_a_limit_is_refused_before_its_values_are_checked(
    lab, monkeypatch, values, paths, message
):
    monkeypatch.setattr(SimulatedPaths, "check", None)
    process = {"name": "mbm", "hurst": np.linspace(0.2, 0.8, 10**4).tolist()}
    vary = {"sigma": np.linspace(1, 2, values).tolist()}
    answer = lab.admin.post("/v1/jobs", json=SPEC | {"process": process, "vary": vary, "paths": paths})
    assert answer.status_code == 422 and message in answer.json()["detail"]
