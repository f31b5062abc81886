"""Fields, drivers and given values pass through jobs, files and the command."""

import json
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray

import selfsim

BATCH = {"process": selfsim.FBField(0.7), "steps": (9, 6, 4), "horizon": (3, 2, 1), "paths": 301, "seed": 8}


@pytest.fixture(scope="module")
def job(service):
    return service.client.simulate(**BATCH).wait()


def test_a_field_has_named_axes_in_its_file_and_comes_in_slices(service, job, tmp_path):
    expected = selfsim.simulate(**BATCH)
    with xarray.open_dataset(job.download(tmp_path / "fields.h5"), engine="h5netcdf") as file:
        assert file["paths"].dims == ("path", "x", "y", "z") and file.attrs["format_version"] == 3
        np.testing.assert_allclose(file["paths"].sel(x=1, y=2, z=0.25), expected[:, 3, 6, 1], atol=1e-12)
    np.testing.assert_allclose(job.paths[150:160, :, 2], expected[150:160, :, 2], atol=1e-12)
    assert service.client.submit(job.spec).wait().spec == job.spec
    assert service.http.get(f"/v1/jobs/{job.id}/plot.png").status_code == 200


@pytest.mark.slow
def test_fields_are_measured_but_neither_tested_nor_estimated(service, job, tmp_path):
    top = selfsim.simulate(**BATCH).max(axis=(1, 2, 3)).mean()
    for source in (job, BATCH):
        summary = service.client.measure(source, ["max"]).wait().summary
        assert summary["statistics"]["max"]["mean"] == pytest.approx(top)
        with pytest.raises(ValueError, match="the source holds fields"):
            service.client.estimate(source)
        with pytest.raises(ValueError, match="the source holds fields"):
            service.client.test(source, selfsim.FBM(0.7))
    flat = service.client.simulate(selfsim.FBSheet(0.7), (70, 2), 3).wait()
    for suffix in ("h5", "csv", "parquet"):
        with pytest.raises(ValueError, match="the file holds fields"):
            service.client.upload(flat.download(tmp_path / f"sheets.{suffix}"))


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (selfsim.ScaledBM(0.8), "ageing, waits or flights"),
        (selfsim.CTRW(0.7, rate=500), "ageing, waits or flights"),
        (selfsim.LevyWalk(1.5, shortest=0.01), "ageing, waits or flights"),
        (selfsim.VectorFBM([0.3, 0.6], 0.2), "X0 and X1, which have different laws"),
        (selfsim.RoughBergomi(0.1, 1, 0, 0.04), "price and variance, which have different laws"),
    ],
)
@pytest.mark.slow
def test_paths_that_no_one_h_describes_get_no_default_estimate(service, tmp_path, process, message):
    batch = {"process": process, "steps": 99, "seed": 1}
    job = service.client.simulate(**batch).wait()
    for source in (batch, job, service.client.upload(job.download(tmp_path / "paths.h5"))):
        with pytest.raises(ValueError, match=message):
            service.client.estimate(source)
    if process.name == "sbm":
        assert service.client.estimate(job, ageing="ignore").wait().summary["hurst"] > 0


def test_a_driver_is_not_analysed_as_if_it_were_the_process(service, tmp_path):
    batch = {"process": selfsim.RLFBM(0.1, driver=True), "steps": 99}
    job = service.client.simulate(**batch).wait()
    for source in (batch, job, service.client.upload(job.download(tmp_path / "both.h5"))):
        with pytest.raises(ValueError, match="X together with its driver W"):
            service.client.estimate(source)
    with pytest.raises(ValueError, match="X together with its driver W"):
        selfsim.acvf_test(selfsim.read(job.download(tmp_path / "both.parquet")), selfsim.RLFBM(0.1))


@pytest.mark.parametrize(
    ("flags", "process", "keywords"),
    [
        ("fbsheet --hurst 0.3,0.8 --steps 2,100", selfsim.FBSheet((0.3, 0.8)), {"steps": (2, 100)}),
        (
            "fbfield --hurst 0.3 --steps 5x4 --horizon 2,1.5",
            selfsim.FBField(0.3),
            {"steps": (5, 4), "horizon": (2, 1.5)},
        ),
        ("rlfbm --hurst 0.1 --driver --steps 1,000", selfsim.RLFBM(0.1, driver=True), {"steps": 1000}),
        (
            "fou --hurst 0.1 --theta 2 --steps 4 --given 0,0.5=3,-1 --given 1=2 --method Davies-Harte",
            selfsim.FOU(0.1, 2),
            {"steps": 4, "given": {"times": [0, 0.5, 1], "values": [3, -1, 2]}},
        ),
    ],
    ids=lambda each: each.split()[0] if isinstance(each, str) else "",
)
def test_the_command_draws_them(service, tmp_path, flags, process, keywords):
    done = service.run("simulate", *flags.split(), "--paths", "3", "--seed", "1", "-o", tmp_path / "out.h5")
    assert done.returncode == 0, done.stderr
    with h5py.File(tmp_path / "out.h5") as file:
        np.testing.assert_allclose(
            file["paths"], selfsim.simulate(process, paths=3, seed=1, **keywords), atol=1e-12
        )
        assert json.loads(file.attrs["spec"]).get("given") == keywords.get("given")


def test_names_may_be_written_as_in_papers(service):
    job = service.client.simulate({"name": "fBm", "hurst": 0.3}, 8, method="wood-chan")
    assert (job.spec["process"]["name"], job.spec["method"]) == ("fbm", "circulant")
    assert service.client.simulate(selfsim.MBM(0.3), 8, method="wood-chan").spec["method"] == "kriging"
    done = service.run(
        "test", "sub-fBm", "--source-hurst", "0.5", "--steps", "99", "--null", "fBm", "--hurst", "0.5"
    )
    assert "subfbm" in done.stdout + done.stderr and done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("steps", [(2048, 2048), (128, 128, 128)], ids=str)
def test_a_large_field_is_exact_and_fits_in_a_worker(service, tmp_path, steps):
    job = service.client.simulate(selfsim.FBField(0.9), steps, seed=1).wait()
    assert job.accuracy["exact"]
    with xarray.open_dataset(job.download(tmp_path / "field.h5"), engine="h5netcdf") as file:
        assert dict(file["paths"].sizes) == {
            "path": 1,
            **{axis: n + 1 for axis, n in zip("xyz", steps, strict=False)},
        }
        np.testing.assert_array_equal(job.paths[0, 64], file["paths"][0, 64])

    tracemalloc.start()
    try:
        sampler = selfsim.sampler(selfsim.FBField(0.9), steps)
        np.testing.assert_allclose(sampler.sample(seed=1)[0], job.paths[0], atol=1e-7)
        assert sampler.accuracy.exact and tracemalloc.get_traced_memory()[1] < 2**30
    finally:
        tracemalloc.stop()
