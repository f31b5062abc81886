"""Check that an HDF5 dataset stores every one of its values, and no more."""

import math
import zlib
from typing import Any

from h5py import h5z

from selfsim.io.messages import Refusal, check_size
from selfsim.io.options import TooLarge

_CHECKSUM_BYTES = 4
COPY = "save a copy that holds the values themselves"


def check_self_contained(dataset: Any, label: str) -> None:
    if dataset.is_virtual or dataset.id.get_create_plist().get_external_count():
        fault = "is virtual" if dataset.is_virtual else "has external storage"
        raise Refusal(f"{label} {fault}, and other files are never read; {COPY}")


def check_storage(dataset: Any, label: str, max_bytes: int | None) -> None:
    """Refuse a dataset with holes, for which HDF5 would make up values, or with an unknown filter."""
    check_self_contained(dataset, label)
    if dataset.chunks is None:
        complete = dataset.id.get_storage_size() == dataset.nbytes
    else:
        filters = _known_filters(dataset, label)
        counts = [-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True)]
        chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
        check_size(f"the chunks of {label}", math.prod(counts) * chunk_bytes, max_bytes)
        complete = dataset.id.get_num_chunks() == math.prod(counts)
        if complete:
            _check_chunks(dataset, label, filters, chunk_bytes)
    if not complete:
        raise Refusal(f"all or part of {label} was never written; write the file again, and close it")


def _known_filters(dataset: Any, label: str) -> list[int]:
    """Any other filter would make HDF5 search the disk for a plug-in, and two packers in turn are a bomb."""
    properties = dataset.id.get_create_plist()
    filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
    rest = [code for code in filters if code != h5z.FILTER_FLETCHER32]
    if rest[:1] == [h5z.FILTER_SHUFFLE]:
        del rest[0]
    if rest not in ([], [h5z.FILTER_DEFLATE], [h5z.FILTER_LZF]):
        raise Refusal(f"{label} uses the filters {filters}; save it uncompressed, or with gzip or lzf")
    return filters


def _check_chunks(dataset: Any, label: str, filters: list[int], chunk_bytes: int) -> None:
    """HDF5 unpacks a chunk to whatever size it comes to, and pads a short one with stale memory."""
    for chunk in dataset.iter_chunks():
        skipped, stored = dataset.id.read_direct_chunk(tuple(part.start for part in chunk))
        size = len(stored)
        for position, code in reversed(list(enumerate(filters))):
            if skipped >> position & 1:
                continue
            if code == h5z.FILTER_FLETCHER32:
                size -= _CHECKSUM_BYTES
            elif code == h5z.FILTER_DEFLATE:
                size = _inflated_size(stored, chunk_bytes + _CHECKSUM_BYTES * len(filters))
            elif code == h5z.FILTER_LZF:
                size = _lzf_size(stored, size)
        if size > chunk_bytes:
            raise TooLarge(f"a chunk of {label} unpacks to more than the {chunk_bytes:,} bytes declared")
        if size < chunk_bytes:
            raise Refusal(f"the HDF5 file is damaged: a chunk of {label} is cut short")


def _inflated_size(packed: bytes, most: int) -> int:
    """The size once inflated, or some size over the most."""
    inflater, size = zlib.decompressobj(), 0
    while size <= most and (piece := inflater.decompress(packed, 1 << 22)):
        size, packed = size + len(piece), inflater.unconsumed_tail
    return size


def _lzf_size(packed: bytes, end: int) -> int:
    """Add up the lengths of LZF's runs: literal bytes, short copies and long copies."""
    at = size = 0
    while at < end:
        control = packed[at]
        if control < 0x20:
            at, size = at + control + 2, size + control + 1
        elif control < 0xE0:
            at, size = at + 2, size + (control >> 5) + 2
        else:
            at, size = at + 3, size + packed[at + 1] + 9
    return size
