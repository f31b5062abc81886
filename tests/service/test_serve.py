"""`selfsim serve` as a user starts it, with no token given, and with no worker so that jobs wait."""

import json
import shutil
import stat

import pytest

from selfsim_client import Client, ServiceError
from tests.service.stacks import SeparateOnValkey, Served, until
from tests.service.test_http import SPEC
from tests.service.trouble import assert_undisturbed, submit


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    served = Served(tmp_path_factory.mktemp("idle"), 0, max_waiting_jobs=2, max_upload_seconds=0.001)
    del served.env["SELFSIM_TOKEN"], served.env["SELFSIM_URL"]
    with served:
        served.token = (served.data / "token").read_text()
        served.client = Client(served.url, served.token)
        served.http.headers["Authorization"] = f"Bearer {served.token}"
        yield served


def test_the_command_finds_it_by_files_that_only_their_owner_reads(idle):
    assert {stat.S_IMODE((idle.data / name).stat().st_mode) for name in ("token", "service.json")} == {0o600}
    assert json.loads(idle.run("jobs", "--json").stdout) == []
    assert idle.token not in idle.log()


def test_jobs_wait_up_to_the_limit_and_show_as_backlog(idle):
    jobs = [idle.client.submit(SPEC) for _ in range(2)]
    with pytest.raises(ServiceError, match="SELFSIM_MAX_WAITING_JOBS") as refusal:
        idle.client.submit(SPEC)
    assert refusal.value.status == 429
    assert (idle.metric("backlog_jobs"), idle.metric("backlog_paths")) == (2, 2 * SPEC["paths"])
    assert "waiting   no worker is running" in idle.run("status", jobs[0].id).stdout
    for job in jobs:
        job.delete()
    assert idle.metric("backlog_jobs") == 0


def test_an_upload_that_takes_too_long_is_refused(idle):
    answer = idle.http.post("/v1/uploads", content=b"1\n2\n3\n")
    assert answer.status_code == 413 and "SELFSIM_MAX_UPLOAD_SECONDS" in answer.text


def test_health_tells_workers_from_storage(idle):
    assert idle.health() == {"status": "degraded", "broker": True, "storage": True, "workers": 0}
    away = (idle.data / "jobs").rename(idle.folder / "away")
    assert idle.health() == {"status": "down", "broker": True, "storage": False, "workers": 0}
    away.rename(idle.data / "jobs")


def test_folders_for_work_in_progress_come_back(idle):
    shutil.rmtree(idle.data / "trash")
    until((idle.data / "trash").exists)


def test_flower_names_the_queue_before_any_worker_does(idle):
    id = json.loads((idle.data / "selfsim.json").read_text())["id"]
    assert f"selfsim-{id}" in idle.flower("/api/queues/length").text


@pytest.mark.slow
def test_it_starts_no_broker_if_it_is_given_one(tmp_path):
    outside = SeparateOnValkey(tmp_path)
    served = Served(tmp_path, 1, broker_url=outside.env["SELFSIM_BROKER_URL"])
    outside.start = outside.start_broker
    with outside, served:
        assert_undisturbed(served, submit(served, "simulate"))
        assert not [each for each in served.processes() if "-server" in each.name()]


@pytest.mark.slow
def test_old_jobs_expire_if_that_is_set(tmp_path):
    with Served(tmp_path, 0, keep_days=1 / 86400) as service:
        ended, waiting = service.client.submit(SPEC).cancel(), service.client.submit(SPEC)
        until(lambda: service.http.get(f"/v1/jobs/{ended.id}").status_code == 404)
        assert waiting.refresh().state == "queued"
