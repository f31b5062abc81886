"""What the commands that submit a job do with it: wait, save, and report."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Protocol

import click

from selfsim.results.targets import PICTURES, RESULTS, check_target
from selfsim_cli.reports import report
from selfsim_cli.terminal import say, show, show_json
from selfsim_client.errors import JobFailed

FILE = click.Path(path_type=Path)


class Awaited(Protocol):
    """A job on a service, or one that runs in this process."""

    id: str

    @property
    def status(self) -> dict[str, Any]: ...
    def wait(self) -> object: ...
    def download(self, path: Path, *, overwrite: bool) -> Path: ...
    def plot(self, path: Path, *, overwrite: bool) -> Path: ...


def output_flags() -> list[click.Parameter]:
    return [
        click.Option(
            ["-o", "--output"],
            type=FILE,
            metavar="FILE",
            help="Save the result as .h5, .csv, .npy or .parquet.",
        ),
        click.Option(["--plot"], type=FILE, metavar="FILE", help="Save a picture as .png, .svg or .pdf."),
        click.Option(["--overwrite", "--force"], is_flag=True, help="Replace existing output files."),
        click.Option(["--detach"], is_flag=True, help="Print the job's id, and do not wait for it."),
        click.Option(["--json", "as_json"], is_flag=True, help="Print JSON, for programs."),
    ]


@dataclass
class Outputs:
    """Checked before any work is done for them."""

    output: Path | None = None
    plot: Path | None = None
    overwrite: bool = False
    detach: bool = False
    as_json: bool = False

    def __post_init__(self) -> None:
        files = [path for path in (self.output, self.plot) if path is not None]
        if self.detach and files:
            raise ValueError(
                "--detach saves nothing; use `selfsim fetch` or `selfsim plot` when the job is done"
            )
        if len({path.resolve() for path in files}) < len(files):
            raise ValueError(f"--output and --plot both name {files[0]}")
        for path, forms in ((self.output, RESULTS), (self.plot, PICTURES)):
            if path:
                forms.of(path)
        for path in files:
            check_target(path, self.overwrite, "--overwrite")

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Outputs":
        """Pick our flags from a command's values."""
        return cls(**{field.name: values[field.name] for field in fields(cls)})

    def deliver(self, job: Awaited) -> None:
        """For a job on a service that goes on if we are stopped."""
        if self.detach:
            show_json(job.status) if self.as_json else show(job.id)
            return
        self._finish(
            job, f"the job stays on the service: `selfsim fetch {job.id}` or `selfsim cancel {job.id}`"
        )

    def deliver_passing(self, job: Awaited, needs_file: bool) -> None:
        """For a job that vanishes with this command."""
        if needs_file and not (self.output or self.plot):
            self.output = Path(f"{job.id}.h5")
        self._finish(
            job, "stopped, and the work so far is discarded; under `selfsim serve` a job outlasts its command"
        )

    def _finish(self, job: Awaited, if_stopped: str) -> None:
        """Wait for the job, save its files and report."""
        try:
            job.wait()
            if self.output:
                job.download(self.output, overwrite=self.overwrite)
            if self.plot:
                job.plot(self.plot, overwrite=self.overwrite)
        except (KeyboardInterrupt, SystemExit):
            say(if_stopped)
            raise
        except JobFailed:
            if job.status["bad_input"]:
                raise ValueError(job.status["error"]) from None
            raise
        report(job.status, self.as_json)
        for path in filter(None, (self.output, self.plot)):
            say(f"wrote {path}")
