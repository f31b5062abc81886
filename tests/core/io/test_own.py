"""What selfsim writes, it reads back with no guessing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import selfsim
from selfsim.analyses.series.recorded_grid import data_of
from selfsim.io.writers.registry import WRITERS
from selfsim.results.files import open_result
from tests.service.stacks import command, environment


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """By process and format."""
    folder, files = tmp_path_factory.mktemp("own"), {}
    for process, flags in {"rlfbm": "--driver --horizon 2", "fgn": "", "fbm": "--dim 2 --horizon 32"}.items():
        line = f"simulate {process} --hurst 0.3 --steps 32 --paths 3 --seed 1 -o {process}.h5 {flags}"
        assert command(*line.split(), env=environment(folder), cwd=folder).returncode == 0
        files[process, "h5"] = folder / f"{process}.h5"
        with open_result(files[process, "h5"]) as result:
            for form, write in WRITERS.items():
                files[process, form] = folder / f"{process}.{form}"
                files[process, form].write_bytes(b"".join(write(result.arrays)))
    return files


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize(("process", "kind"), [("rlfbm", "path"), ("fgn", "noise"), ("fbm", "path")])
def test_each_format_gives_what_hdf5_does(written, process, kind, form):
    found, expected = selfsim.read(written[process, form]), selfsim.read(written[process, "h5"])
    assert_array_equal(found.values, expected.values)
    assert_array_equal(found.times, expected.times)
    assert found.source.components == (("X", "W") if process == "rlfbm" else ())
    assert data_of(found.source, "auto") == kind


def test_numpy_passes_over_the_record_in_a_npy_file(written):
    for mode in None, "r":
        assert_array_equal(
            np.load(written["rlfbm", "npy"], mode), selfsim.read(written["rlfbm", "h5"]).values
        )


def test_a_driver_is_never_pooled_with_its_process_after_an_edit(written, upload):
    long, wide = pd.read_parquet(written["rlfbm", "parquet"]), pd.read_csv(written["rlfbm", "csv"])
    for edited in long[long.path > 0], long.sample(frac=1, random_state=1), wide[wide.path > 0]:
        edited.to_csv(upload, index=False)
        assert sorted(selfsim.read(upload).source.components) == ["W", "X"]
    for edited in long[1:], wide[1:]:
        edited.to_csv(upload, index=False)
        with pytest.raises(ValueError, match=r"same time|several rows"):
            selfsim.read(upload)
    wide[wide.component == "X"].to_csv(upload, index=False)
    assert selfsim.read(upload).values.shape == (3, 33)


def test_a_frame_keeps_the_driver_apart(written):
    frame = selfsim.read(written["rlfbm", "csv"]).to_pandas()
    with pytest.raises(ValueError, match=r"differ in kind.*x.xs\('X'"):
        selfsim.estimate_hurst(frame, "whittle", data="path")
    assert (
        len(selfsim.estimate_hurst(frame.xs("X", axis=1, level="component"), "whittle", data="path").hurst)
        == 3
    )
