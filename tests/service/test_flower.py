"""Flower shows each task, and why one failed."""

import shutil

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from selfsim_client import JobFailed
from tests.service.stacks import SELFSIM, SeparateOnValkey, until
from tests.service.trouble import submit

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
LABEL = "<img src=x onerror=document.title='run'>"


def test_flower_needs_the_token_and_starts_no_task(service):
    with httpx.Client(base_url=service.flower_url, trust_env=False) as http:
        for route in ("/", "/tasks", "/api/tasks", "/api/workers"):
            assert http.get(route).status_code == http.get(route, auth=("anyone", "wrong")).status_code == 401
        sent = http.post("/api/task/send-task/selfsim.shard", json={}, auth=("anyone", service.token))
        assert sent.status_code == 403


def test_flower_counts_throughput(service, batch):
    until(lambda: sum(task["state"] == "SUCCESS" for task in service.tasks(batch[0])) >= 8)
    assert 'task="simulate fbm",type="task-succeeded"' in service.flower("/metrics").text


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_a_browser_finds_a_jobs_tasks_and_a_failures_cause(service, troubles):
    good, bad = submit(service, "simulate", label=LABEL).wait(), troubles.submit(service, "simulate", "error")
    with pytest.raises(JobFailed, match="the plug-in broke"):
        bad.wait()
    until(lambda: any(task["state"] == "FAILURE" for task in service.tasks(bad)))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(http_credentials={"username": "anyone", "password": service.token})
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)

        page.goto(f"{service.flower_url}/tasks")
        page.get_by_role("searchbox").fill(good.id)
        row = page.get_by_role("row").filter(has_text=good.id).filter(has_text="SUCCESS").first
        for text in ("simulate fbm", "fbm(hurst=0.7), 256 steps", "onerror"):
            expect(row).to_contain_text(text)
        assert page.locator("table img").count() == 0 and page.title() != "run"

        page.goto(f"{service.flower_url}/tasks?state=FAILURE")
        page.get_by_role("row").filter(has_text=bad.id).last.locator("a[href^='/task/']").click()
        expect(page.locator("body")).to_contain_text("the plug-in broke <b>here</b>")
        browser.close()


def test_a_task_that_was_not_needed_does_not_look_like_one_that_did_its_work(service, troubles):
    (job,) = troubles.hold(service, ["simulate"])
    job.cancel()
    troubles.end()
    until(lambda: {task["state"] for task in service.tasks(job)} <= {"SUCCESS", "REVOKED"})
    states = [task["state"] for task in service.tasks(job)]
    assert "REVOKED" in states and states.count("SUCCESS") <= len(service.shards(job))


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_results_and_times_fit_on_a_laptops_screen(service, batch):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        credentials, screen = (
            {"username": "anyone", "password": service.token},
            {"width": 1440, "height": 900},
        )
        page = browser.new_page(http_credentials=credentials, viewport=screen)
        page.goto(f"{service.flower_url}/tasks")
        page.get_by_role("searchbox").fill(batch[0].id)
        page.get_by_role("cell", name=batch[0].id).first.wait_for(timeout=60_000)
        for name in ("state", "args", "result", "received", "runtime"):
            box = page.locator(f"th[data-column={name}]").first.bounding_box()
            assert box["x"] + box["width"] <= screen["width"], name
        browser.close()


@pytest.mark.slow
def test_flower_keeps_its_history_from_the_first_start(tmp_path):
    service = SeparateOnValkey(tmp_path)

    def start():
        service.start_broker()
        service.launch("flower", *SELFSIM, "flower", "--port", service.flower_port)
        until(lambda: service.flower("/healthcheck"))

    service.start = start
    with service:
        service.start_api()
        service.start_worker("worker")
        until(lambda: service.health()["workers"])
        job = submit(service, "simulate").wait()
        until(lambda: service.tasks(job))
        service.started["flower"].terminate()
        service.started["flower"].wait()
        service.launch("flower", *SELFSIM, "flower", "--port", service.flower_port)
        until(lambda: service.flower("/healthcheck"))
        assert service.tasks(job)
