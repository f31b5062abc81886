import pytest

from tests.core.io.reading import read_file


@pytest.fixture
def upload(tmp_path):
    """A path with no telling name."""
    return tmp_path / "upload"


@pytest.fixture
def read(upload):
    """Read text or bytes."""

    def read(content, **options):
        upload.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(upload, **options)

    return read
