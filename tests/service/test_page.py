"""The jobs page: in Chromium, and what its cookie does and does not allow."""

import re
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

import selfsim
from selfsim_client import JobFailed
from tests.service.browsing import (
    MARKUP,
    browser_page,
    confined_page,
    fill,
    follow,
    log_in,
    needs_chromium,
    press,
    submitted,
    tour,
)
from tests.service.stacks import until
from tests.service.test_http import SPEC

OURS = {"Selfsim-Page": "1"}


@pytest.fixture
def stranger(service):
    with httpx.Client(base_url=service.url, trust_env=False, timeout=120) as http:
        yield http


@pytest.fixture
def user(service, stranger):
    """It has the cookie, and sends no token."""
    stranger.post("/login", headers=service.http.headers).raise_for_status()
    return stranger


@needs_chromium
@pytest.mark.slow
def test_a_users_tour(service, troubles, tmp_path):
    tour(service, service.url, troubles, tmp_path)


@pytest.mark.slow
@needs_chromium
def test_the_forms_measure_and_analyse_a_file_as_the_library_does(service, tmp_path):
    series = selfsim.simulate(selfsim.FBM(0.7), 500, seed=3)[0]
    table = tmp_path / "<i>two.csv"
    np.savetxt(table, np.c_[series, series[::-1] ** 2], delimiter=",", header="<i>a,b", comments="")
    with confined_page(service.url, service.token) as page:
        log_in(page, f"{service.url}/new/measure", service.token)
        fill(page, hurst=0.3, steps=64, paths="1e2", seed=2**64 - 1)
        press(page, "Add a statistic")
        fill(page.locator(".row").last, statistic="first-passage", level=0.5)
        statistics = {"max": "max", "hit": {"name": "first-passage", "level": 0.5}}
        expected = selfsim.measure(selfsim.FBM(0.3), 64, 100, seed=2**64 - 1, statistics=statistics)
        submitted(page, service).wait()
        for name, key in (("max", "max"), ("first-passage", "hit")):
            expect(page.get_by_role("row", name=name).last).to_contain_text(f"{expected[key].mean:.6g}")

        follow(page, "Estimate")
        page.get_by_label("file", exact=True).set_input_files(table)
        press(page, "Submit")
        expect(page.get_by_role("alert")).to_contain_text("'<i>a', 'b'")
        fill(page, column="<i>a", data="path")
        submitted(page, service).wait()
        hurst = selfsim.estimate_hurst(series, data="path").hurst
        expect(page.locator("#summary")).to_contain_text(f"{hurst:.4f}")
        expect(page.get_by_role("heading", level=1)).to_have_text(table.name)
        assert page.locator("i").count() == 0

        follow(page, "Test")
        page.get_by_label("file", exact=True).set_input_files(table)
        fill(page, column=1, hurst=7)
        before = service.http.get("/v1/jobs?limit=1").json()["jobs"][0]["id"]
        press(page, "Submit")
        expect(page.get_by_role("alert")).to_contain_text("hurst must lie between")
        assert service.http.get("/v1/jobs?limit=1").json()["jobs"][0]["id"] == before  # no stray upload
        fill(page, hurst=0.7)
        submitted(page, service).wait()
        p_value = selfsim.acvf_test(series, selfsim.FBM(0.7), scale="unknown").p_value
        expect(page.locator("#summary")).to_contain_text(f"p = {p_value:.3g}")


@needs_chromium
@pytest.mark.slow
def test_the_list_follows_the_service_and_leads_to_a_jobs_tasks_in_flower(service, batch):
    with browser_page(http_credentials={"username": "anyone", "password": service.token}) as page:
        log_in(page, service.url, service.token)
        page.get_by_role("searchbox").fill("half typed")
        job = service.client.submit(SPEC | {"label": MARKUP}).wait()
        expect(page.locator(f"#job-{job.id}")).to_contain_text("succeeded")
        expect(page.get_by_role("searchbox")).to_have_value("half typed")
        expect(page.get_by_role("searchbox")).to_be_focused()
        assert page.locator("table img").count() == 0

        page.context.set_offline(True)
        expect(page.get_by_text("does not answer")).to_be_visible()
        page.context.set_offline(False)
        expect(page.get_by_text("does not answer")).to_be_hidden()

        until(lambda: service.tasks(job) and service.tasks(batch[0]))
        page.locator(f"#job-{job.id} a").click()
        follow(page, "Tasks in Flower")
        expect(page.locator("#tasks-table tbody tr")).to_contain_text([job.id])
        assert all(job.id in row for row in page.locator("#tasks-table tbody tr").all_inner_texts())


@needs_chromium
def test_a_page_on_another_port_or_site_can_neither_act_nor_read(service, tmp_path):
    job = service.client.submit(SPEC).wait()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    attempts = """async ([url, id, spec]) => {
        const outcome = (promise) => promise.then((answer) => answer.status, () => "blocked");
        const send = (path, options) => outcome(fetch(url + path, {credentials: "include", ...options}));
        await send("/v1/jobs", {method: "POST", mode: "no-cors", body: JSON.stringify(spec)});
        const picture = Object.assign(new Image(), {src: `${url}/v1/jobs/${id}/plot.png`});
        return [
            await send(`/v1/jobs/${id}`, {method: "DELETE", headers: {"Selfsim-Page": "1"}}),
            await send(`/v1/jobs/${id}`),
            await picture.decode().then(() => "shown", () => "blocked"),
        ];
    }"""
    with server, browser_page() as page:
        log_in(page, service.url, service.token)
        for host in ("127.0.0.1", "localhost"):
            page.goto(f"http://{host}:{server.server_port}/")
            assert page.evaluate(attempts, [service.url, job.id, SPEC]) == ["blocked"] * 3
            page.evaluate("url => location.assign(url)", f"{service.url}/jobs/{job.id}")  # A link does work.
            expect(page.get_by_role("link", name="Download HDF5")).to_be_visible()
        server.shutdown()
    assert service.http.get("/v1/jobs?limit=1").json()["jobs"][0]["id"] == job.id


def test_without_the_token_every_page_is_the_same_login_form(service, stranger, batch):
    home = stranger.get("/")
    assert home.status_code == 200 and 'type="password"' in home.text and ' name="token' not in home.text
    for path in (f"/jobs/{batch[0].id}", "/jobs/0000000000000000", "/new/simulate", "/?search=fbm"):
        for headers in ({}, {"Authorization": "Bearer wrong"}):
            assert stranger.get(path, headers=headers).text == home.text
    for path in ("/login", "/logout", "/new/simulate", "/"):
        answer = stranger.post(path, json={}, headers=OURS)
        assert answer.status_code == 401 and "set-cookie" not in answer.headers
    for path in (f"/v1/jobs?token={service.token}", "/static/%2e%2e/routes.py", "/metrics"):
        answer = stranger.get(path, headers={"Accept": "text/html"})
        assert answer.status_code == 401 and "Authorization: Bearer" in answer.json()["detail"]


def test_the_cookie_acts_only_for_our_own_page(service, user, batch):
    verify = f"/v1/jobs/{batch[0].id}/verify"
    assert user.get("/v1/jobs").status_code == user.post(verify, headers=OURS).status_code == 200
    for headers in ({}, *(OURS | {"Sec-Fetch-Site": site} for site in ("same-site", "cross-site"))):
        assert user.post(verify, headers=headers).status_code == 401
    assert user.post("/login", headers=OURS).status_code == 401
    assert "frame-ancestors 'none'" in user.get("/").headers["content-security-policy"]


def test_flower_goes_by_the_cookie_alone_where_there_is_one(service, user):
    def status(**options):
        return user.get(f"{service.flower_url}/api/tasks", **options).status_code

    assert status() == 200
    user.post("/logout", headers=OURS).raise_for_status()
    assert status() == status(auth=("anyone", service.token)) == 403  # A browser remembers a password.
    user.post("/login", headers={"Authorization": f"Bearer {service.add_token('no-flower')}"})
    assert status() == user.get("/service").status_code == 403


def test_an_admin_sees_the_workers_and_the_last_hour(service, user, troubles):
    def figures():
        text = user.get("/service").text
        found = re.findall(r"<span>(paths|attempts) <strong>([\d,]+)", text)
        return {name: int(count.replace(",", "")) for name, count in found}, text

    before, _ = figures()
    service.client.submit(SPEC).wait()
    with pytest.raises(JobFailed):
        troubles.submit(service, "simulate", "error").wait()
    after, text = figures()
    assert after["paths"] >= before["paths"] + SPEC["paths"] and after["attempts"] >= before["attempts"] + 2
    assert after["paths"] <= service.metric("paths_total")
    assert re.search(
        rf">{socket.gethostname()}</a></td>\s*<td[^>]*>{selfsim.__version__}<.*?paths/s", text, re.S
    )
    for link in re.findall(rf'href="({service.flower_url}[^"]*)"', text):
        assert user.get(link).is_success


def test_users_text_is_escaped_wherever_a_page_shows_it(service, user):
    job = service.client.submit(SPEC | {"label": MARKUP})
    for path, query in (
        (f"/jobs/{job.id}", None),
        ("/", None),
        ("/", {"search": MARKUP, "state": MARKUP, "before": MARKUP}),
        ("/new/test", {"job": MARKUP}),
        (f"/jobs/{MARKUP}", None),
    ):
        text = user.get(path, params=query).text
        assert "&lt;img src=x" in text and "<img src=x" not in text


def test_every_link_of_a_jobs_page_leads_somewhere(service, user):
    page = user.get(f"/jobs/{service.client.submit(SPEC).wait().id}").text
    links = set(re.findall(r'(?:href|src)="(/[^"]*)"', page))
    assert len(links) > 15 and [link for link in links if not user.get(link).is_success] == []


def test_a_job_that_cannot_be_read_is_listed_and_can_be_deleted(service, user):
    job = service.client.submit(SPEC).wait()
    (service.data / "jobs" / job.id / "job.json").write_text("{")
    try:
        assert f"job.json of job {job.id} is damaged" in user.get("/").text
        method, route = re.search(r'data-send="(DELETE) (.*?)"', user.get(f"/jobs/{job.id}").text).groups()
        assert user.request(method, route, headers=OURS).status_code == 204
    finally:
        service.http.delete(f"/v1/jobs/{job.id}")
    assert user.get(f"/jobs/{job.id}").status_code == 404
