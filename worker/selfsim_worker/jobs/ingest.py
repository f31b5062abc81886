"""Turn a user's file into a finished job."""

from selfsim.analyses.paths.computation import Upload
from selfsim.drawing.stored import SeriesPaths
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series
from selfsim_storage.job import Job
from selfsim_storage.records import Record
from selfsim_storage.settings import size
from selfsim_storage.store import Store
from selfsim_worker.jobs.runner import Runner


def ingest(store: Store, id: str, series: Series, options: ReadOptions, label: str | None) -> Job:
    """Store the series of a file as a job that has succeeded."""
    source = SeriesPaths(series)
    copy = Upload(source)
    stored = source.paths * copy.row_bytes()
    if source.lengths is not None and stored > store.settings.max_upload_bytes:
        raise TooLarge(
            f"the series are stored at the length of the longest, and would take {size(stored)}; "
            f"{store.settings.limit('max_upload_bytes')}. Split the file, or analyse it without the service"
        )
    shape = " x ".join(f"{length:,}" for length in (source.paths, *source.axes.values()))
    record = Record(
        spec={"kind": "upload", **options.model_dump(mode="json", exclude_defaults=True), "label": label},
        title=f"upload of {shape} values",
        caption=source.title,
        components=source.components,
        paths=source.paths,
        columns=source.size,
        axes=source.axes,
        shard_paths=max(1, store.settings.shard_bytes // (8 * source.size)),
        bytes=stored + 8 * source.size,
    )
    store.check_room(record.bytes)
    with store.draft(record, id) as draft:
        runner = Runner(draft, copy)
        for shard in range(record.shards):
            runner.make_shard(shard)
        runner.finish()
        return store.admit(draft)
