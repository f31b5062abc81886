"""Where a data folder may be, and who can read it."""

import os
import stat
from pathlib import Path

import pytest

from selfsim_storage.settings import Settings
from selfsim_storage.store import Store


@pytest.fixture(autouse=True)
def permissive_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_a_new_data_folder_is_private(tmp_path):
    assert mode(Store.create(Settings(data=tmp_path / "new")).root) == 0o700


def test_an_existing_folder_keeps_its_mode_and_our_folders_in_it_become_private(tmp_path):
    root = tmp_path / "old"
    for name in ("jobs", "flower", "thesis"):
        (root / name).mkdir(parents=True)
    Store.create(Settings(data=root))
    still_open = {path.name for path in root.iterdir() if path.is_dir() and mode(path) != 0o700}
    assert (mode(root), still_open) == (0o777, {"thesis"})


@pytest.mark.parametrize("address", ["s3://bucket/x", "gs://bucket", "file:///srv/data", "s3://"])
def test_an_address_is_refused_as_a_data_folder(address, monkeypatch):
    with pytest.raises(ValueError, match="must be a folder on a mounted disk"):
        Settings.load(Path(address))
    monkeypatch.setenv("SELFSIM_DATA", address)
    with pytest.raises(ValueError, match="must be a folder on a mounted disk"):
        Settings.load()


@pytest.mark.parametrize("folder", ["run-12:30", "run:a/data", "/mnt/s3:/bucket"])
def test_a_folder_may_have_a_colon_in_its_name(folder):
    assert Settings.load(Path(folder)).data == Path(folder)
