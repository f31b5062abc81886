import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import numpy as np
import pytest

from tests.core.io.reading import FLOW, read_file, table

CSV = table("{d},{x}").encode()


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, CSV)
    return file.getvalue()


FOREIGN = {
    "empty": b"",
    "gzip.*unpack": gzip.compress(CSV),
    "bzip2.*unpack": bz2.compress(CSV),
    "xz.*unpack": lzma.compress(CSV),
    "zip.*unpack": zipped("flow.csv"),
    "npz.*numpy.save": zipped("flow.npy"),
    "OpenDocument.*xlsx": zipped("content.xml"),
    "xls.*xlsx": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "Parquet.*CSV": b"PAR1\x15\x04" + bytes(100),
    "pickle.*CSV": pickle.dumps(FLOW),
    "JSON.*CSV": str(FLOW.tolist()).encode(),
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
