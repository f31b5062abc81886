"""The picture of a job, of a result file, or of a user's series."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from selfsim.io.options import ReadOptions
from selfsim_cli.flags import given, model_flags, overwrite_flag
from selfsim_cli.names import job_unless_file
from selfsim_cli.outputs import FILE, Outputs
from selfsim_cli.reports import say_findings
from selfsim_cli.terminal import say

_READING = model_flags(ReadOptions, ReadOptions.model_fields, "file")


@click.command(params=[*_READING])
@click.argument("target", metavar="JOB|FILE")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="A .png, .svg or .pdf; by default NAME.png.")
@overwrite_flag
def plot(target: str, output: Path | None, overwrite: bool, **values: Any) -> None:
    """Save a picture that suits the job's kind, such as sample paths or histograms.

    A FILE needs no service. It is a result in HDF5, or any file of series that `selfsim estimate` reads.
    """
    id, reading = job_unless_file(target), given(_READING, values)
    output = output or Path(f"{id or Path(target).stem}.png")
    if id is None and output.resolve() == Path(target).resolve():
        raise ValueError(f"{target} is the input, and cannot also be an output")
    Outputs(plot=output, overwrite=overwrite)  # checks the name
    if id is None:
        _plot_file(Path(target), ReadOptions(**reading), output, overwrite)
    elif reading:
        raise ValueError(f"--{next(iter(reading)).replace('_', '-')} is for files, and {id} is a job")
    else:
        from selfsim_client import Client

        Client().job(id).plot(output, overwrite=overwrite)
    say(f"wrote {output}")


def _plot_file(path: Path, options: ReadOptions, output: Path, overwrite: bool) -> None:
    from selfsim.analyses.paths.computation import Upload
    from selfsim.drawing.stored import SeriesPaths
    from selfsim.io.reading import open_series
    from selfsim.results.files import is_result, open_result
    from selfsim_cli.local import save_picture

    with ExitStack() as held:
        if is_result(path) and not options.model_fields_set:
            result = held.enter_context(open_result(path))
        else:
            result = Upload(SeriesPaths(held.enter_context(open_series(path, options)))).unstored()
        label = ": ".join(filter(None, (path.name, result.spec.get("label"))))
        save_picture(replace(result, spec={**result.spec, "label": label}), output, overwrite)
    say_findings(result.summary, "warnings")
