"""A broker's URL means the same to Celery as to our own connection, and TLS is verified."""

import re
from pathlib import Path
from urllib.parse import quote

import pytest

from selfsim_storage.settings import Settings
from selfsim_worker.queue.broker_state import BROKER_ERRORS, connect
from selfsim_worker.queue.celery_app import make_app
from tests.service.servers import needs_redis, redis_server
from tests.service.stacks import Served, environment, program, until
from tests.service.trouble import assert_undisturbed, submit

PASSWORD = "p@ss/w#rd;?%41"
USER = f"selfsim:{quote(PASSWORD, safe='')}"
RIGHTS = re.search(
    r"user selfsim on >PASSWORD ([^`]*)`", (Path(__file__).parents[2] / "docs/deploying.md").read_text()
)[1]


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with redis_server(tmp_path_factory.mktemp("redis"), f"selfsim on >{PASSWORD} {RIGHTS}") as server:
        yield server


def filled(url, redis):
    return url.format(user=USER, ca=redis.tls.ca, **vars(redis))


def celerys_client(url):
    return make_app(Settings(broker_url=url)).connection_for_write().default_channel.client


@needs_redis
@pytest.mark.parametrize(
    ("url", "db"),
    [
        ("redis://{user}@127.0.0.1:{port}", 0),
        ("redis://{user}@127.0.0.1:{port}?db=3", 3),
        ("valkey://{user}@127.0.0.1:{port}/2\n", 2),
        ("unix://{user}@{socket}?db=4", 4),
        ("redis+socket://{user}@{socket}?virtual_host=5", 5),
        ("rediss://{user}@localhost:{tls_port}/1?ssl_ca_certs={ca}", 1),
        ("valkeys://{user}@localhost:{tls_port}?ssl_cert_reqs=CERT_REQUIRED&ssl_ca_certs={ca}", 0),
        ("rediss://{user}@127.0.0.1:{tls_port}?ssl_cert_reqs=none", 0),
        ("rediss://{user}@127.0.0.1:{tls_port}?ssl_check_hostname=false&ssl_ca_certs={ca}", 0),
    ],
)
def test_both_connections_reach_the_same_database(redis, url, db):
    url = Settings(broker_url=filled(url, redis)).secret("broker_url")
    for client in (connect(url), celerys_client(url)):
        assert (client.client_info()["db"], client.client_info()["user"]) == (db, "selfsim")


@needs_redis
@pytest.mark.parametrize("open_client", [connect, celerys_client])
@pytest.mark.parametrize(
    "url", ["rediss://{user}@localhost:{tls_port}", "rediss://{user}@127.0.0.1:{tls_port}?ssl_ca_certs={ca}"]
)
def test_an_untrusted_certificate_or_another_hosts_is_refused(redis, url, open_client):
    with pytest.raises(BROKER_ERRORS, match="CERTIFICATE_VERIFY_FAILED"):
        open_client(filled(url, redis)).ping()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "url", "message"),
    [
        ("api", "amqp://me:hunter2@127.0.0.1", "start with one of redis://"),
        ("worker", "redis://:hunter2/more@127.0.0.1/0", "percent-encoded"),
        ("flower", "redis://:hunter2@127.0.0.1/1?db=2", "one database number"),
        ("serve", "redis://:hunter2@127.0.0.1?ssl_cert_reqs=required", "an option that is not supported"),
        ("api", "rediss://:hunter2@127.0.0.1?ssl_ca_certs=nowhere.pem", "ssl_ca_certs that cannot be read"),
    ],
)
def test_any_other_form_is_refused_at_start_up_with_no_secret(tmp_path, part, url, message):
    ports = {"worker": (), "serve": ("--port", 0, "--flower-port", 0)}.get(part, ("--port", 0))
    done = program(part, *ports, env=environment(tmp_path, token="t", broker_url=url))
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
    assert "hunter2" not in done.stderr


@needs_redis
def test_a_job_runs_in_spawned_processes_on_a_broker_with_tls_and_an_acl_user(tmp_path, redis):
    url = filled("rediss://{user}@localhost:{tls_port}/3?ssl_ca_certs={ca}", redis)
    service = Served(tmp_path, broker_url=url, shard_bytes=2**18)
    service.env["TROUBLE_SPAWN"] = "1"
    with service:
        jobs = [submit(service, kind).wait(60) for kind in ("simulate", "measure")]
        assert_undisturbed(service, *jobs)
        assert (
            sum("spawn_main" in " ".join(each.cmdline()) for each in service.part("worker").children()) == 2
        )
        until(lambda: any(task["state"] == "SUCCESS" for task in service.tasks(jobs[0])))
        assert service.flower("/api/queues/length").json()["active_queues"]
        assert f"job={jobs[0].id} shard=0 is done" in service.log()
        pages = [service.flower(page).text for page in ("/broker", "/api/workers?refresh=1")]
        assert "p%40ss" not in service.log() + "".join(pages)
