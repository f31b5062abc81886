"""A simulation stores its source as it stands."""

from selfsim.drawing.source import Run, Source
from selfsim_storage.records import PATH
from selfsim_storage.shards import Array, Arrays
from selfsim_worker.jobs.computation import Computation, Computed, Shared, as_coordinates
from selfsim_worker.jobs.specs import JobSpec


class Simulate(Computation[JobSpec]):
    stores_paths = True
    first_format_version = 1
    label_prefix = ""

    def __init__(self, spec: JobSpec, source: Source) -> None:
        super().__init__(spec, source)
        if taken := {PATH, "paths", *source.axes} & set(source.sweep.vary if source.sweep else ()):
            raise ValueError(
                f"vary: {taken.pop()} cannot be varied, since the result has a dataset of that name"
            )

    def title(self, source: str) -> str:
        return source

    def row_bytes(self) -> int:
        return self.source.size * self.source.dtype.itemsize

    def coordinates(self, shared: Shared) -> Arrays:
        return as_coordinates(self.source.coordinates())

    def compute(self, shared: Shared, run: Run) -> Computed:
        return Computed({"paths": Array((PATH, *self.source.axes), run.values)})
