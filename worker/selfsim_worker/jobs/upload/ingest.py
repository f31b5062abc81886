"""Turn a user's file into a finished job."""

from selfsim.drawing.source import Run
from selfsim.drawing.stored import SeriesPaths
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.series import Series
from selfsim_storage.job import Job
from selfsim_storage.records import PATH, Record
from selfsim_storage.settings import size
from selfsim_storage.shards import Array
from selfsim_storage.store import Store
from selfsim_worker.jobs.computation import Computed, Shared, Totals, names_of
from selfsim_worker.jobs.planning import format_version
from selfsim_worker.jobs.runner import Runner
from selfsim_worker.jobs.simulate.computation import Simulate
from selfsim_worker.jobs.specs import JobSpec


class _Copy(Simulate):
    """Stores a file's series, and in its summary what analyses need to know of the file."""

    source: SeriesPaths

    def row_bytes(self) -> int:
        return super().row_bytes() + self.source.name_bytes + 8 * (self.source.lengths is not None)

    def compute(self, shared: Shared, run: Run) -> Computed:
        source, rows = self.source, range(run.first, run.first + len(run.values))
        lengths = (
            {}
            if source.lengths is None
            else {"length": Array((PATH,), source.lengths[rows.start : rows.stop])}
        )
        return Computed({**super().compute(shared, run).rows, **names_of(source, rows), **lengths})

    def totals(self, job: Job, shared: Shared, groups: list[object]) -> Totals:
        source = self.source
        read = {"read": source.description, "paths": source.paths, "points": source.points}
        read |= {"holds": source.holds} if source.holds else {}
        return Totals({**read, "warnings": source.warnings, **source.origin()})


def ingest(store: Store, id: str, series: Series, options: ReadOptions, label: str | None) -> Job:
    """Store the series of a file as a job that has succeeded."""
    source = SeriesPaths(series)
    copy = _Copy(JobSpec(), source)
    stored = source.paths * copy.row_bytes()
    if source.lengths is not None and stored > store.settings.max_upload_bytes:
        raise TooLarge(
            f"the series are stored at the length of the longest, and would take {size(stored)}; "
            f"{store.settings.limit('max_upload_bytes')}. Split the file, or analyse it without the service"
        )
    shape = " x ".join(f"{length:,}" for length in (source.paths, *source.axes.values()))
    record = Record(
        format_version=format_version(source, 1),
        spec={"kind": "upload", **options.model_dump(mode="json", exclude_defaults=True), "label": label},
        title=f"upload of {shape} values",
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
