"""What runs in a worker's pool. A spawned process inherits nothing, so it finds all this by importing it."""

from functools import cache
from pathlib import Path
from typing import Any

from celery import shared_task, signals
from celery.exceptions import Ignore
from threadpoolctl import threadpool_limits

from selfsim_storage.interface import AnyStore
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.joining.store import RemoteStore
from selfsim_worker.logs import start_logging
from selfsim_worker.queue.celery_app import TASK
from selfsim_worker.queue.dispatch import Dispatcher
from selfsim_worker.queue.task import JobFailed, NotNeeded, ShardRefused, ShardTask


def open_store(settings: Settings, url: str | None) -> AnyStore:
    """The API makes the data folder. A worker never does, lest it fill one that nobody reads."""
    return Store(settings) if url is None else RemoteStore(url, settings)


def join_pool(app: Any, settings: Settings, url: str | None) -> None:
    """Have each process of this app's pool load this module, and work on this data folder or this URL."""
    app.conf.update(
        include=[__name__], selfsim_data=str(settings.data.expanduser().absolute()), selfsim_url=url
    )


@cache
def _dispatcher(app: Any) -> Dispatcher[AnyStore]:
    return Dispatcher(open_store(Settings.load(Path(app.conf.selfsim_data)), app.conf.selfsim_url), app)


def _shard(task: Any, job: str, number: int) -> str:
    try:
        return ShardTask(_dispatcher(task.app), job, number, task.request.id, task.request.hostname).run()
    except NotNeeded as reason:
        task.send_event("task-revoked", result=str(reason))  # So Flower does not count it as work done.
        raise Ignore from None


def _start_process(**_: Any) -> None:
    start_logging("worker")
    threadpool_limits(1)


shared_task(name=TASK, bind=True, lazy=False, throws=(JobFailed, ShardRefused))(_shard)
signals.worker_process_init.connect(_start_process)
signals.setup_logging.connect(lambda **_: None, weak=False)  # Keeps Celery from changing ours.
