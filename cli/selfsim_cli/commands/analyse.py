"""`selfsim test` and `selfsim estimate`, on a file or a job."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from selfsim.io.options import ReadOptions
from selfsim.processes.base import GaussianProcess
from selfsim.processes.registry import processes
from selfsim_cli.flags import given, given_process, model_flags, process_flags
from selfsim_cli.outputs import Outputs, output_flags
from selfsim_cli.reports import report
from selfsim_client import Client
from selfsim_client.errors import NoService
from selfsim_storage.specs import EstimateSpec, TestSpec

# Given the source's part of a spec, and whether the source is a user's file.
SpecMaker = Callable[[dict[str, str], bool], TestSpec | EstimateSpec]

_TEST_FIELDS = ("mean", "level", "lag", "on", "noise", "horizon", "label")
_ESTIMATE_FIELDS = ("method", "model", "data", "label")
_NULLS = {name: kind for name, kind in processes().items() if issubclass(kind, GaussianProcess)}


def _common_flags() -> list[click.Parameter]:
    return [
        click.Argument(["source"], metavar="FILE|JOB"),
        *model_flags(ReadOptions, ReadOptions.model_fields),
        click.Option(["--local"], is_flag=True, help="Analyse a file here, even if a service is running."),
        *output_flags(),
    ]


def _test_flags() -> list[click.Parameter]:
    null = click.Option(
        ["--null"], required=True, type=click.Choice(list(_NULLS)), help="What to test against."
    )
    scale = click.Option(
        ["--scale"],
        metavar="known|unknown",
        help="By default known for simulated paths, and unknown for a file unless --sigma is given.",
    )
    others = [scale, *model_flags(TestSpec, _TEST_FIELDS), *_common_flags()]
    return [null, *process_flags(_NULLS, [null, *others]), *others]


@click.command(params=_test_flags())
def test(**values: Any) -> None:
    """Test each series against a Gaussian process, by its sample autocovariance.

    A file's steps count as 1, unless --horizon is given or selfsim wrote it.
    """
    null, fields = given_process(_NULLS[values["null"]], values), given(TestSpec, values, _TEST_FIELDS)

    def spec(source: dict[str, str], is_file: bool) -> TestSpec:
        scale = values["scale"] or ("unknown" if is_file and values["process_sigma"] is None else "known")
        return TestSpec(**{"source": source, "null": null, "scale": scale, **fields})

    _analyse(spec, values)


@click.command(params=[*model_flags(EstimateSpec, _ESTIMATE_FIELDS, data="as"), *_common_flags()])
def estimate(**values: Any) -> None:
    """Estimate the Hurst exponent of each series."""
    fields = given(EstimateSpec, values, _ESTIMATE_FIELDS)
    _analyse(lambda source, _: EstimateSpec(**{"source": source, **fields}), values)


def _analyse(spec: SpecMaker, values: dict[str, Any]) -> None:
    reading, path = given(ReadOptions, values, ReadOptions.model_fields), Path(values["source"])
    if path.resolve() in [values[name].resolve() for name in ("output", "plot") if values[name]]:
        raise ValueError(f"{path} is the input, and cannot also be an output")
    outputs, options = Outputs.of(values), ReadOptions(**reading)
    is_job = not path.exists() and re.fullmatch("[0-9a-f]{16}", values["source"]) is not None
    if path.is_fifo():
        raise ValueError(f"{path} is a pipe; save its content as a file first")
    if not (is_job or path.is_file()):
        raise ValueError(f"{path} is neither a file nor a job's id")
    if is_job and (reading or values["local"]):
        raise ValueError(f"--{next(iter(reading), 'local')} is for files, and {path} is a job")
    local_spec = spec({"job": "local"}, True)  # Checks the flags before a file is read or sent.
    try:
        if values["local"]:
            raise NoService("--detach needs a service, so it cannot go with --local")
        client = Client()
    except NoService:
        if is_job or outputs.detach:
            raise
        from selfsim_cli.local import analyse_here

        report(analyse_here(path, options, local_spec, outputs), outputs.as_json)
        return
    source = client.job(values["source"]) if is_job else client.upload(path, label=path.name[:200], **reading)
    try:
        job = client.submit(spec({"job": source.id}, source.spec["kind"] == "upload").model_dump(mode="json"))
    except ValueError:
        if not is_job:
            source.delete()
        raise
    outputs.deliver(job)
