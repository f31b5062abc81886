"""A request for a job of any kind, and how it becomes one."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import SUBMITTED
from selfsim_storage.job import Job
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare
from selfsim_worker.jobs.sources import open_source

if TYPE_CHECKING:
    AnySpec = JobSpec
else:
    AnySpec = Annotated[Union[*(kind.spec for kind in SUBMITTED.values())], Field(discriminator="kind")]


def submit(
    store: Store,
    spec: JobSpec,
    key: str | None = None,
    owner: str | None = None,
    find: Callable[[str], Job] | None = None,
    processes: int = 1,
) -> Job:
    """Check a spec and put its job on disk. An idempotency key that has made a job gives that job again.

    ``find`` gives the jobs that the owner may take as a source, and so many ``processes`` may share the work.
    """
    request = spec.model_dump_json() if key else ""
    if key and (earlier := store.recall(key, request, owner)):
        return earlier
    computation = prepare(store, spec, open_source(store, spec, find or store.job))
    return store.submit(plan(computation, store, processes=processes), key, request, owner)
