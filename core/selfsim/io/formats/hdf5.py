"""HDF5 files: ours, and any with a dataset of numbers. Only bytes of the file itself are ever read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import h5py
import numpy as np

from selfsim.io.arrays import StoredArray, own_series
from selfsim.io.formats import netcdf
from selfsim.io.formats.hdf5_chunks import COPY, check_self_contained, check_storage
from selfsim.io.labelled import Axis, labelled_series, timed_series
from selfsim.io.messages import Refusal, listed, quoted
from selfsim.io.names import TIMES
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.places import Numbering
from selfsim.io.series import Series
from selfsim.io.writers.npy import RECORDED

_MAX_OBJECTS = 10_000


@contextmanager
def open_hdf5(opened: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Iterator[Series]:
    """Choose and check a dataset. Unless its axes have names, its values are read as they are asked for."""
    with h5py.File(opened.name, "r", locking=False) as file:
        is_ours = "format_version" in file.attrs and "spec" in file.attrs and _has_link(file, "paths")
        name = options.dataset or ("/paths" if is_ours else _only_series(file, max_bytes))
        array = _array(dataset := _follow(file, name), name, max_bytes)
        if is_ours and name.strip("/") == "paths":
            yield _own(file, array, options, max_bytes)
        elif axes := _axes(dataset, max_bytes):
            yield labelled_series(array, axes, options)
        else:
            yield timed_series(array, _times_beside(dataset, max_bytes), options)


def _own(file: Any, array: StoredArray, options: ReadOptions, max_bytes: int | None) -> Series:
    """With the names and the steps that an upload kept from its file."""
    series = own_series(array, _attributes(file, RECORDED), options, is_padded=_has_link(file, "length"))
    is_whole = series.shape == array.shape[:2]
    if is_whole and _has_link(file, "step_runs"):
        runs = _array(_follow(file, "step_runs"), "step_runs", max_bytes).part().reshape(-1, 3)
        series = replace(series, steps=Numbering(runs))
    if series.shape[0] == array.shape[0] and _has_link(file, "name"):
        check_storage(names := _follow(file, "name"), "dataset 'name'", max_bytes)
        if names.shape == array.shape[:1] and names.dtype.kind == "S":
            series = replace(series, names=[name.decode(errors="replace") for name in names[:]])
    return series


def _array(dataset: Any, name: str, max_bytes: int | None) -> StoredArray:
    check_self_contained(dataset, label := f"dataset {quoted(name)}")
    array = StoredArray(label, dataset.shape or (), dataset.dtype, dataset.__getitem__)
    array.check(max_bytes)
    check_storage(dataset, label, max_bytes)
    # A fill value of 0 is HDF5's default, and cannot be told from data.
    filled = {"_FillValue": dataset.fillvalue} if dataset.fillvalue else {}
    array = netcdf.unpacked(array, filled | _attributes(dataset, netcdf.ATTRIBUTES))
    return array.transposed(dataset.ndim * ("MATLAB_class" in dataset.attrs))  # It stores columns first.


def _axes(dataset: Any, max_bytes: int | None) -> list[Axis]:
    """From its dimension scales, which is how netCDF-4 names them, or else from its labels."""
    if dataset.is_virtual or "DIMENSION_LIST" not in dataset.attrs:
        return [Axis(str(label)) for label in np.ravel(dataset.attrs.get("DIMENSION_LABELS", ()))]
    axes, parent = [], dataset.parent
    times = parent["time"] if _is_dataset(parent, "time") else None
    for size, references in zip(dataset.shape, dataset.attrs["DIMENSION_LIST"], strict=True):
        scale = dataset.file[references[0]] if len(references) else dataset
        name = scale.name.rpartition("/")[2] * (scale != dataset)
        if times and any(
            parent[each[0]] == scale for each in times.attrs.get("DIMENSION_LIST", ()) if len(each)
        ):
            scale, name = times, "time"
        is_plain = name and not scale.is_virtual and scale.dtype.kind in "fiu" and scale.shape == (size,)
        if is_plain and scale.id.get_storage_size():  # An axis with no values is left unwritten.
            axes.append(netcdf.axis(name, _array(scale, name, max_bytes), _attributes(scale, ("units",))))
        else:
            axes.append(Axis(name))
    return axes


def _times_beside(dataset: Any, max_bytes: int | None) -> StoredArray | None:
    group = dataset.parent
    for name in islice(group, _MAX_OBJECTS):
        if isinstance(name, str) and TIMES.fullmatch(name) and _is_dataset(group, name):
            times = group[name]
            is_plain = times != dataset and not times.is_virtual and times.dtype.kind in "fiu"
            if is_plain and times.size in dataset.shape and times.size > 1:
                return _array(times, name, max_bytes)
    return None


def _is_dataset(group: Any, name: str) -> bool:
    is_hard = _has_link(group, name) and group.id.links.get_info(name.encode()).type == h5py.h5l.TYPE_HARD
    return is_hard and isinstance(group[name], h5py.Dataset)


def _attributes(node: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """Those of them that hold numbers or text."""
    dtypes = {name: node.attrs.get_id(name).dtype for name in names if name in node.attrs}
    plain = (name for name, dtype in dtypes.items() if dtype.kind in "fiu" or h5py.check_string_dtype(dtype))
    return {name: node.attrs[name] for name in plain}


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


def _only_series(file: Any, max_bytes: int | None) -> str:
    found = _candidates(file)
    shapes = {name: () if each.is_virtual else each.shape for name, each in found.items()}
    names = netcdf.in_time({name: (_axes(each, max_bytes), shapes[name]) for name, each in found.items()})
    if not names:
        raise Refusal(f"the HDF5 file has no dataset of numbers (links are not followed); {COPY}")
    if len(names) > 1:
        raise Refusal(f"the file has several datasets: {listed(map(quoted, names))}; pick one with dataset=")
    return names[0]


def _candidates(file: Any) -> dict[str, Any]:
    """The datasets of numbers, other than axes, that hard links lead to."""
    found, groups, seen, visited = {}, [("", file)], {file.id}, 0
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
                found[name] = node
    return dict(sorted(found.items()))


def _may_be_series(dataset: Any) -> bool:
    # Merely asking a virtual dataset for its shape can open the files that it names.
    if dataset.is_virtual:
        return True
    is_text = dataset.attrs.get("MATLAB_class") == b"char"
    # Records and rows of unequal length cannot be read, but they may be what the user means.
    is_numbers = dataset.dtype.kind in "fiuVc" or isinstance(h5py.check_vlen_dtype(dataset.dtype), np.dtype)
    return (dataset.size or 0) > 1 and is_numbers and not (dataset.is_scale or is_text)
