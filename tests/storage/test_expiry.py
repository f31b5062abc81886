"""Which jobs go by themselves, and when."""

import os
from datetime import timedelta

import pytest

from selfsim_storage.expiry import make_temporary, remove_expired, remove_temporary
from selfsim_storage.records import Outcome, Record, now
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store


@pytest.fixture
def store(tmp_path):
    return Store.create(Settings(data=tmp_path))


def add(store, days=None, source=None):
    spec = {"kind": "simulate", "source": {"job": source and source.id}}
    job = store.submit(Record(spec=spec, title="", paths=2, columns=3, axes=None, shard_paths=2, bytes=48))
    if days is not None:
        job.conclude(Outcome(state="cancelled", finished_at=now() - timedelta(days)))
    return job


def test_only_a_job_that_ended_long_ago_and_is_not_being_read_expires(store):
    old, recent, read = add(store, 31), add(store, 29), add(store, 31)
    reader = add(store, source=read)
    remove_expired(store, 30)
    assert [job.exists() for job in (old, recent, read, reader)] == [False, True, True, True]


def test_a_temporary_upload_waits_for_its_analysis_and_then_goes(store):
    upload, forgotten, kept = add(store, 0), add(store, 0), add(store, 0)
    for job in (upload, forgotten):
        make_temporary(store, job.id)
    os.utime(forgotten.folder, (0, 0))
    remove_temporary(store)
    analysis = add(store, source=upload)
    remove_temporary(store)
    assert upload.exists() and not forgotten.exists()
    analysis.conclude(Outcome(state="failed"))
    remove_temporary(store)
    assert set(store.job_ids()) == {kept.id, analysis.id} and not any((store.root / "temporary").iterdir())
