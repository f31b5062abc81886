"""A data folder and a result file of format version 1, which every release must open. Never remake them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.service.stacks import Served
from tests.service.trouble import result

STORED = Path(__file__).with_name("format-1")
EXPECTED = {
    each["status"]["spec"]["label"]: each
    for each in map(json.loads, (STORED / "expected.jsonl").read_text().splitlines())
}
PATHS = EXPECTED["simulate"]["datasets"]["paths"]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format-1")
    shutil.copytree(STORED / "data", folder / "data")
    with Served(folder, workers=1) as served:
        yield served


@pytest.fixture(scope="module")
def jobs(service):
    return {job.spec["label"]: job for job in service.client.jobs()}


@pytest.mark.parametrize("label", ["simulate", "float32", "upload", "test", "estimate"])
def test_a_finished_job_is_whole(service, jobs, label):
    job, expected = jobs[label], EXPECTED[label]
    assert expected["status"].items() <= job.status.items()
    assert job.verify() == []
    with result(service, job) as file:
        for name, values in expected["datasets"].items():
            np.testing.assert_array_equal(file[name], values)


@pytest.mark.parametrize("label", ["test", "estimate"])
def test_a_lost_shard_of_an_analysis_is_made_again_with_the_same_datasets(service, jobs, label):
    service.shards(job := jobs[label])[0].unlink()
    assert job.verify() == ["shard 0 is missing"]
    with result(service, job.wait(120)) as file:
        assert not {"robust_low", "name"} & set(file)
        for name, values in EXPECTED[label]["datasets"].items():
            np.testing.assert_allclose(file[name], values, rtol=1e-6)


def test_an_unfinished_job_carries_on(jobs):
    assert jobs["cancelled"].state == "cancelled"
    for job in (jobs["queued"], jobs["cancelled"].retry()):
        np.testing.assert_allclose(job.wait(120).paths, PATHS, atol=1e-12)


def test_a_result_file_is_verified_and_read(service):
    assert service.run("verify", STORED / "paths.h5").returncode == 0
    np.testing.assert_array_equal(service.client.upload(STORED / "paths.h5").paths, PATHS)
