"""Sweeps and tracks pass through every kind of job."""

import io

import numpy as np
import pytest
import xarray

import selfsim
from tests.service.trouble import result

LISTED = {
    "process": selfsim.FBM(0.5),
    "steps": 128,
    "paths": 201,
    "seed": 4,
    "vary": {"hurst": [0.2, 0.5, 0.8]},
}
DRAWN = LISTED | {"paths": 1, "first": 3, "dim": 2, "vary": {"hurst": {"uniform": [0.1, 0.9], "count": 300}}}


@pytest.fixture(scope="module")
def tracks(service):
    return service.client.simulate(**DRAWN).wait(), selfsim.simulate(**DRAWN)


def test_a_training_set_has_its_labels_beside_its_tracks(tracks, tmp_path):
    (job, expected), labels = tracks, selfsim.varied_values(DRAWN["vary"], seed=4, first=3)
    np.testing.assert_equal(job.varied, labels)
    with xarray.open_dataset(job.download(tmp_path / "tracks.h5"), engine="h5netcdf") as data:
        assert data["paths"].dims == ("path", "time", "component") and data["hurst"].dims == ("path",)
        np.testing.assert_array_equal(data["paths"], expected)
        np.testing.assert_array_equal(data["hurst"], labels["hurst"])


def test_tracks_index_like_an_array(tracks):
    job, expected = tracks
    for key in (
        7,
        np.s_[100:200:9],
        np.s_[..., 1],
        np.s_[[5, 299], -1, 0],
        np.s_[3:6, [1, 2], [0, 1]],
        np.s_[2, ...],
    ):
        np.testing.assert_array_equal(job.paths[key], expected[key], strict=True)


def test_tracks_come_as_json_and_as_csv(service, tracks):
    job, expected = tracks
    text = {
        form: service.http.get(f"/v1/jobs/{job.id}/paths?start=2&stop=4&format={form}")
        for form in ("json", "csv")
    }
    np.testing.assert_array_equal(text["json"].json()["paths"], expected[2:4])
    table = np.loadtxt(io.StringIO(text["csv"].text), delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table[:, :2], [[2, 0], [2, 1], [3, 0], [3, 1]])
    np.testing.assert_array_equal(table[:, 2:], expected[2:4].transpose(0, 2, 1).reshape(4, -1))


def test_estimates_of_drawn_values_are_pooled_and_lie_beside_the_truth(service, tracks):
    source, paths = tracks
    job, expected = service.client.estimate(source), selfsim.estimate_hurst(paths, data="path").hurst
    with result(service, job) as file:
        np.testing.assert_allclose(file["hurst"], expected, atol=1e-6)
        np.testing.assert_array_equal(file["true_hurst"], source.varied["hurst"])
    assert job.summary["hurst"] == pytest.approx(expected.mean(), abs=1e-6)


@pytest.mark.filterwarnings("ignore:The (data drift|variance of the data)")
@pytest.mark.parametrize("route", ["simulation", "job", "file"])
@pytest.mark.slow
def test_analyses_are_summarised_for_each_listed_value(service, tmp_path, route):
    source, null = LISTED, selfsim.FBM(0.5)
    if route != "simulation":
        source = service.client.simulate(**LISTED)
    if route == "file":
        source = service.client.upload(source.download(tmp_path / "sweep.h5"))
        np.testing.assert_array_equal(source.varied["hurst"], np.repeat([0.2, 0.5, 0.8], 201))
    paths = selfsim.simulate(**LISTED)
    estimate, test = service.client.estimate(source).wait(), service.client.test(source, null).wait()
    assert estimate.summary["vary"] == test.summary["vary"] == LISTED["vary"]
    expected = selfsim.estimate_hurst(paths, data="path").hurst.reshape(3, -1)
    assert estimate.summary["hurst"] == pytest.approx(expected.mean(1), abs=1e-6)
    assert test.summary["passed"] == list(201 - selfsim.acvf_test(paths, null).rejected.reshape(3, -1).sum(1))
    for job in (estimate, test):
        assert service.http.get(f"/v1/jobs/{job.id}/plot.png").is_success


def test_drawn_values_with_several_paths_are_estimated_one_by_one(service):
    batch = LISTED | {"paths": 20, "vary": {"hurst": {"uniform": [0.1, 0.9], "count": 4}}}
    job, drawn = service.client.estimate(batch).wait(), selfsim.varied_values(batch["vary"], 20, seed=4)
    assert job.summary["vary"] == {"hurst": list(drawn["hurst"][::20])}
    assert job.summary["hurst"] == pytest.approx(drawn["hurst"][::20], abs=0.07)  # 5 standard errors
    assert service.http.get(f"/v1/jobs/{job.id}/plot.png").is_success
