"""The commands that look after existing jobs."""

import itertools
from datetime import datetime
from pathlib import Path

import click

from selfsim_cli.flags import json_flag, overwrite_flag
from selfsim_cli.names import looks_like_file
from selfsim_cli.outputs import FILE, Outputs
from selfsim_cli.reports import outline, report
from selfsim_cli.terminal import say, show, show_json, show_table
from selfsim_client import Client
from selfsim_client.checksums import find_fault

job_argument = click.argument("id", metavar="JOB")


@click.command()
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True, help="The most to list.")
@json_flag
def jobs(limit: int, as_json: bool) -> None:
    """List jobs, the newest first."""
    found = list(itertools.islice(Client().jobs(), limit))
    if as_json:
        show_json([job.status for job in found])
        return
    rows = [
        (
            job.id,
            f"{datetime.fromisoformat(job.last_heard['created_at']).astimezone():%Y-%m-%d %H:%M}",
            job.state,
            "{done:,}/{total:,}".format(**job.last_heard["progress"]),
            f"{job.spec['kind']} {outline(job.spec)}",
            job.spec.get("label") or "",
        )
        for job in found
    ]
    show_table([("job", "submitted", "state", "paths", "what", "label"), *rows])


@click.command()
@job_argument
@json_flag
def status(id: str, as_json: bool) -> None:
    """Show a job's state, progress, accuracy and summary.

    Here as in every command, JOB is an id, or a label or the start of an id that fits one job alone.
    """
    report(Client().job(id).status, as_json)


@click.command()
@job_argument
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="An .h5, .csv, .npy or .parquet; by default JOB.h5."
)
@overwrite_flag
@json_flag
def fetch(id: str, output: Path | None, overwrite: bool, as_json: bool) -> None:
    """Wait for a job, and download its result. Run again, it resumes a download that was cut."""
    job = Client().job(id)
    Outputs(output or Path(f"{job.id}.h5"), overwrite=overwrite, as_json=as_json).deliver(job)


@click.command()
@job_argument
@json_flag
def cancel(id: str, as_json: bool) -> None:
    """Stop a job. Its finished shards stay, for `selfsim retry`."""
    report(Client().job(id).cancel().status, as_json)


@click.command()
@job_argument
@json_flag
def retry(id: str, as_json: bool) -> None:
    """Make the missing shards of a failed or cancelled job."""
    report(Client().job(id).retry().status, as_json)


@click.command()
@click.argument("ids", metavar="JOB...", nargs=-1, required=True)
@click.option("--force", is_flag=True, help="Even if a running analysis reads the job, and will fail.")
def delete(ids: tuple[str, ...], force: bool) -> None:
    """Remove jobs and their results, running or not."""
    client = Client()
    # The newest first, so that an analysis goes before its source.
    for _, job in sorted({job.id: job for job in map(client.job, ids)}.items(), reverse=True):
        job.delete(force=force)
        say(f"deleted {job.id}")


@click.command()
@click.argument("target", metavar="JOB|FILE")
@json_flag
def verify(target: str, as_json: bool) -> None:
    """Check a job's shards, or a downloaded file, against their checksums.

    Damaged shards are made again from the seed. The status is 1 if anything was damaged.
    """
    job = None
    if Path(target).is_file():
        damaged = [f"{target}: {fault}"] if (fault := find_fault(Path(target))) else []
    elif not looks_like_file(target):
        job = Client().job(target)
        damaged = job.verify()
    else:
        raise ValueError(f"{target} is neither a file nor a job's id")
    if as_json:
        show_json({"damaged": damaged})
    else:
        show(*damaged or [f"nothing stored in {target} is damaged"])
    if damaged and job:
        job.wait()
        say(f"the damaged shards were made again from the seed, and job {job.id} is whole")
    raise SystemExit(bool(damaged))
