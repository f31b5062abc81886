"""A request for a job of any kind, and how it becomes one."""

import re
from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from selfsim_storage.job import Job
from selfsim_storage.store import Store
from selfsim_worker.jobs.planning import plan, prepare
from selfsim_worker.jobs.registry import SUBMITTED
from selfsim_worker.jobs.specs import JobSpec

if TYPE_CHECKING:
    AnySpec = JobSpec
else:
    AnySpec = Annotated[Union[*(kind.spec for kind in SUBMITTED.values())], Field(discriminator="kind")]


def submit(store: Store, spec: JobSpec, key: str | None = None) -> Job:
    """Check a spec and put its job on disk. An idempotency key that has made a job gives that job again."""
    request = request_text(spec) if key else ""
    earlier = store.recall(key, request) if key else None
    return earlier or store.submit(plan(prepare(store, spec), store.settings), key, request)


def request_text(spec: JobSpec) -> str:
    """What a key is tied to. Stored keys hold its digest, so it stays as release 0.1 wrote it."""
    return re.sub(r'"dtype":"float\d\d"', r'\g<0>,"stream_version":1', spec.model_dump_json())
