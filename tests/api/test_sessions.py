"""A cookie counts only as it was signed, for its own service and token, and until it expires."""

import time

import pytest
from fastapi import Request, Response

from selfsim_api.sessions import Sessions
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store


def store_at(folder, token="secret"):
    return Store.create(Settings(data=folder, token=token))


def request(cookie=""):
    return Request({"type": "http", "method": "GET", "headers": [(b"cookie", cookie.encode("latin-1"))]})


def log_in(store, token):
    Sessions(store).begin(request(), response := Response(), store.tokens.holder_of(token))
    return response.headers["set-cookie"].partition(";")[0]


@pytest.fixture
def store(tmp_path):
    return store_at(tmp_path / "data")


def test_it_outlasts_a_restart_but_not_a_new_token_of_the_service(store, tmp_path):
    cookie, other = log_in(store, "secret"), store_at(tmp_path / "other")
    assert Sessions(store_at(store.root)).holder(request(cookie)).role == "admin"
    assert not Sessions(store_at(store.root, "another")).holder(request(cookie))
    assert not Sessions(other).holder(request(cookie.replace(store.id, other.id)))


def test_a_users_ends_with_their_token_and_does_not_come_back_with_their_name(store):
    cookie = log_in(store, token := store.tokens.add("ada", "user"))
    assert Sessions(store).holder(request(cookie)).name == "ada" and token not in cookie
    store.tokens.revoke("ada")
    store.tokens.add("ada", "user")
    assert not Sessions(store).holder(request(cookie))


def test_a_changed_one_is_refused(store):
    name, _, value = log_in(store, store.tokens.add("ada", "user")).partition("=")
    claim, _, signature = value.partition(".")
    as_admin = f"{claim.partition('-')[0]}-.{signature}"
    for changed in ("", ".", "é", "secret", f"9{value}", value[:-1], claim, as_admin):
        assert not Sessions(store).holder(request(f"{name}={changed}"))


@pytest.mark.parametrize(("days", "is_admitted"), [(29, True), (31, False)])
def test_it_lasts_thirty_days(store, monkeypatch, days, is_admitted):
    cookie, later = log_in(store, "secret"), time.time() + days * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    assert bool(Sessions(store).holder(request(cookie))) == is_admitted
