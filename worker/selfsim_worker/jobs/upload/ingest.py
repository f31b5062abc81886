"""Turn a user's file into a finished job."""

from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.sources.stored import SeriesPaths
from selfsim_storage.job import Job
from selfsim_storage.records import Record
from selfsim_storage.store import Store
from selfsim_worker.jobs.computation import Shared, Totals
from selfsim_worker.jobs.planning import format_version
from selfsim_worker.jobs.runner import Runner
from selfsim_worker.jobs.simulate.computation import Simulate
from selfsim_worker.jobs.specs import JobSpec


class _Copy(Simulate):
    """Stores a file's series, and in its summary what analyses need to know of the file."""

    source: SeriesPaths

    def totals(self, job: Job, shared: Shared, groups: list[object]) -> Totals:
        source = self.source
        read = {"read": source.description, "paths": source.paths, "points": source.points}
        return Totals({**read, "warnings": source.warnings, **source.origin()})


def ingest(store: Store, id: str, series: Series, options: ReadOptions, label: str | None) -> Job:
    """Store the series of a file as a job that has succeeded."""
    source = SeriesPaths(series)
    record = Record(
        format_version=format_version(source, 1),
        spec={"kind": "upload", **options.model_dump(mode="json", exclude_defaults=True), "label": label},
        title=f"upload of {' x '.join(f'{size:,}' for size in (source.paths, *source.axes.values()))} values",
        paths=source.paths,
        columns=source.size,
        axes=source.axes,
        shard_paths=max(1, store.settings.shard_bytes // (8 * source.size)),
        bytes=8 * (source.paths + 1) * source.size,
    )
    store.check_room(record.bytes)
    with store.draft(record, id) as draft:
        runner = Runner(draft, _Copy(JobSpec(), source))
        for shard in range(record.shards):
            runner.make_shard(shard)
        runner.finish()
        return store.admit(draft)
