import json

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from selfsim.io.options import TooLarge
from tests.core.io.reading import FLOW, read_file


@pytest.fixture
def other(tmp_path):
    """A second file, which the first must not lead us to."""
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["group/secret"] = FLOW
    return str(tmp_path / "other.h5")


@pytest.mark.parametrize("shape", [(1, 2), (5, 1), (100, 3), (4, 50)])
def test_our_files_have_paths_in_rows_and_a_spec(upload, shape):
    paths, spec = np.random.default_rng(0).normal(size=shape).astype("f4"), {"kind": "simulate", "seed": 1}
    with h5py.File(upload, "w") as file:
        file.update(paths=paths, time=np.arange(shape[1]))
        file.attrs.update(format_version=1, spec=json.dumps(spec))
    result = read_file(upload)
    assert_array_equal(result.values, paths)
    assert (result.spec, result.warnings) == (spec, ())
    assert read_file(upload, dataset="time").spec is None


@pytest.mark.parametrize("spec", ["[1]", "{", 7, "[" * 100_000], ids=range(4))
def test_a_damaged_spec_is_refused(upload, spec):
    with h5py.File(upload, "w") as file:
        file["paths"] = FLOW
        file.attrs.update(format_version=1, spec=spec)
    with pytest.raises(ValueError, match="damaged"):
        read_file(upload)


@pytest.mark.parametrize(
    "storage",
    [
        {},
        {"chunks": (64,)},
        {"compression": "lzf"},
        {"compression": "lzf", "shuffle": True, "fletcher32": True, "chunks": (256,)},
        {"fletcher32": True},
        {"compression": "gzip", "shuffle": True, "fletcher32": True, "chunks": (64,)},
    ],
)
def test_the_only_dataset_needs_no_name(upload, storage):
    with h5py.File(upload, "w", userblock_size=512) as file:
        file.create_dataset("run/flow", data=FLOW, **storage)
        file.update({"note": "text", "time": np.arange(300), "run/loop": file["run"]})
        file["time"].make_scale()
    result = read_file(upload, max_bytes=10**6)
    assert_array_equal(result.values, [FLOW])
    assert "'/run/flow'" in result.description


def test_several_datasets_need_a_choice(upload):
    with h5py.File(upload, "w") as file:
        file.update(flow=FLOW, rain=-FLOW)
    for options in ({}, {"dataset": "snow"}, {"dataset": "/"}, {"dataset": "flow/x"}):
        with pytest.raises(ValueError, match="'/flow', '/rain'"):
            read_file(upload, **options)
    assert_array_equal(read_file(upload, dataset="rain").values, [-FLOW])


@pytest.mark.parametrize("dataset", [None, "external", "soft", "folder/secret", "/./folder/secret"])
def test_links_are_not_followed(upload, other, dataset):
    with h5py.File(upload, "w") as file:
        file["external"] = h5py.ExternalLink(other, "/group/secret")
        file["folder"] = h5py.ExternalLink(other, "/group")
        file["soft"] = h5py.SoftLink("/folder/secret")
    with pytest.raises(ValueError, match=r"links are not followed|no dataset"):
        read_file(upload, dataset=dataset)


def test_external_storage_is_refused(upload, other):
    with h5py.File(upload, "w") as file:
        file.create_dataset("x", (100,), "u1", external=[(other, 0, 100)])
    with pytest.raises(ValueError, match="external storage"):
        read_file(upload)


def test_a_virtual_dataset_is_refused(upload, other):
    layout = h5py.VirtualLayout((300,), "f8")
    layout[:] = h5py.VirtualSource(other, "group/secret", (300,))
    with h5py.File(upload, "w") as file:
        file.create_virtual_dataset("x", layout)
    with pytest.raises(ValueError, match="virtual"):
        read_file(upload)


def test_a_plug_in_filter_is_refused(upload):
    with h5py.File(upload, "w") as file:
        dataset = file.create_dataset(
            "x", (300,), "f8", chunks=(300,), compression=32015, allow_unknown_filter=True
        )
        dataset.id.write_direct_chunk((0,), FLOW.tobytes())
    with pytest.raises(ValueError, match="32015"):
        read_file(upload)


@pytest.mark.parametrize(("chunks", "written"), [(None, 0), ((100,), 0), ((100,), 200)])
def test_values_never_written_are_not_served(upload, chunks, written):
    with h5py.File(upload, "w") as file:
        file.create_dataset("x", (300,), "f8", chunks=chunks)[:written] = FLOW[:written]
    with pytest.raises(ValueError, match="never written"):
        read_file(upload)


def test_a_declared_fill_value_is_missing(upload):
    with h5py.File(upload, "w") as file:
        dataset = file.create_dataset("x", (300,), "f8", fillvalue=-1)
        dataset[:250], dataset[260:] = FLOW[:250], FLOW[260:]
    with pytest.raises(ValueError, match="point 251"):
        read_file(upload)


def test_netcdf_packing_is_undone(upload):
    with h5py.File(upload, "w") as file:
        file["x"] = np.round((FLOW - 1200) * 100).astype("i4")
        file["x"].attrs.update(scale_factor=0.01, add_offset=1200.0, _FillValue=-(2**31))
    assert_allclose(read_file(upload).values, [FLOW], rtol=1e-15)


@pytest.mark.parametrize(
    "storage",
    [{"shape": (10**6, 10**6), "chunks": True}, {"shape": (9,), "maxshape": (None,), "chunks": (10**8,)}],
)
def test_the_limit_is_checked_before_reading(upload, storage):
    with h5py.File(upload, "w") as file:
        file.create_dataset("x", dtype="f8", **storage)
    with pytest.raises(TooLarge, match="limit of 1,000,000"):
        read_file(upload, max_bytes=10**6)


@pytest.mark.parametrize(("size", "message"), [(10**5, "unpacks to more"), (80, "cut short")])
@pytest.mark.parametrize("storage", [{"compression": "gzip"}, {"compression": "lzf"}, {"shuffle": True}])
def test_a_chunk_must_unpack_to_its_declared_size(upload, storage, size, message):
    with h5py.File(upload, "w") as file:
        donor = file.create_dataset("donor", data=np.ones(size), chunks=(size,), **storage)
        dataset = file.create_dataset("x", (300,), "f8", chunks=(300,), **storage)
        dataset.id.write_direct_chunk((0,), donor.id.read_direct_chunk((0,))[1])
    with pytest.raises(ValueError, match=message):
        read_file(upload, dataset="x")
