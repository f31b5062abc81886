"""Tokens from the command, and what a real service shows to each."""

import httpx
import numpy as np
import pytest

from selfsim_client import Client, ServiceError
from tests.service.stacks import command, until
from tests.service.test_http import SPEC


@pytest.fixture
def file(tmp_path):
    np.savetxt(path := tmp_path / "series.txt", np.random.default_rng(0).normal(size=500))
    return path


@pytest.fixture
def user(service, request):
    """A client with no jobs, and the command with the same token."""
    token = service.add_token(request.node.name[:60].replace("[", ".").rstrip("]"))
    with Client(service.url, token) as client:
        yield client, lambda *line: command(*line, env=service.env | {"SELFSIM_TOKEN": token})


def test_the_command_adds_lists_and_revokes(service):
    added = service.run("token", "add", "ada", "--quota", "50GiB")
    (token,) = added.stdout.split()
    with Client(service.url, token) as client:
        job = client.submit(SPEC).wait()
        (row,) = [line.split() for line in service.run("token", "list").stdout.splitlines() if "ada" in line]
        assert row[:2] == ["ada", "user"] and "50.0" in row and job.status["owner"] == "ada"
        refused = command("token", "list", env=service.env | {"SELFSIM_TOKEN": token})
        assert refused.returncode == 1 and "role admin" in refused.stderr
        assert [service.run("token", "revoke", "ada").returncode for _ in range(2)] == [0, 2]
        with pytest.raises(ServiceError, match="refused the token"):
            job.refresh()
    assert token not in service.log() and service.client.job(job.id).state == "succeeded"


def test_tokens_are_not_asked_for_over_an_open_network(service):
    done = command("token", "add", "x", env=service.env | {"SELFSIM_URL": "http://selfsim.invalid"})
    assert done.returncode == 2 and "unencrypted" in done.stderr


def test_flower_and_its_metrics_are_for_admins(service):
    def statuses(token):
        routes, auth = ("/", "/api/tasks", "/metrics"), ("anyone", token)
        return {
            httpx.get(service.flower_url + each, auth=auth, trust_env=False).status_code for each in routes
        }

    tokens = {role: service.add_token(f"flower-{role}", role) for role in ("user", "worker", "admin")}
    assert [statuses(token) for token in ("", *tokens.values())] == [{401}, {401}, {401}, {200}]
    service.run("token", "revoke", "flower-admin")
    assert statuses(tokens["admin"]) == {401}


def test_an_upload_has_an_owner_and_is_held_to_the_quota(service, file):
    with Client(service.url, service.add_token("small", quota=10_000)) as client:
        assert client.upload(file).status["owner"] == "small"
        with pytest.raises(ServiceError, match="the quota of small") as refusal:
            client.upload(file)
        assert refusal.value.status == 507 and len(list(client.jobs())) == 1


def test_no_copy_of_a_file_stays_and_the_list_still_gives_the_summary(user, file):
    client, run = user
    assert run("estimate", file).returncode == 0
    (job,) = client.jobs()
    assert job.spec["kind"] == "estimate" and 0.4 < job.summary["hurst"] < 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flag", "kinds"), [("--detach", ["estimate"]), ("--keep-upload", ["estimate", "upload"])]
)
def test_a_copy_stays_only_if_asked(user, file, flag, kinds):
    client, run = user
    assert run("estimate", file, flag).returncode == 0
    next(client.jobs()).wait()
    until(lambda: [job.spec["kind"] for job in client.jobs()] == kinds)
