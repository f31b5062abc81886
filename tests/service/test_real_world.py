"""Files as people bring them give their right results, in the command's own process and by upload alike."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray

import selfsim
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.sources import paths_of
from tests.service.trouble import result

FILES = Path(__file__).parents[1] / "real-world"


def near(value, within=6e-5):
    return pytest.approx(value, abs=within)


def holds(interval, value):
    return interval[0] < value < interval[1]


def each_hurst(said):
    return [each["hurst"] and round(each["hurst"], 3) for each in said["each"]]


RIGHT = {
    "track-unsorted.csv --column POSITION_X": lambda s: s["hurst"] == near(0.3283) and "'FRAME'" in s["read"],
    "tracks-long.csv --column x": lambda s: (
        each_hurst(s) == [0.327, 0.255, 0.231, 0.209, 0.306, None]
        and holds(s["pooled"]["interval"], 0.25)
        and s["each"][5]["name"] == "5"
    ),
    "tracks-ragged-rows.txt": lambda s: each_hurst(s) == [0.798, 0.843, 0.747, 0.875, 0.825],
    "subjects-numbered.csv --column interval": lambda s: (s["paths"], s["hurst"]) == (4, near(0.539, 5e-4)),
    "series-in-columns.npy --series columns": lambda s: s["hurst"] == near(0.7907),
    "blurred-position.csv --method auto": lambda s: holds(s["interval"], 0.5),
    "blurred-position.csv --noise unknown": lambda s: (
        holds(s["interval"], 0.5) and s["noise"] == near(0.7, 0.1)
    ),
    "period-averages.csv --method auto": lambda s: holds(s["interval"], 0.5),
    "short-memory.csv --method auto": lambda s: holds(s["interval"], 0.5),
    "short-memory.csv --model farima --ar-order 1": lambda s: holds(s["interval"], 0.5),
    "growing-price.csv --log": lambda s: s["hurst"] == near(0.5165) and not s["warnings"],
    "growing-price.csv --log --method stable": lambda s: s["alpha"] == 2,
    "seasonal.csv --season 12": lambda s: s["hurst"] == near(0.659, 0.01) and not s["warnings"],
    "holiday-dots.csv --missing skip": lambda s: s["hurst"] == near(0.4949) and "Left out 10" in s["read"],
    "first-return-empty.csv": lambda s: s["hurst"] == near(0.4759) and "Trimmed 1" in s["read"],
    "first-return-zero.csv": lambda s: (s["data"], s["hurst"]) == ("noise", near(0.476, 0.01)),
    "minus-one-code.csv --missing-code -1 --as noise": lambda s: "Left out 5" in s["read"],
    "semicolon-three-decimals.txt --as noise": lambda s: s["hurst"] == near(0.7231) and not s["warnings"],
    "weekdays.csv": lambda s: not s["warnings"],
    **{
        f"noise.{kind} --as noise": lambda s: s["hurst"] == near(0.7231)
        for kind in ("csv.gz", "npz", "mat", "json", "parquet")
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("line", RIGHT)
def test_a_file_gives_its_right_result_both_ways(service, line, monkeypatch):
    # A worker has one thread for linear algebra. Several would sum in another order, and round differently.
    monkeypatch.setitem(service.env, "OPENBLAS_NUM_THREADS", "1")
    words = line.split() + ["--method", "whittle"] * ("--method" not in line)
    there, here = (
        json.loads(service.run("estimate", *words, "--json", *flags, cwd=FILES).stdout)["summary"]
        for flags in ((), ("--local",))
    )
    assert RIGHT[line](there) and there == here


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("estimate growing-price.csv", "with --log."),
        ("test growing-price.csv --null bm", "with --log."),
        ("estimate seasonal.csv", "pass --season 12."),
        ("estimate holiday-dots.csv", "pass --missing skip to"),
        ("estimate minus-one-code.csv", "pass --missing-code -1 to"),
        ("estimate tracks-long.csv", "as with --column x,y"),
    ],
)
def test_the_command_names_the_flag_that_a_file_calls_for(service, line, words):
    assert words in service.run(*line.split(), "--local", cwd=FILES).stderr


@pytest.fixture(scope="module")
def tracks(service):
    path = FILES / "tracks-long.csv"
    return service.client.upload(path, column=["x", "y"]), selfsim.read(path, column=["x", "y"])


def test_unequal_tracks_are_stored_with_their_names_and_lengths(service, tracks, tmp_path):
    upload, data = tracks
    with xarray.open_dataset(upload.download(tmp_path / "tracks.h5"), engine="netcdf4") as stored:
        assert stored["name"].values.astype(str).tolist() == list(data.names)
        assert stored["length"].values.tolist() == list(map(len, data.values))
        np.testing.assert_array_equal(stored["paths"], np.asarray(data))
    sliced = service.http.get(f"/v1/jobs/{upload.id}/paths", params={"start": 5, "stop": 6, "format": "json"})
    assert json.loads(sliced.text, parse_constant=pytest.fail)["paths"][0][-1] == [None, None]
    assert upload.plot(tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    again = selfsim.read(tmp_path / "tracks.h5")
    assert again.names == data.names and list(map(len, again.values)) == list(map(len, data.values))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "reml", "noise": "unknown"},
        {"model": "farima", "ar_order": 2},
        {"method": "moments", "scales": (1, 4)},
        {"method": "dfa", "scales": "4:16", "season": 4},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_job_on_tracks_gives_the_librarys_estimates(service, tracks, tmp_path, options):
    job, expected = (
        service.client.estimate(tracks[0], **options),
        selfsim.estimate_hurst(tracks[1], **options),
    )
    with result(service, job) as file:
        np.testing.assert_allclose(file["hurst"], expected.hurst, atol=1e-6)
        np.testing.assert_allclose(
            [file["robust_low"], file["robust_high"]], expected.robust_interval, atol=1e-6
        )
        assert tuple(file["name"].asstr()) == expected.names
        assert file.attrs["format_version"] == 3
    assert job.summary["pooled"]["interval"] == pytest.approx(expected.pooled.interval, abs=1e-6)
    assert (job.summary["warnings"], job.summary["notes"]) == (list(expected.warnings), list(expected.notes))
    assert job.plot(tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_job_tests_tracks_at_several_lags_as_the_library_does(service, tracks):
    options = {"lag": [1, 2], "scale": "unknown"}
    job = service.client.test(tracks[0], selfsim.FBM(0.25), **options)
    expected = selfsim.acvf_test(tracks[1], selfsim.FBM(0.25), **options)
    with result(service, job) as file:
        np.testing.assert_allclose(file["p_value"], expected.p_value, rtol=1e-6)
        np.testing.assert_array_equal(file["worst_lag"], expected.worst_lag)
    assert job.summary["pass_rate"] == expected.pass_rate


def test_a_constant_series_does_not_fail_its_batch(service, tmp_path):
    x = selfsim.simulate(selfsim.FGN(0.7), 100, 5, seed=1)
    x[2] = 4
    np.save(tmp_path / "batch.npy", x)
    upload = service.client.upload(tmp_path / "batch.npy")
    estimate, test = (
        service.client.estimate(upload, data="noise").wait(),
        service.client.test(upload, selfsim.FGN(0.7)).wait(),
    )
    assert (estimate.summary["estimated"], test.summary["tested"]) == (4, 4)
    assert estimate.summary["each"][2]["hurst"] is None and test.summary["each"][2]["p_value"] is None
    for job in (estimate, test):
        assert job.summary["warnings"][-1].endswith("constant: series 3.")


@pytest.mark.slow
def test_a_job_is_prepared_by_the_analysis(service):
    upload = service.client.upload(FILES / "growing-price.csv")
    flags = ["--null", "bm", "--mean", "unknown", "--log", "--json"]
    said = json.loads(service.run("test", upload.id, *flags).stdout)
    assert (said["p_value"], said["spec"]["log"]) == (near(0.061, 6e-4), True)


@pytest.mark.parametrize("column", ["x", "x,y"])
@pytest.mark.slow
def test_a_downloaded_upload_of_tracks_reads_as_its_file_did(service, tmp_path, column):
    first = selfsim.read(FILES / "tracks-long.csv", column=column)
    upload = service.client.upload(FILES / "tracks-long.csv", column=column)
    again = selfsim.read(upload.download(tmp_path / "upload.h5"))
    assert again.names == first.names
    for found, expected in zip(again.values, first.values, strict=True):
        np.testing.assert_array_equal(found, expected)


def test_an_upload_keeps_its_lines_and_its_phases(service, tmp_path):
    values = 10 * np.sin(np.arange(240) * np.pi / 6) + selfsim.simulate(selfsim.FGN(0.7), 240, seed=1)[0]
    values[[20, 100, 101]], values[150] = -999, -5000
    np.savetxt(path := tmp_path / "warmth.csv", values, header="warmth")
    upload = service.client.upload(path, missing_code=[-999, -5000])
    source = paths_of(Store(Settings(data=service.data)).job(upload.id))
    assert [source.place(0, point) for point in (0, 19, 20, 235)] == [f"line {n}" for n in (2, 21, 23, 241)]
    options = {"method": "whittle", "data": "noise"}
    expected = selfsim.estimate_hurst(selfsim.read(path, missing_code=[-999, -5000], season=12), **options)
    later = service.client.estimate(upload, season=12, **options).wait()
    assert later.summary["hurst"] == near(expected.hurst) and expected.hurst == near(0.7, 0.15)


TRUE_HURST = {
    "tracks-tid.txt --column 4,5 --as path": 0.25,
    "uuid-ids.parquet --column x --as path": 0.3,
    "tracks-in-blocks.csv --column 4,5 --as path": 0.3,
    "overnight.csv --log --as path": 0.5,
    "path-in-each-row.parquet --as path": 0.7,
    "classic.nc --as noise": 0.7,
    "grid.nc --as noise": 0.7,
    "unsigned.nc --as noise": 0.85,
    "rows-v73.mat --series rows --as noise": 0.8,
    "shuffled-index.json --as noise": 0.85,
    "season-absent-rows.csv --season 12 --as noise": 0.7,
}


@pytest.mark.slow
@pytest.mark.parametrize("line", TRUE_HURST)
def test_what_a_file_settles_is_done_both_ways(service, line):
    for flags in (), ("--local",):
        ran = service.run("estimate", *line.split(), "--method", "reml", "--json", *flags, cwd=FILES)
        said = json.loads(ran.stdout)["summary"]
        assert holds((said.get("pooled") or said)["interval"], TRUE_HURST[line])


@pytest.mark.parametrize("place", [0, 2])
def test_a_series_with_no_result_has_its_row_in_a_report(service, tmp_path, place):
    walks = np.random.default_rng(1).normal(size=(300, 2)).cumsum(axis=0)
    np.savetxt(tmp_path / "three.csv", np.insert(walks, place, 1.5, axis=1), delimiter=",", header="a,b,c")
    done = service.run(
        "estimate", tmp_path / "three.csv", "--series", "columns", "--method", "whittle", "--local"
    )
    assert done.returncode == 0 and "robust_interval" in done.stdout
