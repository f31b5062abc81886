"""A job whose shards never reach our own code fails with the cause, or says why it waits."""

import pytest

from selfsim_client import JobFailed
from tests.service.servers import needs_redis, redis_server
from tests.service.stacks import SELFSIM, Served, Service, free_port, until
from tests.service.trouble import assert_undisturbed, submit

pytestmark = pytest.mark.faults


def test_a_task_that_dies_before_it_starts_fails_its_job_and_shows_in_health(tmp_path):
    service = Served(tmp_path, 1, lease_seconds=2, max_attempts=2)
    service.env["TROUBLE_BEFORE_TASK"] = "1"
    with service:
        job = submit(service, "simulate")
        with pytest.raises(
            JobFailed, match=r"shard 0 was sent 4 times, and no worker started it: .*WorkerLostError"
        ):
            job.wait(60)
        assert service.health()["status"] == "degraded" and "before they start" in service.health()["problem"]


@needs_redis
def test_a_user_without_channel_rights_is_named_as_the_cause(tmp_path):
    with redis_server(tmp_path, "selfsim on >secret ~* +@all") as redis:
        service = Service(tmp_path, broker_url=f"redis://selfsim:secret@127.0.0.1:{redis.port}")
        service.start = lambda: service.launch("api", *SELFSIM, "api", "--port", service.port)
        with service:
            until(lambda: "its ACL needs ~* &*" in service.health().get("problem", ""), 60)
            with pytest.raises(TimeoutError, match="still queued after 1 s: the broker's user lacks rights"):
                submit(service, "simulate").wait(1)
            refused = service.run("worker")
            assert refused.returncode == 2 and "lacks rights" in refused.stderr


def test_another_projects_variables_have_no_effect(tmp_path):
    service, elsewhere = Served(tmp_path, 1), f"redis://127.0.0.1:{free_port()}"
    service.env |= dict.fromkeys(
        ("CELERY_BROKER_WRITE_URL", "CELERY_BROKER_READ_URL", "CELERY_RESULT_BACKEND"), elsewhere
    )
    service.env |= dict.fromkeys(
        ("CELERY_LOADER", "CELERY_CONFIG_MODULE", "DJANGO_SETTINGS_MODULE"), "no.such"
    )
    with service:
        assert_undisturbed(service, submit(service, "simulate"))
        assert "no.such" not in service.log() and "Django" not in service.log()
