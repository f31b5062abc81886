"""A job that runs in this process, by the workers' own steps."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from selfsim.analyses.computation import Computation
from selfsim.io.options import ReadOptions
from selfsim.numerics.cores import usable_cores
from selfsim.results.result import Result
from selfsim.results.targets import PICTURES, RESULTS, write_whole
from selfsim.specs.jobs import JobSpec
from selfsim_cli.terminal import say
from selfsim_client.converting import converted
from selfsim_client.errors import JobFailed
from selfsim_client.progress import progress_bar
from selfsim_storage.job import Job
from selfsim_storage.results import ResultFile, result_of
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare
from selfsim_worker.jobs.runner import Runner

_NO_FONT = "no font on this machine has some letters of the picture; install one, such as Noto"


class LocalJob:
    """Stands in for the client's job. It runs while it is waited for."""

    def __init__(self, job: Job, computation: Computation[Any]) -> None:
        self._runner, self._job, self.id = Runner(job, computation), job, job.id

    @property
    def status(self) -> dict[str, Any]:
        """It has an id only if that may name its file."""
        status = self._job.status().model_dump(mode="json")
        return status if self._runner.computation.spec.needs_file() else {**status, "id": None}

    def wait(self) -> Self:
        with progress_bar(True, "paths") as report:
            report("running", 0, self._job.record.paths)
            for done in self._runner.run_here(usable_cores()):
                report("running", done, self._job.record.paths)
        if (status := self._job.status()).state != "succeeded":
            raise JobFailed(status.error or "a shard was damaged as soon as it was written; check the disk")
        return self

    def download(self, path: Path, *, overwrite: bool) -> Path:
        if (form := RESULTS.of(path)) != "h5":
            pieces = converted(result_of(self._job).arrays, form)
        else:
            pieces = (result := ResultFile(self._job)).read(0, result.size)
        write_whole(path, pieces, overwrite, "--overwrite")
        return path

    def plot(self, path: Path, *, overwrite: bool) -> Path:
        return save_picture(result_of(self._job), path, overwrite)


def save_picture(result: Result, path: Path, overwrite: bool) -> Path:
    from selfsim.results.pictures import picture

    with warnings.catch_warnings(record=True) as caught:  # matplotlib has two lines for each missing letter.
        write_whole(path, [picture(result).image(PICTURES.of(path))], overwrite, "--overwrite")
    for text in dict.fromkeys(
        _NO_FONT if "Glyph" in str(each.message) else str(each.message) for each in caught
    ):
        say(f"warning: {text}")
    return path


@contextmanager
def local_job(store: Store, spec: JobSpec, file: tuple[Path, ReadOptions] | None) -> Iterator[LocalJob]:
    """The series of a file, if one is given, stand in for the spec's source."""
    with ExitStack() as held:
        source = None
        if file is not None:
            from selfsim.drawing.stored import SeriesPaths
            from selfsim.io.reading import open_series

            source = SeriesPaths(held.enter_context(open_series(*file)))
        computation = prepare(store, spec, source)
        record = plan(computation, store, file[0].name if file else None)
        store.check_room(2 * record.bytes)  # The shards, and the file that is made of them.
        yield LocalJob(store.submit(record), computation)
