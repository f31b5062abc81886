"""What happens to a damaged shard: it is made again from the seed, or else waited for."""

import logging
from contextlib import suppress
from typing import TYPE_CHECKING

from selfsim_storage.errors import Damaged
from selfsim_storage.records import Outcome

if TYPE_CHECKING:
    from selfsim_storage.job import Job

logger = logging.getLogger(__name__)


def discard(job: "Job", damage: Damaged) -> None:
    if not job.exists() or job.shards.damage(damage.shard) is None:
        return  # It is back, or someone else found it first and it has been made again.
    logger.warning("job=%s shard=%d is damaged: %s", job.id, damage.shard, damage)
    success = _success(job)
    if (success or not job.record.can_be_remade) and (reason := _why_not_remade(job)):
        summary, error = success.summary if success else None, f"{damage}, and {reason}"
        job.overrule(Outcome(state="failed", error=error, damaged_shard=damage.shard, summary=summary))
        return
    job.drop_shard(damage.shard)
    if (outcome := job.outcome()) and outcome.state == "succeeded":
        job.reopen()


def _success(job: "Job") -> Outcome | None:
    """The outcome of a job that has ended, and has succeeded at some time."""
    outcome = job.outcome()
    return outcome and (outcome if outcome.state == "succeeded" else job.earlier_success())


def _why_not_remade(job: "Job") -> str | None:
    if not job.record.can_be_remade:
        return "an upload cannot be made again; restore the shard, or upload the file once more"
    if (source := job.source()) and not source.exists():
        return f"cannot be made again: its source, job {source.id}, has been deleted"
    return None


def heal(job: "Job") -> bool:
    earlier = job.earlier_success()
    if earlier is None or not job.shards.are_all_finished():
        return False
    outcome = job.outcome()
    if outcome and outcome.damaged_shard is not None and job.shards.damage(outcome.damaged_shard):
        return False
    with suppress(Damaged):
        if job.shards.datasets(_has_totals(job, earlier)) == earlier.datasets:
            logger.info("job=%s has its shards back", job.id)
            job.reinstate()
            return True
    return False


def verify(job: "Job") -> list[Damaged]:
    """Check every byte of the shards that a job should have, and discard the damaged ones."""
    success, shards = _success(job), sorted(job.shards.finished())
    if success or not job.record.can_be_remade:
        shards = list(range(job.record.shards + (success is not None and _has_totals(job, success))))
    found = [damage for shard in shards if (damage := job.shards.damage(shard))]
    for damage in found:
        discard(job, damage)
    return found


def _has_totals(job: "Job", outcome: Outcome) -> bool:
    return any(each.shard == job.record.totals_shard for each in outcome.datasets.values())
