"""Flower: read-only, for admins alone, and keeping its history in the data folder."""

import base64
import logging
import signal
import sys
from pathlib import Path
from typing import Any

from flower.app import Flower
from flower.options import options
from flower.urls import settings as flower_settings
from flower.views import BaseHandler
from flower.views.monitor import Metrics
from kombu import Queue
from tornado.ioloop import IOLoop
from tornado.web import HTTPError, authenticated

from selfsim_storage.errors import Unreadable
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_storage.tokens import Tokens
from selfsim_worker.queue.broker_state import queues_of
from selfsim_worker.queue.celery_app import make_app

logger = logging.getLogger(__name__)


def run_flower(settings: Settings, host: str, port: int) -> None:
    """Serve Flower until told to stop."""
    settings.secret("token")
    _require_admin(Tokens(settings.data.expanduser(), settings))
    options.address, options.port = host, port
    options.read_only = True
    options.enable_events = False  # Our workers always send them.
    options.max_tasks = 20_000
    options.purge_offline_workers = 600
    options.tasks_columns = "name,state,args,result,received,runtime,uuid,worker,kwargs"
    options.url_prefix = settings.flower_path.strip("/")
    _keep_history(settings.data.expanduser() / "flower")
    app, static = make_app(settings), f"{settings.flower_path}/static/"
    flower = Flower(capp=app, options=options, **flower_settings | {"static_url_prefix": static})
    _show_queue(app, settings)
    logging.getLogger("flower.inspector").setLevel(logging.ERROR)  # It warns whenever no worker is up yet.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    flower.start_http_server()
    logger.info("Flower on http://%s:%d%s", host, port, settings.flower_path)
    try:
        flower.start()
    finally:
        flower.stop()


def _keep_history(folder: Path) -> None:
    """Flower starts before the API, so it may be the first to need the data folder."""
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        logger.warning("Flower keeps no history, since it cannot make %s: %s", folder, error.strerror)
        return
    options.persistent, options.db, options.state_save_interval = True, str(folder / "history"), 30_000


def _show_queue(app: Any, settings: Settings) -> None:
    """Name our queues on the Broker page, as soon as the API has made the data folder."""
    try:
        app.conf.task_queues = [Queue(name) for name in queues_of(Store(settings))]
    except Unreadable:
        IOLoop.current().call_later(1, _show_queue, app, settings)


def _require_admin(tokens: Tokens) -> None:
    """Take an admin's token as the password of any user name; Flower's own check wants one fixed name."""

    def current_user(handler: Any) -> str:
        scheme, _, encoded = handler.request.headers.get("Authorization", "").partition(" ")
        try:
            password = base64.b64decode(encoded).partition(b":")[2].decode()
        except ValueError:
            password = ""
        holder = tokens.holder_of(password) if scheme.lower() == "basic" else None
        if holder is None or holder.role != "admin":
            raise HTTPError(401)
        return "selfsim"

    BaseHandler.get_current_user = current_user
    Metrics.get = authenticated(Metrics.get)  # They name everybody's kinds of job, and the workers' hosts.
    options.basic_auth = ["selfsim"]  # Tells Flower that it is guarded, which turns on its CSRF checks.
