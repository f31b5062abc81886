"""Celery, configured to be a queue and nothing more: storage records attempts, results and cancellation."""

from typing import Any

from celery import Celery
from kombu.transport.redis import Channel

from selfsim_storage.settings import Settings
from selfsim_worker.queue.broker_state import BROKER_TIMEOUT
from selfsim_worker.queue.broker_url import parse_broker_url

TASK = "selfsim.shard"

# On a lost connection kombu would queue the running tasks again or, failing that, dump them in /tmp.
Channel.do_restore = False


def make_app(settings: Settings) -> Any:
    app = Celery("selfsim", fixups=[])  # The one fixup would load another project's Django settings.
    app.conf.update(
        **parse_broker_url(settings.secret("broker_url")).celery_settings(),
        accept_content=["json"],
        task_serializer="json",
        event_serializer="json",
        task_ignore_result=True,
        # A process takes a task only when it is free, so a short job never waits behind a hoard.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        # A task whose process dies shows as a failure, and the reconciler decides whether to try again.
        task_reject_on_worker_lost=False,
        worker_lost_wait=1.0,
        worker_proc_alive_timeout=60.0,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        # Workers wait for the broker as long as it takes; publishing fails at once.
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        task_publish_retry=False,
        broker_transport_options={
            "socket_timeout": BROKER_TIMEOUT,
            "socket_connect_timeout": BROKER_TIMEOUT,
            "max_retries": 0,
            "socket_keepalive": True,
            # Our leases recover lost tasks. Celery's own way needs Lua, which joined workers may not run.
            "ack_emulation": False,
        },
    )
    return app
