"""Checking a result file against the checksums inside it."""

from pathlib import Path
from typing import BinaryIO

from xxhash import xxh3_64

_PIECE = 2**20


def find_fault(path: Path, etag: str | None = None) -> str | None:
    """What is wrong with a result file, or None. The ETag covers the bytes outside the arrays."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            arrays = sorted(
                (
                    data.id.get_offset(),
                    data.nbytes,
                    data.nbytes // (*data.shape, 1)[0] * int(data.attrs["xxh3_rows"]),
                    name,
                    data.attrs["xxh3"],
                )
                for name, data in file.items()
                if "xxh3" in data.attrs
            )
    except Exception:  # h5py has many ways of saying that it cannot parse a file.
        return "it is cut short, damaged, or not an HDF5 file"
    if not arrays:
        return "it has no checksums, so it is not a result as the service wrote it"
    rest = xxh3_64()
    with path.open("rb") as stream:
        start = stream.read(48)  # In version 0 of HDF5's superblock, the last eight are the file's length.
        if start[8] == 0 and int.from_bytes(start[40:], "little") != path.stat().st_size:
            return "it has bytes after its end"
        stream.seek(0)
        for offset, size, shard_size, name, expected in arrays:
            _feed(rest, stream, offset - stream.tell())
            shards = (
                _feed(xxh3_64(), stream, min(shard_size, size - at)) for at in range(0, size, shard_size)
            )
            if xxh3_64("".join(shard.hexdigest() for shard in shards).encode()).hexdigest() != expected:
                return f"/{name} does not match its checksum"
        _feed(rest, stream, path.stat().st_size - stream.tell())
    return None if etag in (None, rest.hexdigest()) else "it does not match its ETag"


def _feed(digest: xxh3_64, stream: BinaryIO, count: int) -> xxh3_64:
    while count > 0 and (piece := stream.read(min(count, _PIECE))):
        digest.update(piece)
        count -= len(piece)
    return digest
