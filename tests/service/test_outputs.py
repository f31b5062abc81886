"""Results as ordinary files and as frames, uploads from memory, and jobs by name."""

import inspect
import io
import json
import uuid

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import xarray
from packaging.version import Version

import selfsim
from selfsim.specs.kinds import SUBMITTED
from selfsim_client import Client, ServiceError

FBM = selfsim.FBM(hurst=0.7)
SMALL = {"process": FBM, "steps": 128, "paths": 3, "seed": 5}
SWEEP = SMALL | {"vary": {"hurst": [0.3, 0.6]}}
X = selfsim.simulate(**SMALL)


def read_csv(source, **options):
    exact = {"float_precision": "round_trip"} if Version(pd.__version__) < Version("3.1") else {}
    return pd.read_csv(source, **exact, **options)


def test_paths_keep_every_bit_in_each_format(service, batch, tmp_path):
    (job, paths), times = batch, np.arange(257) / 256
    np.testing.assert_array_equal(job.times, times)
    np.testing.assert_array_equal(np.load(job.download(tmp_path / "x.npy")), paths)
    wide = read_csv(job.download(tmp_path / "x.CSV"), index_col="path")
    np.testing.assert_array_equal(wide, paths)
    np.testing.assert_array_equal(wide.columns.astype(float), times)
    assert service.http.get(f"/v1/jobs/{job.id}/result.csv").content == (tmp_path / "x.CSV").read_bytes()
    long = pd.read_parquet(job.download(tmp_path / "x.parquet"))
    np.testing.assert_array_equal(long.pivot(index="path", columns="time", values="value"), paths)
    assert json.loads(pyarrow.parquet.read_schema(tmp_path / "x.parquet").metadata[b"spec"]) == job.spec
    assert sorted(path.name for path in tmp_path.iterdir()) == ["x.CSV", "x.npy", "x.parquet"]
    pd.testing.assert_frame_equal(
        job.to_pandas(), pd.DataFrame(paths.T, times).rename_axis(index="time", columns="path")
    )


def test_a_sweep_of_tracks_keeps_its_labels(service, tmp_path):
    job, paths = service.client.simulate(**SWEEP, dim=2), selfsim.simulate(**SWEEP, dim=2)
    np.testing.assert_array_equal(job.to_pandas()[4, 0.6, 1], paths[4, :, 1])
    np.testing.assert_array_equal(job.to_xarray()["paths"].groupby("hurst").last(), paths[[2, 5]])
    lines = read_csv(job.download(tmp_path / "x.csv"), index_col=["path", "hurst", "component"])
    np.testing.assert_array_equal(lines.loc[4, 0.6, 1], paths[4, :, 1])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    "drawn",
    [
        SMALL | {"horizon": 3},
        SWEEP | {"dim": 2},
        SMALL | {"grid": "geometric"},
        SMALL | {"paths": 1, "dim": 4},
    ],
    ids=["paths", "sweep of tracks", "geometric", "one track"],
)
@pytest.mark.slow
def test_our_own_paths_are_read_back_with_their_times_and_components(service, tmp_path, drawn, suffix):
    job = service.client.simulate(**drawn)
    data = selfsim.read(file := job.download(tmp_path / f"x.{suffix}"))
    np.testing.assert_array_equal(data, job.paths)
    np.testing.assert_allclose(data.times, job.times, rtol=1e-14)
    np.testing.assert_allclose(service.client.upload(file).times, job.times, rtol=1e-14)


def test_our_parquet_file_is_an_ordinary_table_once_its_rows_are_changed(service, tmp_path):
    table = pyarrow.parquet.read_table(service.client.simulate(**SMALL).download(tmp_path / "x.parquet"))
    pyarrow.parquet.write_table(table.sort_by("time"), tmp_path / "by-time.parquet")
    np.testing.assert_array_equal(selfsim.read(tmp_path / "by-time.parquet", group="path"), X)
    np.testing.assert_array_equal(selfsim.read(tmp_path / "by-time.parquet"), X)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("kind", "drawn", "options"),
    [
        ("estimate", SMALL | {"dim": 2}, {"method": "moments"}),
        ("estimate", SMALL | {"steps": 1024, "paths": 1}, {"method": "local"}),
        ("estimate", SMALL, {"ar_order": 2}),
        ("test", SMALL | {"dim": 2}, {"null": FBM}),
        ("measure", SWEEP, {"statistics": ["msd", "max", {"name": "time-msd", "lags": [1, 4]}]}),
        ("measure", SWEEP, {"statistics": ["max", "argmax"], "keep": True}),
    ],
)
def test_an_analysis_is_one_table_by_every_route(service, tmp_path, kind, drawn, options):
    job = getattr(service.client, kind)(drawn, **options)
    if kind == "measure":
        own = selfsim.measure(**drawn, **options)
    elif kind == "test":
        own = selfsim.acvf_test(selfsim.simulate(**drawn), FBM)
    else:
        own = selfsim.estimate_hurst(selfsim.simulate(**drawn).squeeze(), **options)
    table = job.to_pandas()
    pd.testing.assert_frame_equal(table, own.to_pandas())
    xarray.testing.assert_allclose(job.to_xarray(), own.to_xarray())
    for other in (
        read_csv(io.BytesIO(service.http.get(f"/v1/jobs/{job.id}/result.csv").content)),
        pd.read_parquet(job.download(tmp_path / "x.parquet")),
        pd.DataFrame(np.load(job.download(tmp_path / "x.npy"))),
    ):
        pd.testing.assert_frame_equal(other, table.reset_index(), check_exact=True)


def test_a_job_without_a_result_has_no_table(service):
    job = service.client.estimate(service.client.upload(np.ones(100)))
    with pytest.raises(ServiceError, match="constant"):
        job.to_pandas()
    assert service.http.get(f"/v1/jobs/{job.id}/result.csv").status_code == 409


def test_the_command_writes_the_same_file_with_a_service_and_without(service, tmp_path):
    line = ["estimate", "fBm", "--hurst", 0.7, "--steps", 128, "--paths", 3, "--seed", 5]
    for flags in (("-o", "a.csv", "--plot", "a.svg"), ("-o", "b.csv", "--plot", "b.pdf", "--local")):
        assert (done := service.run(*line, *flags, cwd=tmp_path)).returncode == 0, done.stderr
    pd.testing.assert_frame_equal(read_csv(tmp_path / "a.csv"), read_csv(tmp_path / "b.csv"))
    np.testing.assert_allclose(read_csv(tmp_path / "b.csv").hurst, selfsim.estimate_hurst(X).hurst)
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert (pdf := (tmp_path / "b.pdf").read_bytes()).startswith(b"%PDF") and b"/Type3" not in pdf


@pytest.mark.parametrize("name", ["x.xlsx", "x.csv.gz"])
def test_a_misleading_suffix_is_refused(service, batch, tmp_path, name):
    with pytest.raises(ValueError, match=f"cannot be saved as {name}"):
        batch[0].download(tmp_path / name)
    assert f"cannot be saved as {name}" in service.run("fetch", batch[0].id, "-o", name, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


LONG = pd.DataFrame({"id": np.repeat([7, 8, 9], 129), "t": np.tile(np.arange(129), 3), "x": X.ravel()})
DATED = pd.DataFrame({"day": pd.date_range("2020", periods=129), "level": X[0]})


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (X.T, {}, X.T),  # Rows are series, whatever they look like.
        (pd.Series(X[0]), {}, X[:1]),
        (np.stack([X] * 4, -1), {}, np.stack([X] * 4, -1)),
        (DATED, {}, X[:1]),
        (pd.DataFrame(X.T), {}, X),
        (LONG, {}, X),
        (LONG[::-1].set_index("t"), {"group": "id", "time": "t", "column": "x"}, X[::-1]),
        ([*X[0], None], {"missing": "skip"}, X[:1]),
    ],
    ids=["array", "series", "tracks", "dated", "frame", "long", "long as told", "gap"],
)
@pytest.mark.slow
def test_series_are_uploaded_from_memory(service, data, options, expected):
    np.testing.assert_array_equal(service.client.upload(data, **options).paths, expected)


@pytest.mark.slow
def test_names_come_back_as_text(service, tmp_path):
    names = ["=SUM(A1)", 'Zürich, "alt"\nneu', "-3"]
    upload = service.client.upload(dict(zip(names, [X[0], X[1, :100], X[2]], strict=True)))
    frame = upload.to_pandas()
    assert list(frame.columns) == names and list(frame.count()) == [129, 100, 129]
    np.testing.assert_array_equal(upload.times, np.arange(129))
    job = service.client.estimate(upload, label="<script>")
    assert list(job.to_pandas().name) == names
    for each in (upload, job):
        written = read_csv(each.download(tmp_path / f"{each.id}.csv"))
        assert list(written.name) == ["'=SUM(A1)", *names[1:]]
    assert "&lt;script&gt;" in job._repr_html_() and "<script>" not in job._repr_html_()


@pytest.mark.parametrize(
    ("data", "message"), [([1, np.nan, 2], "NaN at index 1"), (None, "one series"), (["a"], "real numbers")]
)
def test_bad_series_are_refused(service, data, message):
    with pytest.raises(ValueError, match=message):
        service.client.upload(data)


def test_times_are_known_before_any_path_is(service):
    geometric = service.client.simulate(FBM, 4, horizon=2, grid="geometric")
    np.testing.assert_allclose(geometric.times, [0, 2**-0.5, 1, 2**0.5, 2])
    assert list(service.client.simulate(FBM, times=[0.1, 3]).times) == [0, 0.1, 3]
    noise = service.client.simulate(selfsim.FGN(hurst=0.7), 3)
    np.testing.assert_array_equal(noise.times, noise.to_xarray()["time"])


def test_a_job_is_found_by_its_label_or_the_start_of_its_id(service, tmp_path):
    client, label = service.client, f"run {uuid.uuid4()}"
    job = client.simulate(**SMALL, label=label)
    assert client.job(label).id == client.job(job.id[:-1]).id == job.id
    assert client.estimate(label).spec["source"]["job"] == job.id
    assert job.id in service.run("estimate", label).stdout
    twin = client.simulate(**job.spec)
    refused = service.run("delete", label)
    assert refused.returncode == 2 and f"fits 2 jobs: {twin.id}, {job.id}" in refused.stderr
    with pytest.raises(ServiceError, match="there is no job ''"):
        client.job("")


def test_a_missing_file_is_not_taken_for_its_old_upload(service, tmp_path):
    np.save(path := tmp_path / "only-once.npy", X)
    assert service.client.upload(path).spec["label"] == path.name
    path.unlink()
    assert "neither a file nor a job" in service.run("estimate", path.name, cwd=tmp_path).stderr


@pytest.mark.parametrize("kind", SUBMITTED)
def test_the_clients_signatures_have_each_field_of_the_spec(kind):
    parameters = inspect.signature(getattr(Client, kind)).parameters
    for name, field in SUBMITTED[kind].spec.model_fields.items():
        if name not in ("kind", "dtype"):
            assert parameters[name].default == (
                inspect.Parameter.empty if field.is_required() else field.default
            )


def test_a_misspelt_keyword_is_a_wrong_parameter(service):
    with pytest.raises(ValueError, match="did you mean seed"):
        service.client.simulate(FBM, 8, sed=1)


def test_the_picture_of_an_uploads_analysis_names_the_file(service, tmp_path):
    np.save(tmp_path / "river.npy", X[0])
    job = service.client.test(service.client.upload(tmp_path / "river.npy"), FBM, scale="unknown").wait()
    # matplotlib draws letters as outlines, and puts each text in a comment.
    assert "fbm(hurst=0.7) of river.npy -->" in job.plot(tmp_path / "test.svg").read_text()


def test_a_field_has_a_row_for_each_point(service, tmp_path):
    drawn = {"process": selfsim.FBField(hurst=0.4), "steps": (4, 2), "horizon": (2, 3), "paths": 3, "seed": 1}
    job, fields = service.client.simulate(**drawn), selfsim.simulate(**drawn)
    np.testing.assert_array_equal(np.load(job.download(tmp_path / "x.npy")), fields)
    np.testing.assert_array_equal(job.to_xarray()["paths"].sel(x=0.5, y=3), fields[:, 1, 2])
    np.testing.assert_array_equal(job.to_pandas().loc[0.5, 3], fields[:, 1, 2])
    table = read_csv(job.download(tmp_path / "x.csv"))
    np.testing.assert_array_equal(table.query("x == 0.5 and y == 3").value, fields[:, 1, 2])
    pd.testing.assert_frame_equal(table, pd.read_parquet(job.download(tmp_path / "x.parquet")))
    some = service.http.get(f"/v1/jobs/{job.id}/paths?start=2&format=json").json()
    assert some == {"start": 2, "x": [0, 0.5, 1, 1.5, 2], "y": [0, 1.5, 3], "paths": fields[2:].tolist()}
