"""A command for each kind of job, on paths that it draws or on those of a file or a job."""

from pathlib import Path
from typing import Any

import click

from selfsim.io.options import ReadOptions
from selfsim.processes.registry import process_name, processes
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import Kind
from selfsim.specs.parameters import first_paragraph
from selfsim.specs.preparation import Preparation
from selfsim.specs.simulation import Simulation
from selfsim_cli.flags import given, model_flags
from selfsim_cli.names import job_unless_file
from selfsim_cli.outputs import Outputs, output_flags
from selfsim_cli.running import File, Place, place_flags, run
from selfsim_cli.spec_flags import KindFlags, SimulationFlags

_WHERE = "It runs on the service if there is one, and otherwise in this process, on every core."


def command_for(kind: Kind) -> click.Command:
    text = f"{first_paragraph(kind.spec)} {_WHERE}"
    return (_Drawing if issubclass(kind.spec, Simulation) else _Analysing)(kind, text)


class _Drawing(click.Group):
    """A subcommand for each process."""

    def __init__(self, kind: Kind, text: str) -> None:
        super().__init__(kind.name, help=text, subcommand_metavar="PROCESS [OPTIONS]")
        self._kind = kind

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(processes())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if (name := process_name(cmd_name)) not in processes():
            raise click.UsageError(f"the process must be one of {', '.join(processes())}, got {cmd_name!r}")
        return _on_process(self._kind, name)


class _Analysing(click.Command):
    """Takes a file or a job, or hands over to the command for a process if its first argument names one."""

    def __init__(self, kind: Kind, text: str) -> None:
        keep = click.Option(
            ["--keep-upload"], is_flag=True, help="Leave the file's copy on the service, as a job."
        )
        common = [keep, *place_flags(), *output_flags()]
        self._kind, self._reading = kind, model_flags(ReadOptions, ReadOptions.model_fields, "file")
        self._own = KindFlags(kind.spec, [*self._reading, *common], served=Preparation.model_fields)
        drawn = f"A PROCESS is drawn, and not stored; see `selfsim {kind.name} fbm --help`."
        params = [
            click.Argument(["source"], metavar="FILE|JOB|PROCESS"),
            *self._own.flags,
            *self._reading,
            *common,
        ]
        super().__init__(kind.name, params=params, callback=self._run, help=f"{text}\n\n{drawn}")

    def make_context(
        self, info_name: str | None, args: list[str], parent: click.Context | None = None, **extra: Any
    ) -> click.Context:
        has_steps = any(each.startswith(("--steps", "--times")) for each in args)
        if (
            args
            and (name := process_name(args[0])) in processes()
            and (has_steps or not Path(args[0]).is_file())
        ):
            return _on_process(self._kind, name).make_context(
                f"{info_name} {args[0]}", args[1:], parent, **extra
            )
        if args and args[0].isalpha() and not {"-h", "--help"} & set(args):
            _job_id(args[0])  # A mistyped process would otherwise be blamed on its flags.
        return super().make_context(info_name, args, parent, **extra)

    def _run(self, source: str, **values: Any) -> None:
        path, reading, fields = Path(source), given(self._reading, values), self._own.fields(values)
        if path.resolve() in [values[name].resolve() for name in ("output", "plot") if values[name]]:
            raise ValueError(f"{path} is the input, and cannot also be an output")
        id = _job_id(source)
        for name in reading.keys() & Preparation.model_fields.keys() & self._kind.spec.model_fields.keys():
            fields[name] = reading.pop(name)  # The analysis prepares the series, if it can.
        if id and reading:
            raise ValueError(f"--{next(iter(reading)).replace('_', '-')} is for files, and {id} is a job")

        def spec(job: str) -> JobSpec:
            return self._kind.spec(**{"source": {"job": job}, **fields})

        data = id or File(path, ReadOptions(**reading), values["keep_upload"])
        run(spec, data, Outputs.of(values), Place.of(values))


def _on_process(kind: Kind, name: str) -> click.Command:
    common, is_simulation = [*place_flags(), *output_flags()], issubclass(kind.spec, Simulation)
    own = KindFlags(kind.spec, common)
    batch = SimulationFlags(
        processes()[name], [*own.flags, *common], "process" if is_simulation else "source"
    )

    def draw(**values: Any) -> None:
        outputs, drawn = Outputs.of(values), batch.fields(values)
        fields = (drawn if is_simulation else {"source": {"simulate": drawn}}) | own.fields(values)
        run(lambda _: kind.spec(**fields), None, outputs, Place.of(values))

    text = first_paragraph(processes()[name])
    short = text.replace(":", ",").split(",")[0].rstrip(".")
    return click.Command(
        name, params=[*batch.flags, *own.flags, *common], callback=draw, help=text, short_help=short
    )


def _job_id(source: str) -> str | None:
    return job_unless_file(source, f", nor one of the processes {', '.join(processes())}")
