"""A request for a job of any kind, and how it becomes one."""

from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import SUBMITTED
from selfsim_storage.job import Job
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare

if TYPE_CHECKING:
    AnySpec = JobSpec
else:
    AnySpec = Annotated[Union[*(kind.spec for kind in SUBMITTED.values())], Field(discriminator="kind")]


def submit(store: Store, spec: JobSpec, key: str | None = None) -> Job:
    """Check a spec and put its job on disk. An idempotency key that has made a job gives that job again."""
    request = spec.model_dump_json() if key else ""
    earlier = store.recall(key, request) if key else None
    return earlier or store.submit(plan(prepare(store, spec), store), key, request)
