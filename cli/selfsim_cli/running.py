"""Where a command's job runs: on the service, in this process, or on a service started for it alone."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from selfsim.io.options import ReadOptions
from selfsim.results.reports import LOCAL_FILE
from selfsim.specs.jobs import JobSpec
from selfsim_cli.outputs import Outputs
from selfsim_cli.platform import require_posix
from selfsim_client.discovery import locate
from selfsim_client.errors import NoService, ServiceError
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store

if TYPE_CHECKING:
    from selfsim_client import Client, Job

# The imports within functions keep each route from waiting for what only the others need.

SpecMaker = Callable[[str], JobSpec]
"""Makes the spec, given the id of its source job."""


class File(NamedTuple):
    path: Path
    options: ReadOptions
    keep: bool = False
    """Whether its copy on a service is to stay."""


def place_flags() -> list[click.Parameter]:
    return [
        click.Option(["--local"], is_flag=True, help="Run in this process, even if a service is running."),
        click.Option(["--embedded"], is_flag=True, help="Start a broker and workers for this command alone."),
    ]


@dataclass(frozen=True)
class Place:
    """Where the user wants the job run. With neither flag, on the service if there is one."""

    local: bool
    embedded: bool

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Place":
        if values["local"] and values["embedded"]:
            raise ValueError("--local and --embedded cannot go together")
        if values["embedded"]:
            require_posix("--embedded")
        return cls(values["local"], values["embedded"])

    def is_service(self, needs_service: str | None) -> bool:
        """Whether the job goes to a running service, given what needs one, if anything does."""
        if self.local or self.embedded:
            if needs_service:
                flag = "--local" if self.local else "--embedded"
                raise ValueError(f"{needs_service} needs the running service, so it cannot go with {flag}")
            return False
        try:
            locate(None, None)
        except NoService:
            if needs_service:
                raise
            return False
        return True


def run(make_spec: SpecMaker, source: File | str | None, outputs: Outputs, place: Place) -> None:
    """Run a job on a file, on the job with this id, or on the paths that its spec describes."""
    spec = make_spec(LOCAL_FILE)  # Checks the flags before a file is read or sent.
    if place.is_service(
        "--detach" if outputs.detach else f"job {source}" if isinstance(source, str) else None
    ):
        from selfsim_client import Client

        with _submitted(Client(), make_spec, source) as job:
            outputs.deliver(job)
        return
    assert not isinstance(source, str)
    with _passing_store(outputs, spec) as store:
        if place.embedded:
            from selfsim_cli.stack import passing_service
            from selfsim_worker.jobs.planning import plan, prepare

            if source is None:
                plan(prepare(store, spec), store)  # A refusal need not wait for a service to start.
            with passing_service(store) as client, _submitted(client, make_spec, source) as job:
                outputs.deliver_passing(job, spec.needs_file())
        else:
            from selfsim_cli.local import local_job

            with local_job(store, spec, source and (source.path, source.options)) as here:
                outputs.deliver_passing(here, spec.needs_file())


@contextmanager
def _submitted(client: "Client", make_spec: SpecMaker, source: File | str | None) -> Iterator["Job"]:
    """A file's copy goes once its analysis has ended. If we leave before that, the service sees to it."""
    if source is None:
        yield client.submit(make_spec("").model_dump(mode="json"))
        return
    if isinstance(source, str):
        held = client.job(source)
    else:
        options = source.options.model_dump(exclude_unset=True)
        held = client.upload(source.path, label=source.path.name[:200], temporary=not source.keep, **options)
    job = None
    try:
        yield (job := client.submit(make_spec(held.id).model_dump(mode="json")))
    finally:
        if isinstance(source, File) and (job is None or (not source.keep and job.status["finished_at"])):
            with suppress(ServiceError):
                held.delete()


@contextmanager
def _passing_store(outputs: Outputs, spec: JobSpec) -> Iterator[Store]:
    """A data folder that is thrown away. It lies beside the output, as /tmp is often in memory."""
    beside = outputs.output or outputs.plot
    parent = beside.parent if beside else Path() if spec.needs_file() else None
    with tempfile.TemporaryDirectory(prefix=".selfsim-", dir=parent) as folder:
        yield Store.create(Settings.load(Path(folder)).model_copy(update={"min_free_bytes": 0}))
