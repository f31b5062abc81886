"""From a job that was checked when it was submitted, to what runs it."""

from selfsim.results import upgrade
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import kind_of
from selfsim_storage.job import Job
from selfsim_storage.store import Store
from selfsim_worker.jobs.runner import Runner
from selfsim_worker.jobs.sources import open_source


def recorded_spec(job: Job) -> JobSpec:
    """Raises ValueError if this installation lacks the job's kind, or a plug-in that it names."""
    return kind_of(job.record.spec).spec(**upgrade.spec(job.record.spec))


def runner_of(store: Store, job: Job, spec: JobSpec) -> Runner:
    return Runner(job, kind_of(job.record.spec).computation(spec, open_source(store, spec)))
