"""What series in memory, and slices of paths, keep of their meaning on the way."""

import numpy as np
import pandas as pd

import selfsim

VALUES = np.random.default_rng(0).normal(size=48)


def test_an_index_of_dates_orders_the_rows(service):
    frame = pd.DataFrame({"flow": VALUES}, index=pd.date_range("2020-01-01", periods=48))
    np.testing.assert_array_equal(service.client.upload(frame[::-1]).paths[0], VALUES)


def test_a_series_that_was_read_keeps_the_step_of_each_point(service, tmp_path):
    lines = ["" if k == 20 else f"{value:.17g}" for k, value in enumerate(VALUES)]
    (file := tmp_path / "flow.csv").write_text(
        "t,flow\n" + "".join(f"{k},{x}\n" for k, x in enumerate(lines))
    )
    uploads = (
        service.client.upload(file, missing="skip"),
        service.client.upload(selfsim.read(file, missing="skip")),
    )
    of_file, of_memory = (each.to_xarray()["step_runs"].values for each in uploads)
    np.testing.assert_array_equal(of_memory, of_file)


def test_a_slice_as_csv_names_the_components(service):
    job = service.client.simulate({"name": "rlfbm", "hurst": 0.1, "driver": True}, 8, 2).wait()
    lines = service.http.get(f"/v1/jobs/{job.id}/paths?format=csv").text.splitlines()
    assert [line.split(",")[1] for line in lines[1:]] == ["X", "W", "X", "W"]
