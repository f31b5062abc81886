"""HDF5 files: ours, and any with a dataset of numbers. Only bytes of the file itself are ever read."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import h5py
import numpy as np

from selfsim.grids.space import FieldGrid
from selfsim.io.arrays import StoredArray, array_series, padded_series, track_series
from selfsim.io.formats.hdf5_chunks import check_storage
from selfsim.io.messages import HOLDS_FIELDS, Refusal, check_size, listed, quoted
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series

_MAX_OBJECTS = 10_000
_COPY = "save a copy that holds the values themselves"


@contextmanager
def open_hdf5(opened: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Iterator[Series]:
    """Choose and check a dataset; its values are read as they are asked for."""
    with h5py.File(opened.name, "r", locking=False) as file:
        ours = "format_version" in file.attrs and "spec" in file.attrs
        name = options.dataset or ("/paths" if ours and _has_link(file, "paths") else _only_series(file))
        dataset = _follow(file, name)
        label = f"dataset {quoted(name)}"
        _check_self_contained(dataset, label)
        array = StoredArray(label, dataset.shape or (), dataset.dtype, _Unpacker(dataset))
        spec = _spec(file) if ours and name.strip("/") == "paths" else None
        if spec is not None and FieldGrid.recorded(0, spec):
            raise Refusal(HOLDS_FIELDS)
        are_tracks = spec is not None and len(array.shape) == 3
        array.check(max_bytes, most_axes=2 + are_tracks)
        check_storage(dataset, label, max_bytes)
        if spec is not None and _has_link(file, "length"):
            series = padded_series(array, options)
        else:
            series = track_series(array, options) if are_tracks else array_series(array, options, spec)
        if spec is not None and _has_link(file, "name") and series.shape[0] == array.shape[0]:
            series = replace(series, names=_names(file, array.shape[0], max_bytes))
        yield series if spec is None else series.as_drawn(spec, partial(_text, file))


class _Unpacker:
    """Reads values as netCDF defines them: scaled, and with NaN for the declared code of a missing one."""

    def __init__(self, dataset: Any) -> None:
        self.dataset = dataset
        self.codes = _numbers(dataset, "_FillValue") + _numbers(dataset, "missing_value")
        self.scale, self.offset = _numbers(dataset, "scale_factor"), _numbers(dataset, "add_offset")

    def __call__(self, index: tuple[int | slice, ...]) -> Any:
        values = self.dataset[index]
        # A fill value of 0 is HDF5's default, and cannot be told from data.
        codes = self.codes + ([self.dataset.fillvalue] if self.dataset.fillvalue else [])
        if codes:
            values = np.where(np.isin(values, codes), np.nan, values)
        if self.scale or self.offset:
            values = values.astype(float) * (self.scale or [1])[0] + (self.offset or [0])[0]
        return values


def _names(file: Any, count: int, max_bytes: int | None) -> list[str] | None:
    """Those that an upload kept from its file."""
    dataset, label = _follow(file, "name"), "dataset 'name'"
    _check_self_contained(dataset, label)
    if dataset.shape != (count,) or dataset.dtype.kind != "S":
        return None
    check_size(f"the values of {label}", dataset.nbytes, max_bytes)
    check_storage(dataset, label, max_bytes)
    return [name.decode(errors="replace") for name in dataset[:]]


def _numbers(dataset: Any, attribute: str) -> list[float]:
    if attribute not in dataset.attrs or dataset.attrs.get_id(attribute).dtype.kind not in "fiu":
        return []
    return [float(number) for number in np.ravel(dataset.attrs[attribute])[:8]]


def _text(file: Any, name: str) -> Any:
    """A root attribute that holds text, or else JSON's null."""
    attribute = file.attrs.get_id(name) if name in file.attrs else None
    is_text = attribute is not None and attribute.shape == () and h5py.check_string_dtype(attribute.dtype)
    return file.attrs[name] if is_text else "null"


def _spec(file: Any) -> dict[str, Any]:
    spec = json.loads(_text(file, "spec"))
    if not isinstance(spec, dict):
        raise Refusal("the HDF5 file is damaged: its attribute 'spec' is not a JSON object")
    return spec


def _has_link(group: Any, name: str) -> bool:
    return bool(group.id.links.exists(name.encode(errors="surrogateescape")))


def _follow(file: Any, name: str) -> Any:
    """Go to a dataset one step at a time, since a link at any step could lead to another file."""
    node = file
    for part in filter(None, name.split("/")):
        if not isinstance(node, h5py.Group) or part == "." or not _has_link(node, part):
            break
        step = part.encode(errors="surrogateescape")
        if node.id.links.get_info(step).type != h5py.h5l.TYPE_HARD:
            raise Refusal(f"{quoted(part)} is a link, and links are not followed; name the dataset itself")
        node = node[step]
    else:
        if isinstance(node, h5py.Dataset):
            return node
    known = listed(map(quoted, _candidates(file))) or "none"
    raise Refusal(f"there is no dataset {quoted(name)}; dataset= may be one of: {known}")


def _only_series(file: Any) -> str:
    names = _candidates(file)
    if not names:
        raise Refusal(f"the HDF5 file has no dataset of numbers (links are not followed); {_COPY}")
    if len(names) > 1:
        raise Refusal(f"the file has several datasets: {listed(map(quoted, names))}; pick one with dataset=")
    return names[0]


def _candidates(file: Any) -> list[str]:
    """The datasets of numbers, other than axes, that hard links lead to."""
    names, groups, seen, visited = [], [("", file)], {file.id}, 0
    while groups:
        prefix, group = groups.pop()
        visited += len(group)
        if visited > _MAX_OBJECTS:
            raise TooLarge(f"the file has over {_MAX_OBJECTS:,} objects; name one that exists with dataset=")
        for step in group.id:
            if group.id.links.get_info(step).type != h5py.h5l.TYPE_HARD:
                continue
            node, name = group[step], f"{prefix}/{step.decode(errors='surrogateescape')}"[:1000]
            if isinstance(node, h5py.Group) and node.id not in seen:
                seen.add(node.id)
                groups.append((name, node))
            elif isinstance(node, h5py.Dataset) and _may_be_series(node):
                names.append(name)
    return sorted(names)


def _may_be_series(dataset: Any) -> bool:
    # Merely asking a virtual dataset for its shape can open the files that it names.
    if dataset.is_virtual:
        return True
    return bool(dataset.shape) and dataset.dtype.kind in "fiu" and not dataset.is_scale


def _check_self_contained(dataset: Any, label: str) -> None:
    if dataset.is_virtual:
        raise Refusal(f"{label} is virtual, and other files are never read; {_COPY}")
    if dataset.id.get_create_plist().get_external_count():
        raise Refusal(f"{label} has external storage, and other files are never read; {_COPY}")
