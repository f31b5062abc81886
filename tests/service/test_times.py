"""Given times pass through jobs, files and the command."""

import json

import h5py
import numpy as np
import pytest

import selfsim

TIMES = np.cumsum(np.random.default_rng(3).exponential(0.1, 300))
BATCH = {"process": selfsim.SubFBM(0.3), "paths": 301, "times": TIMES, "seed": 8}


@pytest.fixture(scope="module")
def job(service):
    return service.client.simulate(**BATCH).wait()


def test_a_job_stores_the_librarys_paths_at_those_times(service, job, tmp_path):
    assert job.spec["method"] == "lamperti-modal" and job.accuracy["exact"]
    with h5py.File(job.download(tmp_path / "paths.h5")) as file:
        assert file.attrs["format_version"] == 3
        np.testing.assert_array_equal(file["time"], [0, *TIMES])
        np.testing.assert_array_equal(file["paths"], selfsim.simulate(**BATCH))
    np.testing.assert_array_equal(service.client.submit(job.spec).wait().paths[:], job.paths[:])
    assert service.http.get(f"/v1/jobs/{job.id}/plot.png").status_code == 200


def test_the_times_stay_with_the_paths_wherever_they_go(service, job, tmp_path):
    path = job.download(tmp_path / "paths.h5")
    area = np.trapezoid(selfsim.simulate(**BATCH), [0, *TIMES]).mean()
    for source in (job, BATCH, service.client.upload(path)):
        summary = service.client.measure(source, ["area"]).wait().summary
        assert summary["statistics"]["area"]["mean"] == pytest.approx(area, rel=1e-12)
        with pytest.raises(ValueError, match="need a uniform grid, but the source has given times"):
            service.client.estimate(source)
    assert selfsim.measure(selfsim.read(path), statistics=["area"])["area"].mean == pytest.approx(area)


def test_the_command_takes_a_list_or_a_file(service, tmp_path):
    (tmp_path / "times.txt").write_text("0.1\n0.15\n2\n")
    expected = selfsim.simulate(selfsim.FBM(0.7), paths=5, times=[0.1, 0.15, 2], seed=1).max(axis=1).mean()
    for times in ("0.1,0.15,2", tmp_path / "times.txt"):
        flags = [
            "--hurst",
            "0.7",
            "--times",
            times,
            "--paths",
            "5",
            "--seed",
            "1",
            "--statistic",
            "max",
            "--json",
        ]
        done = service.run("measure", "fbm", *flags)
        assert json.loads(done.stdout)["statistics"]["max"]["mean"] == pytest.approx(expected), done.stderr


def test_bad_times_are_refused_at_submission(service):
    with pytest.raises(ValueError, match=r"times\[2\] = 2.0 repeats"):
        service.client.simulate(selfsim.FBM(0.7), times=[1, 2, 2])
    with pytest.raises(ValueError, match="steps is required"):
        service.client.simulate(selfsim.FBM(0.7))
