"""The routes: tokens, refusals, limits, slices and ranges."""

import io
import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

SPEC = {"kind": "simulate", "process": {"name": "fbm", "hurst": 0.7}, "steps": 16, "paths": 2}
SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


def test_every_route_but_health_needs_the_token(service, batch):
    routes = service.http.get("/openapi.json").json()["paths"]
    assert len(routes) > 10
    with httpx.Client(base_url=service.url, trust_env=False) as http:
        for route, methods in routes.items():
            for method in methods:
                for headers in ({}, {"Authorization": f"Bearer {service.token[:-1]}"}):
                    answer = http.request(method, route.format(id=batch[0].id), headers=headers)
                    assert answer.status_code == (200 if route == "/healthz" else 401), route


def test_secrets_stay_out_of_logs_and_process_listings(service, batch):
    workers = [process for process in service.processes() if "worker" in process.cmdline()]
    password = workers[0].environ()["SELFSIM_BROKER_URL"].split(":")[2].partition("@")[0]
    visible = service.log() + " ".join(" ".join(process.cmdline()) for process in service.processes())
    assert f"job={batch[0].id} shard=0" in visible
    assert len(password) > 20 and password not in visible and service.token not in visible


def test_every_listener_is_on_loopback(service):
    sockets = [each for process in service.processes() for each in process.net_connections()]
    listeners = {each.laddr for each in sockets if each.status == "LISTEN"}
    assert len(listeners) == 3 and {address.ip for address in listeners} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"process": {"name": "fbm", "hurst": 1.2}}, "hurst must lie between 0 and 1, got 1.2"),
        ({"process": {"name": "fmb"}}, "name must be one of"),
        ({"sede": 1}, "'sede' is not known"),
        ({"steps": 0}, "steps must be from 1 to"),
        ({"seed": 2**64}, "seed must be from 0 to"),
        ({"method": "downdate"}, "fbm has no method 'downdate'; it has .*circulant"),
        ({"options": {"mesh": 1}}, "'mesh' is not known"),
        ({"method": "cholesky", "steps": 10**6}, "steps must be at most .* for cholesky"),
        ({"steps": 2**26, "method": "circulant"}, "SELFSIM_MAX_MEMORY_BYTES"),
        ({"paths": 10**13}, "SELFSIM_MAX_JOB_BYTES"),
        (
            {"method": "hosking", "steps": 2**17, "paths": 10**5},
            "SELFSIM_MAX_JOB_HOURS",
        ),
        ({"options": {"mesh": "\ud800"}}, "surrogates"),
        (dict.fromkeys(map(str, range(20_000))), "more than 10,000 fields"),
    ],
)
def test_a_bad_spec_is_refused_in_one_line(service, change, message):
    with pytest.raises(Exception, match=message) as refusal:
        service.client.submit(SPEC | change)
    assert refusal.value.status in (422, 507) and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("route", "body", "status", "message"),
    [
        ("jobs", b"{not json", 422, "not JSON"),
        ("jobs", json.dumps(SPEC).replace("0.7", "NaN").encode(), 422, "hurst must"),
        ("jobs", b"[" * 100_000, 422, "SELFSIM_MAX_REQUEST_DEPTH"),
        ("jobs", b" " * 2**24, 413, "SELFSIM_MAX_REQUEST_BYTES"),
        ("jobs", [b" " * 2**20] * 9, 413, "SELFSIM_MAX_REQUEST_BYTES"),
        ("uploads", b"1\n" * 2**22, 413, "SELFSIM_MAX_UPLOAD_BYTES"),
        ("uploads", b"", 422, "empty"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_body_is_refused_with_its_cause(service, route, body, status, message):
    answer = service.http.post(f"/v1/{route}", content=body if isinstance(body, bytes) else iter(body))
    assert answer.status_code == status and message in answer.json()["detail"]


@pytest.mark.parametrize("id", ["..", "%2e%2e%2f%2e%2e", "0" * 16, "selfsim.json", "%00"])
def test_an_id_never_becomes_a_path(service, id):
    assert service.http.delete(f"/v1/jobs/{id}").status_code == 404


def test_one_idempotency_key_makes_one_job(service):
    headers = {"Idempotency-Key": str(uuid.uuid4())}
    with ThreadPoolExecutor(8) as pool:
        answers = list(
            pool.map(lambda _: service.http.post("/v1/jobs", json=SPEC, headers=headers), range(8))
        )
    assert {answer.status_code for answer in answers} == {202}
    assert len({(answer.json()["id"], answer.json()["spec"]["seed"]) for answer in answers}) == 1
    assert service.http.post("/v1/jobs", json=SPEC | {"steps": 17}, headers=headers).status_code == 422


def test_pages_list_each_job_once_and_the_newest_first(service):
    made = [service.client.submit(SPEC).id for _ in range(5)]
    first = service.http.get("/v1/jobs", params={"limit": 3}).json()
    second = service.http.get("/v1/jobs", params={"limit": 2, "before": first["next"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == made[::-1]


def test_slices_keep_every_bit_in_each_format(service, batch):
    job, expected = batch

    def rows(format):
        return service.http.get(
            f"/v1/jobs/{job.id}/paths", params={"start": 100, "stop": 300, "format": format}
        )

    table = np.loadtxt(io.StringIO(rows("csv").text), delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table[:, 0], range(100, 300))
    for found in (np.load(io.BytesIO(rows("npy").content)), rows("json").json()["paths"], table[:, 1:]):
        np.testing.assert_array_equal(found, expected[100:300])


def test_a_slice_past_the_limit_is_refused_and_the_client_asks_for_less(service):
    job = service.client.submit(SPEC | {"steps": 1024, "paths": 600}).wait()
    assert "SELFSIM_MAX_SLICE_BYTES" in service.http.get(f"/v1/jobs/{job.id}/paths").json()["detail"]
    assert job.paths[:].shape == (600, 1025)


def test_any_range_is_that_part_of_the_file(service, batch):
    route = f"/v1/jobs/{batch[0].id}/result.h5"
    whole = service.http.get(route)
    size, etag = len(whole.content), whole.headers["etag"]
    places = st.integers(0, 12_000) | st.integers(0, size) | st.integers(size - 6000, size + 10)

    @SEEDED
    @given(places, places, st.sampled_from(["{0}-{1}", "{0}-", "-{1}"]))
    def check(first, last, form):
        first, last = sorted((first, last))
        answer = service.http.get(
            route, headers={"Range": f"bytes={form.format(first, last)}", "If-Range": etag}
        )
        part = {"{0}-{1}": range(size)[first : last + 1], "{0}-": range(first, size)}.get(form)
        part = range(max(size - last, 0), size) if part is None else part
        assert answer.status_code == (206 if part else 416)
        if part:
            assert answer.content == whole.content[part.start : part.stop]
            assert answer.headers["content-range"] == f"bytes {part[0]}-{part[-1]}/{size}"

    check()
    assert service.http.head(route).headers["content-length"] == str(size)
    assert service.http.get(route, headers={"If-None-Match": etag}).status_code == 304
    for headers in (
        {"Range": "bytes=5-", "If-Range": '"old"'},
        {"Range": "bytes=9-2"},
        {"Range": "lines=1-2"},
    ):
        assert service.http.get(route, headers=headers).content == whole.content


def test_preconditions_and_head_are_as_the_rfc_says(service, batch):
    route = f"/v1/jobs/{batch[0].id}/result.h5"
    head = service.http.head(route, headers={"Range": "bytes=0-9"})
    etag = head.headers["etag"]
    assert head.status_code == 200 and int(head.headers["content-length"]) > 10
    for name, value, status in (
        ("If-Match", '"nope"', 412),
        ("If-Match", f"W/{etag}", 412),
        ("If-Match", f'"nope", {etag}', 206),
        ("If-Match", "*", 206),
        ("If-None-Match", f'"nope", W/{etag}', 304),
    ):
        assert service.http.get(route, headers={"Range": "bytes=0-9", name: value}).status_code == status
    for other in ("/healthz", "/docs", f"/v1/jobs/{batch[0].id}", f"/v1/jobs/{batch[0].id}/paths?stop=1"):
        head, get = service.http.head(other), service.http.get(other)
        assert (head.status_code, head.headers["content-type"], head.content) == (
            200,
            get.headers["content-type"],
            b"",
        )


def test_a_forms_field_is_not_held_in_memory_whatever_its_size(service):
    answer = service.http.post("/v1/uploads", data={"field": "x" * 3 * 2**20}, files={"file": b"1"})
    assert answer.status_code == 400 and "maximum size" in answer.text


def test_metrics_count_paths_and_bytes(service):
    before = {name: service.metric(f"{name}_total") for name in ("paths", "bytes_written")}
    service.client.submit(SPEC | {"paths": 5000}).wait()
    assert service.metric("paths_total") >= before["paths"] + 3000  # The last shard's count may lag.
    assert service.metric("bytes_written_total") >= before["bytes_written"] + 3000 * 17 * 8
    assert service.health() == {"status": "ok", "broker": True, "storage": True, "workers": 2}


def test_the_catalogue_lists_plug_ins_methods_and_limits(service):
    catalogue = service.http.get("/v1/processes").json()
    listed = {process["name"]: process for process in catalogue["processes"]}
    assert listed["fbm"]["parameters"]["hurst"]["exclusiveMaximum"] == 1
    assert "circulant" in [method["name"] for method in listed["trouble"]["methods"]]
    assert catalogue["limits"]["max_slice_bytes"] == 2**22


def test_a_misspelt_query_is_refused(service, batch):
    assert service.http.get(f"/v1/jobs/{batch[0].id}/paths?strat=5&stop=9").status_code == 422


def test_a_deleted_job_takes_its_key_along(service):
    before = set((service.data / "keys").iterdir())
    job = service.client.submit(SPEC)
    (key,) = set((service.data / "keys").iterdir()) - before
    job.delete()
    assert not key.exists()


def test_a_label_stays_text_in_a_picture(service):
    assert service.http.get(
        f"/v1/jobs/{service.client.submit(SPEC | {'label': '$x^^2$'}).wait().id}/plot.png"
    ).is_success
