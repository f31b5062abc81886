"""A browser on the jobs page, and a user's tour of it, which is made directly and through the proxy."""

import re
import shutil
from contextlib import contextmanager

import h5py
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import selfsim
from selfsim_client.checksums import find_fault
from tests.service.test_flower import CHROMIUM
from tests.service.trouble import FBM, PATHS, SEED, STEPS

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
BROWSERS = {"chromium": CHROMIUM, "firefox": shutil.which("firefox-esr")}
MARKUP = "<img src=x onerror=document.title='run'>\"'"


def launch(playwright, name):
    """Back gets no page from Chromium's cache. Debian's Firefox is driven by WebDriver BiDi."""
    expect.set_options(timeout=60_000)
    if name == "chromium":
        return playwright.chromium.launch(executable_path=CHROMIUM)
    return playwright.firefox.launch(channel="moz-firefox", executable_path=BROWSERS[name])


@contextmanager
def browser_page(**options):
    with sync_playwright() as playwright:
        browser = launch(playwright, "chromium")
        page = browser.new_context(ignore_https_errors=True, **options).new_page()
        page.set_default_timeout(60_000)
        yield page
        browser.close()


@contextmanager
def confined_page(url, token):
    """Every address outside ``url`` is blocked. None may be asked for, and none may hold the token."""
    asked, errors = [], []

    def gate(route):
        asked.append(route.request.url)
        route.continue_() if route.request.url.startswith(f"{url}/") else route.abort()

    with browser_page() as page:
        page.context.route("**/*", gate)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda said: "Content Security Policy" in said.text and errors.append(said.text))
        yield page
    assert asked and [each for each in asked if not each.startswith(f"{url}/") or token in each] == []
    assert errors == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def log_in(page, url, token):
    page.goto(url)
    page.get_by_label("Token").fill(token)
    press(page, "Log in")
    expect(page.get_by_role("button", name="Log out")).to_be_visible()


def fill(page, **values):
    """Set the visible fields that have these labels."""
    for label, value in values.items():
        field = page.get_by_label(label, exact=True).locator("visible=true")
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def submitted(page, service):
    """Submit the form, and give the job whose page then opens."""
    press(page, "Submit")
    expect(page).to_have_url(re.compile(r"/jobs/\w+$"))
    return service.client.job(page.url.rpartition("/")[2])


def tour(service, url, troubles, folder):
    """Log in, submit, watch, cancel, retry, download, delete, find a failure's cause, and read /docs."""
    failing = troubles.submit(service, "simulate", "error", label=f"doomed {MARKUP}")
    with confined_page(url, service.token) as page:
        badge = page.locator(".heading .badge")
        page.goto(f"{url}/")
        page.get_by_label("Token").fill("wrong é")
        press(page, "Log in")
        expect(page.get_by_role("alert")).to_have_text("That is not the token.")
        log_in(page, f"{url}/", service.token)

        follow(page, "Failed")
        page.get_by_role("row").filter(has_text="doomed").get_by_role("link").first.click()
        expect(page.locator("#cause")).to_contain_text("the plug-in broke <b>here</b>")
        expect(page.get_by_role("heading", level=1)).to_have_text(f"doomed {MARKUP}")
        assert page.url == f"{url}/jobs/{failing.id}" and page.locator("main b, main img[src=x]").count() == 0

        in_the_way = troubles.hold(service, ["simulate"] * 2)  # so that the new job starts only on cue
        (switch := folder / "switch").touch()
        follow(page, "Simulate")
        fill(page, process="trouble", hurst=1.7, fault="hold", at=PATHS // 2, switch=switch)
        fill(page, steps=STEPS, paths=f"{PATHS:,}", seed=SEED, label="by the form")
        press(page, "Submit")
        expect(page.get_by_role("alert")).to_have_text("hurst must lie between 0 and 1, got 1.7")
        fill(page, hurst=FBM.hurst)
        try:
            job = submitted(page, service)
            page.evaluate("window.isSamePage = true")
            expect(page.locator("#progress")).to_contain_text("0% 0 of 2,000 paths")
            troubles.end(*in_the_way)
            moving = r"[1-9]\d?% [\d,]+ of 2,000 paths\s*[\d.]+k? paths/s.* left"
            expect(page.locator("#progress")).to_contain_text(re.compile(moving, re.DOTALL))
            press(page, "Cancel")
            expect(badge).to_have_text("cancelled")
            assert job.refresh().state == "cancelled"
        finally:
            switch.unlink()
        press(page, "Retry")
        expect(badge).to_have_text("succeeded")
        assert page.evaluate("window.isSamePage")
        expect(page.locator("img.picture")).not_to_have_js_property("naturalWidth", 0)

        with page.expect_download() as download:
            follow(page, "Download HDF5")
        assert find_fault(download.value.path()) is None
        with h5py.File(download.value.path()) as file:
            np.testing.assert_array_equal(file["paths"], selfsim.simulate(FBM, STEPS, PATHS, seed=SEED))

        page.once("dialog", lambda dialog: dialog.accept())
        press(page, "Delete")
        page.wait_for_url(f"{url}/?state=failed")
        assert service.http.get(f"/v1/jobs/{job.id}").status_code == 404

        (cookie,) = page.context.cookies()
        follow(page, "API")
        expect(page.get_by_text("/v1/uploads")).to_be_visible()
        page.go_back()
        press(page, "Log out")
        expect(page.get_by_label("Token")).to_be_visible()
        assert [each["value"] for each in page.context.cookies()] == ["out"]
    assert cookie["httpOnly"] and cookie["sameSite"] == "Lax" and service.token not in cookie["value"]
    return cookie
