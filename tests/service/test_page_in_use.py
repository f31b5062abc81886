"""The page does what it shows, in Chromium and in Firefox: after Back, a double click or an outage too."""

import os
import re
import secrets

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import selfsim
from tests.service.browsing import BROWSERS, fill, follow, launch, log_in, press, submitted
from tests.service.relay import relay_to
from tests.service.stacks import until
from tests.service.test_http import SPEC

slow = pytest.mark.slow
SERIES = selfsim.simulate(selfsim.FBM(0.7), 500, seed=3)[0]


@pytest.fixture(scope="module", params=["chromium", pytest.param("firefox", marks=slow)])
def tab(request, service):
    """An admin's, who has logged in."""
    if not BROWSERS[request.param]:
        pytest.skip(f"{request.param} is not installed")
    with sync_playwright() as playwright, launch(playwright, request.param) as browser:
        page = browser.new_page()
        page.set_default_timeout(60_000)
        log_in(page, f"{service.url}/new/estimate", service.token)
        yield page


@pytest.fixture
def page(tab):
    """No script may fail, and no test gets what another has typed."""
    errors = []
    tab.on("pageerror", lambda error: errors.append(error))
    tab.goto("about:blank")
    yield tab
    assert errors == []


@pytest.fixture
def relay(service):
    with relay_to(service.port) as made:
        yield made


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def choose_file(page, url, path):
    page.goto(f"{url}/new/estimate")
    page.get_by_label("file", exact=True).set_input_files(path)


def go_back(page):
    page.evaluate("history.back()")
    expect(page.get_by_role("button", name="Submit")).to_be_enabled()


def test_a_double_click_on_cancel_cancels(page, service, troubles):
    (job,) = troubles.hold(service, ["simulate"])
    page.goto(f"{service.url}/jobs/{job.id}")
    page.get_by_role("button", name="Cancel").hover()
    page.mouse.down()
    page.mouse.up()
    page.locator("#retry").wait_for()  # It is now under the pointer.
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.locator("#retry").dispatch_event("click", {"detail": 2})
    page.wait_for_timeout(300)
    assert job.refresh().state == "cancelled"


def test_nothing_typed_changes_with_the_process_on_going_back_or_to_run_again(page, service):
    page.goto(f"{service.url}/new/test")
    page.get_by_label("A simulation").check()
    fill(page, process="bm", steps=64, paths=4, seed=5, hurst=0.83)
    fill(page, null="fgn", process="fgn")
    expect(page.locator("[name='null.hurst']:enabled")).to_have_value("0.83")
    first = submitted(page, service)
    assert first.spec["null"] == {"name": "fgn", "hurst": 0.83, "sigma": 1}
    go_back(page)
    assert submitted(page, service).spec == first.spec
    follow(page, "Change and run again")
    page.locator("[name='null.sigma']:enabled").fill("2")
    changed = submitted(page, service).spec
    assert changed == first.spec | {"null": first.spec["null"] | {"sigma": 2}, "scale": "known"}


@slow
def test_a_form_builds_a_sweep_with_transforms_and_a_formula_and_keeps_them(page, service):
    page.goto(f"{service.url}/new/measure")
    fill(page, hurst="0.1:0.9:0.02", steps=16, paths=20, seed=1)
    for _ in range(2):
        press(page, "Add a transform")
        press(page, "Add a statistic")
    rows = page.locator(".row")
    fill(rows.nth(0), transform="noise")
    fill(rows.nth(1), transform="map", value="2*x")
    rows.nth(0).get_by_role("button", name="Remove").click()
    fill(rows.nth(2), statistic="min", label="low")
    fill(rows.nth(3), statistic="formula", value="max - low", label="range")
    job = submitted(page, service).wait()
    hursts = [k / 50 for k in range(5, 46)]
    asked = {"max": "max", "low": "min", "range": {"name": "formula", "value": "max - low"}}
    options = {"seed": 1, "vary": {"hurst": hursts}, "then": [{"name": "map", "value": "2*x"}]}
    means = selfsim.measure(selfsim.FBM(0.1), 16, 20, statistics=asked, **options)["range"].mean
    expect(page.locator("#spec")).to_contain_text("hurst=0.1:0.9:0.02)")
    expect(page.locator("#summary")).to_contain_text(f"{means[0]:.6g}")
    assert page.locator(".results").evaluate("box => box.scrollHeight <= box.clientHeight")
    follow(page, "Next")
    expect(page.locator("#summary tr").last).to_contain_text(f"{means[-1]:.6g}")
    follow(page, "Change and run again")
    expect(field(page, "hurst")).to_have_value("0.1:0.9:0.02")
    assert submitted(page, service).spec == job.spec
    go_back(page)
    expect(field(rows.nth(3), "value")).to_have_value("max - low")


def test_a_refusal_marks_its_field_and_brings_it_into_view(page, service):
    page.goto(f"{service.url}/new/simulate")
    page.get_by_text("More options").click()
    fill(page, dim=0)
    page.get_by_text("More options").click()
    press(page, "Submit")
    expect(field(page, "dim")).to_have_attribute("aria-invalid", "true")
    for each in (field(page, "dim"), page.get_by_role("alert")):
        expect(each).to_be_in_viewport()
    fill(page, dim=1)
    expect(page.get_by_role("alert")).to_be_hidden()
    fill(page, process="fbsheet", steps="16x16", paths=1)
    assert submitted(page, service).wait().spec["steps"] == [16, 16]
    expect(page.locator("#about a")).to_have_text(["measure"])
    expect(page.locator("main")).not_to_contain_text("1 paths")


@slow
def test_one_login_opens_flower_and_log_out_closes_it(page, service, batch):
    url = service.url.replace("127.0.0.1", "localhost")  # Flower's own address has the other name.
    log_in(page, url, service.token)
    until(lambda: service.tasks(batch[0]))
    page.goto(f"{url}/jobs/{batch[0].id}")
    follow(page, "Tasks in Flower")
    expect(page.locator("#tasks-table")).to_contain_text(batch[0].id)
    tasks = page.url
    page.goto(url)
    press(page, "Log out")
    expect(page.get_by_label("Token")).to_be_visible()
    page.goto(tasks)
    expect(page.locator("body")).to_contain_text("Log in to the jobs page")
    assert page.locator("#tasks-table").count() == 0


@slow
def test_a_changed_file_is_asked_for_again_and_advice_is_a_button(page, service, tmp_path):
    def save(values):
        path.write_text("\n".join(map(str, ["x", *values[:99], "NA", *values[99:]])))
        os.utime(path, (len(values), len(values)))

    path, changed = tmp_path / "gap.csv", "gap.csv has changed since you chose it. Choose it again."
    save(SERIES[:400])
    choose_file(page, service.url, path)
    press(page, "Submit")
    press(page, "missing = skip")
    expect(field(page, "missing")).to_have_value("skip")
    expect(field(page, "missing")).to_be_in_viewport()
    for mended in (SERIES[:300], SERIES):
        save(mended)
        press(page, "Submit")
        expect(page.get_by_role("alert")).to_have_text(changed)
        page.get_by_label("file", exact=True).set_input_files(path)
        expect(page.get_by_role("alert")).to_be_hidden()
    assert submitted(page, service).wait().summary["points"] > 490


@slow
def test_a_refusal_between_two_readings_offers_both(page, service):
    months = np.random.default_rng(1).normal(size=1200) + np.tile(5 * np.sin(np.arange(12) * np.pi / 6), 100)
    job = service.client.estimate(service.client.upload(months))
    page.goto(f"{service.url}/jobs/{job.id}")
    expect(page.locator("#cause").get_by_role("button")).to_have_text(["season = 12", "season = 1"])
    expect(page.locator("main")).not_to_contain_text(re.compile(r"(100|99)%|Retry"))
    press(page, "season = 12")
    hurst = selfsim.estimate_hurst(months, season=12).hurst
    expect(page.locator("#summary")).to_contain_text(f"{hurst:.4f}")


@slow
def test_a_lost_reply_makes_one_job_and_keeps_its_upload(page, service, relay, tmp_path):
    np.savetxt(path := tmp_path / f"{secrets.token_hex(4)}.txt", SERIES)
    choose_file(page, relay.url, path)
    relay.cut_at_reply_to = b"POST /new/estimate "
    press(page, "Submit")
    expect(page.get_by_text("does not answer")).to_be_visible()
    relay.is_cut = False
    expect(page.locator(".heading .badge")).to_have_text("succeeded")
    jobs = service.http.get("/v1/jobs", params={"name": path.name}).json()["jobs"]
    assert [job["spec"]["kind"] for job in jobs] == ["estimate", "upload"]


@slow
def test_an_outage_is_shown_for_as_long_as_it_lasts(page, service, batch, relay):
    message = page.get_by_text("does not answer")
    page.goto(f"{relay.url}/jobs/{batch[0].id}")
    for act in (lambda: follow(page, "Download HDF5"), lambda: press(page, "Log out")):
        relay.is_cut = True
        act()
        expect(message).to_be_visible()
        relay.is_cut = False
        expect(message).to_be_hidden()
        assert page.url.endswith(batch[0].id) and page.get_by_role("alert").count() == 0
    follow(page, "Jobs")
    expect(page.get_by_text("Healthy")).to_be_visible()
    relay.is_cut = True
    expect(page.get_by_text("No answer")).to_be_visible()
    expect(page.get_by_text("Healthy")).to_be_hidden()
    relay.is_cut = False
    expect(page.get_by_text("Healthy")).to_be_visible()


def test_delete_leads_back_to_the_list_as_it_was_filtered(page, service):
    job = service.client.submit(SPEC | {"label": (label := secrets.token_hex(4))}).wait()
    page.goto(listed := f"{service.url}/?search={label}&state=succeeded")
    page.locator(f"#job-{job.id} a").click()
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_text("No job matches")).to_be_visible()
    assert page.url == listed
