"""A job's changes of state, at the moments when they can go wrong."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

from selfsim.results.arrays import Variable
from selfsim_storage import job as job_module
from selfsim_storage.errors import Damaged, Unreadable
from selfsim_storage.records import Outcome, Record
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store


@pytest.fixture
def job(tmp_path):
    record = Record(
        spec={"kind": "simulate"}, title="", paths=2, columns=3, axes={"time": 3}, shard_paths=2, bytes=48
    )
    made = Store.create(Settings(data=tmp_path)).submit(record)
    made.shards.write(0, [{"paths": Variable.of(("path", "time"), np.ones((2, 3)))}])
    return made


def failing(number):
    def fail(*arguments):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_job_cannot_succeed_without_a_shard(job):
    job.drop_shard(0)
    assert not job.conclude(Outcome(state="succeeded")) and job.is_open()


def test_on_a_full_disk_an_outcome_too_long_to_record_leaves_room_for_a_failure(job, monkeypatch):
    monkeypatch.setattr(job_module, "publish", failing(errno.ENOSPC))
    with pytest.raises(OSError, match="No space"):
        job.conclude(Outcome(state="succeeded", summary={"each": [0.123] * 5000}))
    assert job.conclude(Outcome(state="failed", error="the disk is full"))
    assert job.status().error == "the disk is full"


@pytest.mark.parametrize(
    ("number", "verdict"), [(errno.EIO, Damaged), (errno.EACCES, Unreadable), (errno.ESTALE, OSError)]
)
def test_of_errors_that_last_only_a_bad_sector_is_damage(job, monkeypatch, number, verdict):
    monkeypatch.setattr(Path, "open", failing(number))
    with pytest.raises(verdict):
        job.shards.tally(0)
