"""Who may use which route, on whose jobs."""

import pytest

from tests.api.conftest import SPEC

SECRET = "ada's own label"
OPEN = {"/healthz"}
PAGES = {"/": ["get"], "/jobs/{id}": ["get"], "/new/estimate": ["get", "post"], "/login": ["post"]}
QUERY = {"name": "ada", "shard": 0, "start": 0, "with_totals": False, "force": True}


def analysis_of(id):
    return {"kind": "estimate", "source": {"job": id}}


def walk(lab, http, job):
    """The answer of every route of the schema, and of the pages, to a request that aims at the job."""
    routes = {path: list(methods) for path, methods in lab.app.openapi()["paths"].items()} | PAGES
    bodies = {"/v1/jobs": analysis_of(job.id), "/new/estimate": {"source": "job", "source.job": job.id}}
    assert len(routes) > 25
    return {
        (method, path): http.request(
            method,
            path.format(id=job.id),
            params={} if path.endswith("/paths") or path == "/v1/jobs" else QUERY,
            json=bodies.get(path) if method == "post" else None,
        )
        for path, methods in routes.items()
        for method in methods
        if path not in OPEN
    }


@pytest.fixture(params=["finished_job", "open_job"])
def job(lab, request):
    lab.token("ada")
    return getattr(lab, request.param)("ada", label=SECRET)


def logged_in(lab, token):
    browser = lab.http(None)
    browser.post("/login", headers={"Authorization": f"Bearer {token}"}).raise_for_status()
    return browser


def test_a_stranger_and_a_revoked_user_get_nothing(lab, job):
    lab.admin.delete("/v1/tokens?name=ada").raise_for_status()
    browser = logged_in(lab, token := lab.token("ada"))
    assert (
        SECRET in lab.http(token).get(f"/v1/jobs/{job.id}").json()["spec"]["label"]
        and job.id in browser.get("/").text
    )
    lab.admin.delete("/v1/tokens?name=ada").raise_for_status()
    before = lab.files()
    for http in (lab.http(None), lab.http("wrong"), lab.http(token), browser):
        for (_, path), answer in walk(lab, http, job).items():
            assert answer.status_code == (200 if path == "/" else 401), path  # That one is the login page.
            assert job.id not in answer.text
    assert lab.files() == before


def test_to_another_user_a_job_does_not_exist(lab, job):
    token = lab.token("bob")
    before = {path: content for path, content in lab.files().items() if job.id in str(path)}
    for http in (lab.http(token), logged_in(lab, token)):
        for (method, path), answer in walk(lab, http, job).items():
            if path.startswith(("/v1/work", "/v1/tokens", "/metrics")):
                assert answer.status_code == 403, path
            elif "{id}" in path:
                assert answer.status_code == 404, path
            elif method == "post" and path in ("/v1/jobs", "/new/estimate"):
                assert answer.json()["detail"] == f"the source is missing: there is no job '{job.id}'"
            else:
                assert job.id not in answer.text, path
            assert "own label" not in answer.text
        for query in (f"/?search={job.id[:9]}", "/?state=open", f"/v1/jobs?name={job.id[:9]}"):
            assert job.id not in http.get(query).text
        assert "No jobs yet" in http.get("/").text and "Flower" not in http.get("/").text
    assert lab.store.job_ids() == [job.id] and before.items() <= lab.files().items()


def test_a_worker_is_no_user_and_sees_no_job_that_has_ended(lab, job):
    for (_, path), answer in walk(lab, lab.person("node", "worker"), job).items():
        if not path.startswith("/v1/work"):
            assert answer.status_code == 403, path
        elif "{id}" in path and not job.is_open():
            assert answer.status_code in (410, 422) and "own label" not in answer.text, path
    assert lab.store.job_ids() == [job.id]


def test_a_revoked_worker_is_refused_at_once(lab):
    worker = lab.person("node", "worker")
    assert worker.get("/v1/work").is_success and lab.admin.delete("/v1/tokens?name=node").is_success
    assert worker.get("/v1/work").status_code == 401


def test_a_worker_reads_a_source_only_while_its_analysis_is_open(lab):
    worker, source = lab.person("node", "worker"), lab.finished_job(label=SECRET)
    analysis = lab.open_job(**analysis_of(source.id))
    assert worker.get(f"/v1/work/{analysis.id}?source=true").json()["record"]["spec"]["label"] == SECRET
    lab.admin.post(f"/v1/jobs/{analysis.id}/cancel").raise_for_status()
    assert worker.get(f"/v1/work/{analysis.id}?source=true").status_code == 410


def test_an_owner_and_every_admin_see_a_job_and_only_admins_one_with_no_owner(lab):
    ada, boss = lab.person("ada"), lab.person("boss", "admin")
    own, old = ada.post("/v1/jobs", json=SPEC).json(), lab.finished_job()
    assert own["owner"] == "ada" and ada.post("/v1/jobs", json=analysis_of(own["id"])).status_code == 202
    assert [len(http.get("/v1/jobs").json()["jobs"]) for http in (ada, boss, lab.admin)] == [2, 3, 3]
    assert [http.get(f"/v1/jobs/{old.id}/result.h5").status_code for http in (ada, boss)] == [404, 200]
    assert boss.get("/v1/work").status_code == lab.admin.get("/v1/work").status_code == 403


def test_an_idempotency_key_is_its_owners_own(lab):
    ada, bob = lab.person("ada"), lab.person("bob")
    answers = [http.post("/v1/jobs", json=SPEC, headers={"Idempotency-Key": "1"}) for http in (ada, bob, ada)]
    first, other, again = (answer.json()["id"] for answer in answers)
    assert first == again != other
