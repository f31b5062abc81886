"""Turn a user's file into a finished job."""

from typing import Any

import numpy as np

from selfsim.arrays import Floats
from selfsim.grid import Grid
from selfsim.io.options import ReadOptions
from selfsim.io.reading import Series
from selfsim.processes.fbm import BM
from selfsim.processes.fgn import FGN
from selfsim_storage.files import publish
from selfsim_storage.job import Job
from selfsim_storage.records import Outcome, Record, Setup
from selfsim_storage.results import gather
from selfsim_storage.shards import PIECE, write_shard
from selfsim_storage.store import Store


def describe(series: Series) -> dict[str, Any]:
    """What analyses need to know of a file; it is an upload's summary.

    One of our own result files also says on what grid its paths were drawn.
    """
    grid = _grid(series)
    known = {"horizon": None if grid.is_noise else grid.horizon, "grid": grid.spacing} if grid else {}
    paths, points = series.shape
    return {
        "read": series.description,
        "paths": paths,
        "points": points,
        "warnings": series.warnings,
        **known,
    }


def ingest(store: Store, series: Series, options: ReadOptions, label: str | None) -> Job:
    """Store the series of a file as a job that has succeeded."""
    paths, points = series.shape
    record = Record(
        spec={"kind": "upload", **options.model_dump(mode="json", exclude_defaults=True), "label": label},
        title=f"upload of {paths:,} x {points:,} values",
        paths=paths,
        columns=points,
        shard_paths=max(1, store.settings.shard_bytes // (8 * points)),
        bytes=8 * (paths + 1) * points,
    )
    store.check_room(record.bytes)
    block = max(1, 4 * PIECE // (8 * points))
    with store.draft() as draft:
        publish(draft.folder / "job.json", record.model_dump_json(), draft.scratch)
        draft.save_setup(Setup(accuracy=series.accuracy))
        for shard in range(record.shards):
            rows = record.rows(shard)
            blocks = ({"paths": series.rows(at, min(at + block, rows.stop))} for at in rows[::block])
            write_shard(draft, shard, blocks, _times(series) if shard == 0 else None)
        draft.conclude(Outcome(state="succeeded", summary=describe(series), datasets=gather(draft)[0]))
        return store.admit(draft)


def _grid(series: Series) -> Grid | None:
    """The grid of one of our own simulations, if the series are whole paths of it."""
    origin = series.spec or {}
    if origin.get("kind") != "simulate":
        return None
    steps, horizon = origin.get("steps", 0), origin.get("horizon")
    stand_in = FGN(hurst=0.5) if horizon is None else BM()  # Only its kind bears on the grid.
    grid = stand_in.grid(steps, horizon, origin.get("grid", "uniform"))
    return grid if grid.columns == series.shape[1] else None


def _times(series: Series) -> Floats:
    return grid.times if (grid := _grid(series)) else np.arange(float(series.shape[1]))
