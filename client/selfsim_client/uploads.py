"""Series in memory, as a file that the service reads."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from selfsim_client.errors import BadRequest

_TABLE_OPTIONS = {"column", "group", "time", "series"}


@contextmanager
def as_file(data: Any, options: Mapping[str, Any]) -> Iterator[tuple[IO[bytes], dict[str, Any]]]:
    """An open file, and the options that it implies."""
    if isinstance(data, str | PathLike):
        with (path := Path(data).expanduser()).open("rb") as given:
            yield given, {"label": path.name.encode(errors="replace").decode()[:200]}
        return
    with tempfile.TemporaryFile() as file:
        try:
            implied = _write(data, file, options)
        except (ValueError, TypeError) as error:
            raise BadRequest(f"these data cannot be uploaded: {error.args[0]}") from None
        file.seek(0)
        yield file, implied


def _write(data: Any, file: IO[bytes], options: Mapping[str, Any]) -> dict[str, Any]:
    is_told = bool(options.keys() & _TABLE_OPTIONS)
    needs_reader = is_told or options.get("missing") == "skip" or "missing_code" in options
    if hasattr(data, "to_parquet") and (needs_reader or any(isinstance(each, str) for each in data.columns)):
        _write_frame(data, file, options)  # Its headings may tell of dates, times and tracks.
        return {} if is_told else {"series": "columns"}
    if needs_reader and not isinstance(data, Mapping):
        values: Any = np.ma.asarray(data)
        values = values.astype(float) if values.dtype.kind in "Oiu" else values
        np.save(file, values.filled(np.nan), allow_pickle=False)
        return {} if is_told else {"series": "rows"}
    if is_told:
        raise ValueError("column, group, time and series pick from a DataFrame or an array, and not a dict")
    _write_series(data, file)
    return {}


def _write_frame(frame: Any, file: IO[bytes], options: Mapping[str, Any]) -> None:
    """The index is no series. It goes along only where it may split or order the rows."""
    is_key = frame.index.nlevels > 1 or bool(options.keys() & {"group", "time"})
    is_dated = frame.index.inferred_type in ("datetime64", "date", "period")
    frame = frame.reset_index(drop=not (is_dated or (is_key and any(frame.index.names))))
    frame.set_axis(list(map(str, frame.columns)), axis="columns").to_parquet(file, index=False)


def _write_series(data: Any, file: IO[bytes]) -> None:
    """In the form of an upload's own result, of which the reader need guess nothing."""
    import h5py

    from selfsim.analyses.series.arguments import take
    from selfsim.drawing.stored import StoredPaths

    source = take(data).source
    with h5py.File(file, "w") as stored:
        stored.attrs.update(format_version=2, spec='{"kind": "upload"}')
        stored["paths"] = source.read(0, source.paths)
        if source.lengths is not None:
            stored["length"] = source.lengths
        if isinstance(source, StoredPaths) and source.steps:
            stored["step_runs"] = source.steps.runs
        if source.names is not None:
            stored["name"] = np.array([name.encode() for name in source.names])
