"""What happens to a damaged shard: it is thrown away, and made again from the seed."""

import logging

from selfsim_storage.errors import Damaged
from selfsim_storage.job import Job
from selfsim_storage.records import Outcome
from selfsim_storage.shards import open_shard

logger = logging.getLogger(__name__)


def discard(job: Job, damage: Damaged) -> None:
    """Remove a damaged shard. A job that had succeeded runs again for it, if it can."""
    if _check(job, damage.shard) is None:
        return  # Someone else found it first, and it has been made again.
    logger.warning("job=%s shard=%d is damaged: %s", job.id, damage.shard, damage)
    if not job.record.can_be_remade:
        error = f"{damage}, and an upload cannot be made again; upload the file once more"
        job.overrule(Outcome(state="failed", error=error))
        return
    job.drop_shard(damage.shard)
    if (outcome := job.outcome()) and outcome.state == "succeeded":
        if (source := job.source()) and not source.folder.exists():
            error = f"{damage}, and cannot be made again: its source, job {source.id}, has been deleted"
            job.overrule(Outcome(state="failed", error=error, summary=outcome.summary))
        else:
            job.reopen()


def verify(job: Job) -> list[Damaged]:
    """Check every byte of the shards that a job should have, and discard the damaged ones."""
    outcome = job.outcome()
    shards = sorted(job.finished_shards())
    if outcome and (outcome.state == "succeeded" or not job.record.can_be_remade):
        has_totals = any(each.shard == job.record.totals_shard for each in outcome.datasets.values())
        shards = list(range(job.record.shards + has_totals))
    found = [damage for shard in shards if (damage := _check(job, shard))]
    for damage in found:
        discard(job, damage)
    return found


def _check(job: Job, number: int) -> Damaged | None:
    try:
        with open_shard(job, number) as shard:
            shard.verify()
    except Damaged as damage:
        return damage
    return None
