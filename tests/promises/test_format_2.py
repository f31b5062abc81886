"""Jobs and a result file of format version 2, which every release must open. Never remake them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.service.stacks import Served
from tests.service.trouble import result

STORED = Path(__file__).with_name("format-2")
TRACKS, MEASURE = map(json.loads, (STORED / "expected.jsonl").read_text().splitlines())


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format-2")
    shutil.copytree(STORED / "data", folder / "data")
    with Served(folder, workers=1) as served:
        yield served


def assert_datasets(service, job, expected):
    with result(service, job) as file:
        for name, values in expected["datasets"].items():
            np.testing.assert_allclose(file[name][()], values, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("expected", [TRACKS, MEASURE], ids=["tracks", "measure"])
def test_a_finished_job_is_whole_and_its_last_shard_can_be_made_again(service, expected):
    job = service.client.job(expected["status"]["id"])
    assert expected["status"].items() <= job.status.items() and job.verify() == []
    assert_datasets(service, job, expected)
    service.shards(job)[-1].unlink()  # A measure's totals then come from its stored tallies.
    # Repair before the download, which must start afresh if this CPU rounds the shard differently.
    assert len(job.verify()) == 1
    assert_datasets(service, job, expected)


def test_a_result_file_is_verified(service):
    assert service.run("verify", STORED / "measure.h5").returncode == 0
