"""What it takes to join, and what the broker's password gives a worker."""

import gc
import re
from contextlib import suppress

import pytest
import redis

import selfsim
from selfsim_storage.settings import Settings
from selfsim_worker.joining.link import Rejected
from selfsim_worker.joining.protocol import Welcome
from selfsim_worker.joining.store import RemoteStore
from selfsim_worker.queue.broker_state import BROKER_ERRORS, connect
from selfsim_worker.queue.celery_app import make_app
from tests.service.servers import certificate
from tests.service.stacks import command, environment, until


@pytest.fixture(scope="module")
def token(service):
    yield service.add_token("joiner", "worker")
    gc.collect()  # A worker never closes its connections, and they would warn in some later test.


@pytest.fixture(scope="module")
def store(service, token):
    joined = RemoteStore(service.url, Settings(token=token))

    def is_let_in():
        with suppress(*BROKER_ERRORS):
            return connect(joined.settings.secret("broker_url")).ping()

    until(is_let_in)
    return joined


@pytest.mark.parametrize(
    "request_",
    ["CONFIG GET dir", "EVAL return 0", "ACL USERS", "FLUSHALL", "SCAN 0", "GET other", "PUBLISH other x"],
)
def test_the_brokers_password_is_good_for_the_queue_alone(store, request_):
    with pytest.raises(redis.exceptions.NoPermissionError):
        connect(store.settings.secret("broker_url")).execute_command(*request_.split())


def test_workers_answer_flowers_questions_and_take_no_orders(store):
    with make_app(store.settings) as app:
        app.conf.control_queue_expires = None

        def answers(name):
            replies = app.control.broadcast(name, reply=True, limit=1, timeout=30)
            return [answer for reply in replies for answer in reply.values()]

        assert answers("ping") == [{"ok": "pong"}] and answers("conf") == [{}]
        assert "KeyError" in answers("shutdown")[0]["error"]


def test_a_worker_of_another_release_or_with_a_persons_token_is_told_so(service, token, monkeypatch):
    with pytest.raises(Rejected, match="the role worker, and not admin"):
        RemoteStore(service.url, Settings(token=service.token))
    monkeypatch.setattr(selfsim, "__version__", "9.9")
    with pytest.raises(Rejected, match=r"the worker's 9\.9"):
        RemoteStore(service.url, Settings(token=token))


@pytest.mark.parametrize(
    ("url", "broker", "is_private", "outcome"),
    [
        ("http://api.invalid", "rediss://u:p@broker.invalid", False, "the token would cross"),
        ("https://api.invalid", "redis://u:p@broker.invalid", False, "password would cross"),
        ("https://api.invalid", "redis://u:p@127.0.0.1", True, "loopback"),
        ("http://api.invalid", "redis://u:p@broker.invalid", True, "^redis://u:p@broker.invalid$"),
        ("https://api.invalid", "gateway://u:p@", False, "^rediss://u:p@api.invalid:443$"),
        ("http://[::1]:80", "gateway://u:p@", False, r"^redis://u:p@\[::1\]:80$"),
    ],
)
def test_no_secret_crosses_an_open_network_unencrypted(monkeypatch, url, broker, is_private, outcome):
    figures = dict.fromkeys(("lease_seconds", "hang_seconds", "max_attempts", "max_memory_bytes"), 1)
    monkeypatch.setattr(RemoteStore, "ask_again", lambda *_: Welcome(id="f00d", broker_url=broker, **figures))
    try:
        found = RemoteStore(url, Settings(token="t", private_network=is_private)).settings.secret(
            "broker_url"
        )
    except ValueError as error:
        found = str(error)
    assert re.search(outcome, found)


def test_serve_refuses_an_open_network_or_a_wrong_key_before_it_makes_anything(tmp_path):
    tls = certificate(tmp_path)
    for flags, message in (
        (["--host", "192.0.2.1"], "--private-network"),
        (["--host", "127.0.0.1", "--certificate", tls.ca, "--key", tls.key], "a certificate and its key"),
        (["--certificate", tls.cert], "needs --host"),
    ):
        done = command("serve", *flags, env=environment(tmp_path))
        assert done.returncode == 2 and message in done.stderr and not (tmp_path / "data").exists()
