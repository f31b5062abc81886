"""The list of jobs, on a real data folder: what it shows, how little it reads, and the rate."""

import asyncio
import os
import re
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest

from selfsim.analyses.paths.spec import SimulateSpec
from selfsim_api.app import create_app
from selfsim_api.page.rate import recent_rate
from selfsim_storage.job import Job
from selfsim_storage.records import Outcome, Setup
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare
from tests.service.stacks import free_port


@pytest.fixture
def store(tmp_path):
    """Nothing listens at its broker's address, so no job moves."""
    return Store.create(Settings(data=tmp_path, token="t", broker_url=f"redis://127.0.0.1:{free_port()}/0"))


@pytest.fixture
def get(store):
    transport, headers = httpx.ASGITransport(create_app(store.settings)), {"Authorization": "Bearer t"}
    http = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers)
    return lambda address: asyncio.run(http.get(address)).raise_for_status().text


def add(store, label=None, state=None, steps=4, **changes):
    spec = SimulateSpec(process={"name": "bm"}, steps=steps, seed=1, label=label)
    job = store.submit(plan(prepare(store, spec), store).model_copy(update=changes))
    time.sleep(0.002)  # Ids sort by the millisecond.
    if state:
        job.conclude(Outcome(state=state))
    return job


def listed(get, address):
    return re.findall(r'<tr id="job-(\w+)"', get(address))


def test_open_jobs_come_first_and_the_pages_hold_each_job_once(store, get):
    oldest = add(store).id
    ended = [add(store, state="cancelled").id for _ in range(53)][::-1]
    first = get("/")
    assert "the broker cannot be reached" in first and "1 path to go" in first
    older = re.search(r'href="([^"]*)">Older', first)[1]
    assert listed(get, "/") + listed(get, older) == [oldest, *ended]


def test_filters_follow_a_retry_that_ended_between_two_looks(store, get):
    job, other = add(store, "Straße A", "cancelled"), add(store, "other", "failed")
    assert listed(get, "/?search=a+STRASSE") == listed(get, "/?state=cancelled") == [job.id]
    assert listed(get, f"/?search={other.id}") == listed(get, "/?state=failed") == [other.id]
    store.retry(job)
    job.conclude(Outcome(state="failed"))
    assert listed(get, "/?state=failed") == [other.id, job.id]
    store.retry(job)
    assert listed(get, "/?state=open") == [job.id]


def test_a_search_has_the_exact_label_first_and_takes_numbers_whole(store, get):
    ids = [add(store, f"batch run {k}", "failed").id for k in range(60)]
    longer, other = add(store, "batch run 7 again").id, add(store, "7th", steps=1024).id
    assert listed(get, "/?search=Batch+run+7") == [ids[7], longer]
    assert listed(get, "/?search=batch+run+5") == [ids[5], *ids[:49:-1]]
    assert listed(get, "/?search=1024") == listed(get, "/?search=1,024+steps") == [other]
    exact = add(store, "batch", "failed").id
    newest = add(store, "batch run", "failed").id
    older = re.search(r'href="([^"]*)">Older', get("/?search=batch"))[1].replace("&amp;", "&")
    assert listed(get, "/?search=batch") + listed(get, older) == [exact, newest, longer, *ids[::-1]]


def test_the_list_shows_owners_and_finds_them(lab):
    job, _ = lab.open_job("ada"), lab.open_job()
    assert ">ada</td>" in lab.admin.get("/").text
    assert listed(lambda address: lab.admin.get(address).text, "/?search=ada") == [job.id]


@pytest.mark.parametrize("state", ["failed", "cancelled", None])
def test_a_job_without_a_result_is_never_at_100_percent(lab, state):
    runner = lab.runner(job := lab.open_job(paths=2))
    runner.set_up()
    runner.make_shard(0)
    if state:
        job.conclude(Outcome(state=state, error="it could not be summed up" * (state == "failed") or None))
    assert job.status().progress.done == 2
    assert "100%" not in lab.admin.get("/").text + lab.admin.get(f"/jobs/{job.id}").text


def test_a_second_look_reads_no_ended_job_again(store, get, monkeypatch):
    jobs = [add(store, state="failed").id for _ in range(3)][::-1]
    assert listed(get, "/?state=failed&search=bm") == jobs
    monkeypatch.setattr(Job, "_read", None)
    assert listed(get, "/?state=failed&search=bm") == listed(get, "/") == jobs


@pytest.mark.parametrize("version", [1, 2])
def test_jobs_of_earlier_releases_have_their_pages(store, get, version):
    stored = Path(__file__).parents[1] / f"promises/format-{version}/data/jobs"
    shutil.copytree(stored, store.root / "jobs", dirs_exist_ok=True)
    ids = listed(get, "/")
    assert ids and sorted(ids) == sorted(each.name for each in stored.iterdir())
    for id in ids:
        assert f'class="badge {store.job(id).status().state}"' in get(f"/jobs/{id}")


@pytest.mark.parametrize(
    ("started", "ages", "rate"),
    [
        (10, [], None),
        (10, [8, 6, 4, 2, 0], 5 * 100 / 10),
        (1000, [900, 500, 32, *range(28, -1, -4)], 8 * 100 / 32),  # It was slow at first.
        (1000, [800, 600, 400, 200, 0], 4 * 100 / 800),  # Shards are far apart.
        (1000, [k / 20 for k in range(299, -1, -1)], 20 * 100),
        (4, [900, 800, 2, 0], 2 * 100 / 4),  # It was retried.
        (4, [900, 800], None),
    ],
)
def test_the_rate_is_that_of_the_latest_shards(store, monkeypatch, started, ages, rate):
    job, now = add(store, paths=10**5, shard_paths=100), time.time()
    job.save_setup(Setup(started_at=datetime.fromtimestamp(now - 1000, UTC)))
    for path, age in [
        (job.marker, started),
        *((job.folder / "shards" / f"{k:08d}.h5", age) for k, age in enumerate(ages)),
    ]:
        path.touch()
        os.utime(path, (now - age, now - age))
    monkeypatch.setattr(time, "time", lambda: now)
    assert recent_rate(job) == (rate and pytest.approx(rate, rel=1e-4))
