import bz2
import gzip
import io
import json
import lzma
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import selfsim
from selfsim.io.options import TooLarge
from tests.core.io.reading import DAYS, FLOW, read_file, table, workbook

CSV = table("{d},{x}").encode()
FRAME = pd.DataFrame({"date": pd.to_datetime(DAYS), "flow": FLOW})


def zipped(members, packing=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", packing) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def saved(save, *arguments, **keywords):
    save(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


READABLE = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "gzip of npy": gzip.compress(saved(np.save, FLOW)),
    "zip": zipped({"data/flow.csv": CSV, "README.txt": "hello", "__MACOSX/._flow.csv": "?"}),
    "zip of xlsx": zipped({"flow.xlsx": workbook(data=[[x] for x in FLOW])}),
    "zip of npy, from macOS": zipped({"flow.npy": saved(np.save, FLOW), "__MACOSX/._flow.npy": "?"}),
    "npz": saved(np.savez, flow=FLOW, t=np.arange(300)),
    "packed npz": saved(np.savez_compressed, FLOW),
    "MATLAB": saved(scipy.io.savemat, {"flow": FLOW, "rate": 1.5, "site": "Roda"}),
    "packed MATLAB column": saved(scipy.io.savemat, {"flow": FLOW[:, None]}, do_compression=True),
    "MATLAB 4": saved(scipy.io.savemat, {"flow": FLOW}, format="4"),
    "Parquet": saved(FRAME.to_parquet),
    "Parquet with an index": saved(FRAME.set_index("date").tz_localize("UTC").to_parquet),
    "Parquet of a structure": saved(pd.DataFrame({"gauge": [{"flow": x} for x in FLOW]}).to_parquet),
    "Parquet of text": saved(FRAME.astype(str).to_parquet),
    "JSON list": str(FLOW.tolist()).encode(),
    "JSON object": json.dumps({"site": "Roda", "flow": FLOW.tolist()}).encode(),
    "JSON lines": FRAME.to_json(orient="records", lines=True, date_format="iso").encode(),
    **{
        f"JSON {form}": FRAME.to_json(orient=form, date_format="iso").encode()
        for form in ("records", "columns", "split")
    },
}


@pytest.mark.parametrize("name", READABLE)
def test_each_format_gives_the_series(read, name):
    result = read(READABLE[name])
    assert_array_equal(result.values, [FLOW])
    assert not result.warnings


@pytest.mark.parametrize("name", [name for name in READABLE if name != "JSON lines"])
def test_a_file_that_is_cut_short_is_refused(read, name):
    with pytest.raises(ValueError, match=r"damaged|cut short|JSON"):
        read(READABLE[name][:-40])


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (zipped({"flow": CSV, "rain": b"1\n2\n"}), "member"),
        (saved(np.savez, rain=FLOW[::-1], flow=FLOW), "dataset"),
        (saved(scipy.io.savemat, {"rain": FLOW[::-1], "flow": FLOW}), "dataset"),
        (saved(FRAME.assign(rain=FLOW[::-1]).to_parquet), "column"),
    ],
    ids=["zip", "npz", "MATLAB", "Parquet"],
)
def test_several_parts_need_a_choice(read, content, option):
    with pytest.raises(ValueError, match=f"'flow'.*{option}="):
        read(content)
    assert_array_equal(read(content, **{option: "flow"}).values, [FLOW])


BOMBS = {
    "gzip": lambda: gzip.compress(b"0\n" * 10**7),
    "zip": lambda: zipped({"zeros.csv": b"0\n" * 10**7}),
    "npz": lambda: saved(np.savez_compressed, np.zeros(3 * 10**6)),
    "MATLAB": lambda: saved(scipy.io.savemat, {"x": np.zeros(3 * 10**6)}, do_compression=True),
    "Parquet": lambda: saved(pd.DataFrame({"x": np.zeros(3 * 10**6)}).to_parquet),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_cannot_unpack_beyond_the_limit(read, name):
    with pytest.raises(TooLarge):
        read(BOMBS[name](), max_bytes=10**6)


FOREIGN = {
    "empty": b"",
    "packed several times": gzip.compress(gzip.compress(CSV)),
    "objects": saved(np.savez, np.array([1, "a", None])),
    "'run'.*plain matrix": saved(scipy.io.savemat, {"run": {"flow": FLOW}, "t": np.arange(300)}),
    "OpenDocument.*xlsx": zipped({"content.xml": CSV}),
    "no workbook.*xlsx": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "pickle.*CSV": pickle.dumps(FLOW),
    "printed array.*CSV": str(FLOW).encode(),
    "HTML.*CSV": b"<html><table><tr><td>1.5</td></tr>",
    "not .* text.*CSV": np.random.default_rng(0).bytes(5000),
}


@pytest.mark.parametrize("message", FOREIGN)
def test_a_format_that_we_do_not_read_is_named_with_the_way_out(read, message):
    with pytest.raises(ValueError, match=message):
        read(FOREIGN[message])


@pytest.mark.parametrize("name", ["absent", "."])
def test_what_cannot_be_opened_is_refused_without_its_path(tmp_path, name):
    with pytest.raises(ValueError, match=r"No such file|folder") as caught:
        read_file(tmp_path / name)
    assert tmp_path.name not in str(caught.value)


def test_a_parquet_file_of_zeros_is_refused_with_no_limit_set(read):
    with pytest.raises(TooLarge, match="100 times"):
        read(BOMBS["Parquet"]())


@pytest.mark.parametrize("save", ["to_parquet", "to_json"])
def test_a_list_in_each_row_is_a_series(upload, save):
    def read(frame, **options):
        getattr(frame, save)(upload, **({"orient": "records"} if save == "to_json" else {}))
        return selfsim.read(upload, **options)

    x, y = np.split(FLOW, [50, 120]), np.split(FLOW[::-1], [50, 120])
    frame = pd.DataFrame({"hurst": [0.7, 0.6, 0.8], "x": x})
    data = read(frame)
    assert [each.tolist() for each in data.values] == [each.tolist() for each in x]
    assert "Passed over column 'hurst'" in data.description
    assert data.source.place(1, 4) == "row 2, point 5"
    with pytest.raises(ValueError, match=r"'x', 'y' hold a series in each row.*column="):
        read(frame.assign(y=y))
    assert_array_equal(read(frame.assign(y=y), column="x,y")[2], np.column_stack([x[2], y[2]]))
