"""A cookie counts only as it was signed, for its own service and token, and until it expires."""

import time

import pytest

from selfsim_storage.sessions import Sessions
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store


def store_at(folder, token="secret"):
    return Store.create(Settings(data=folder, token=token))


def log_in(store, token):
    return Sessions(store).cookie_for(store.tokens.holder_of(token))


@pytest.fixture
def store(tmp_path):
    return store_at(tmp_path / "data")


def test_it_outlasts_a_restart_but_not_a_new_token_of_the_service(store, tmp_path):
    cookie, other = log_in(store, "secret"), store_at(tmp_path / "other")
    assert Sessions(store_at(store.root)).holder(cookie).role == "admin"
    assert not Sessions(store_at(store.root, "another")).holder(cookie)
    assert not Sessions(other).holder(cookie)


def test_a_users_ends_with_their_token_and_does_not_come_back_with_their_name(store):
    cookie = log_in(store, token := store.tokens.add("ada", "user"))
    assert Sessions(store).holder(cookie).name == "ada" and token not in cookie
    store.tokens.revoke("ada")
    store.tokens.add("ada", "user")
    assert not Sessions(store).holder(cookie)


def test_a_changed_one_is_refused(store):
    value = log_in(store, store.tokens.add("ada", "user"))
    claim, _, signature = value.partition(".")
    as_admin = f"{claim.partition('-')[0]}-.{signature}"
    for changed in ("", ".", "é", "secret", f"9{value}", value[:-1], claim, as_admin):
        assert not Sessions(store).holder(changed)


@pytest.mark.parametrize(("days", "is_admitted"), [(29, True), (31, False)])
def test_it_lasts_thirty_days(store, monkeypatch, days, is_admitted):
    cookie, later = log_in(store, "secret"), time.time() + days * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    assert bool(Sessions(store).holder(cookie)) == is_admitted
