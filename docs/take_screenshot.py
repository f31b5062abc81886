"""Take the picture of the jobs page, from a real service with real jobs. Run with ``make screenshot``."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import selfsim
from selfsim import FBM, MBM
from selfsim_client import Client
from tests.service.browsing import CHROMIUM
from tests.service.stacks import Served, until

TARGET = Path(__file__).with_name("images") / "jobs-page.png"


def submit_jobs(client: Client, student: Client, folder: Path) -> None:
    client.simulate(MBM([0.2, 0.8]), 1024, 500, seed=3, label="Rough to smooth").wait()
    np.savetxt(folder / "series.txt", selfsim.simulate(FBM(0.8), 4096, seed=2)[0])
    client.estimate(client.upload(folder / "series.txt", label="series.txt"), label="H of series.txt").wait()
    sweep = {"process": FBM(0.5), "steps": 1024, "paths": 1000, "vary": {"hurst": np.arange(1, 10) / 10}}
    student.measure(sweep | {"seed": 42}, ["max"], label="Maxima against H").wait()
    rough = {"process": FBM(0.3), "steps": 1024, "paths": 4 * 10**6, "seed": 1}
    first = client.measure(rough, ["max", "argmax"], label="Maxima of rough paths")
    smooth = {"process": FBM(0.8), "steps": 4096, "paths": 200_000, "seed": 7}
    student.test(smooth, FBM(0.75), label="Power against H = 0.75")
    until(lambda: first.refresh().status["progress"]["done"] > 10**6, 600)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Served(Path(folder)) as service,
        sync_playwright() as driver,
    ):
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1320, "height": 660}, device_scale_factor=1.5)
        page.goto(service.url)
        submit_jobs(service.client, Client(service.url, service.add_token("student")), Path(folder))
        page.get_by_label("Token").fill(service.token)
        page.get_by_role("button", name="Log in").click()
        page.get_by_role("table").wait_for()
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True)))
        picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
