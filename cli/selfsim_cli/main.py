"""The entry point. It loads nothing heavy, so that help is instant."""

import atexit
import difflib
import gc
import os
import signal
import sys
from importlib import import_module

import click

from selfsim.specs.kinds import SUBMITTED
from selfsim_cli.platform import require_posix
from selfsim_cli.terminal import say

# Each command's module, and its line in the help.
_COMMANDS = {
    "Compute": {
        **{name: ("submit", str(kind.purpose)) for name, kind in SUBMITTED.items()},
        "processes": ("catalogue", "List the processes, their parameters and their methods."),
    },
    "Jobs": {
        "jobs": ("jobs", "List jobs, the newest first."),
        "status": ("jobs", "Show one job."),
        "fetch": ("jobs", "Wait for a job, and download its result."),
        "plot": ("plot", "Save the picture of a job or a file."),
        "cancel": ("jobs", "Stop a job, and keep its finished shards."),
        "retry": ("jobs", "Make the missing shards of a failed or cancelled job."),
        "delete": ("jobs", "Remove jobs and their results."),
        "verify": ("jobs", "Check a job or a result file against its checksums."),
    },
    "People": {"token": ("tokens", "Add, list and revoke the tokens of users and workers.")},
    "Service": {
        "serve": ("serve", "Run the broker, the workers, the API and Flower."),
        "api": ("parts", "Run the API alone."),
        "worker": ("parts", "Run one worker, here or for a service elsewhere."),
        "flower": ("parts", "Run Flower alone."),
    },
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in _COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in SUBMITTED:
            from selfsim_cli.commands.submit import command_for

            return command_for(SUBMITTED[cmd_name])
        if cmd_name in _COMMANDS["Service"]:
            require_posix(f"`selfsim {cmd_name}`")
        for section in _COMMANDS.values():
            if cmd_name in section:
                module = import_module(f"selfsim_cli.commands.{section[cmd_name][0]}")
                command: click.Command = getattr(module, cmd_name)
                return command
        return None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        names = self.list_commands(ctx)
        if args[0] not in names and not args[0].startswith("-") and not ctx.resilient_parsing:
            near = difflib.get_close_matches(args[0].lower(), names, 1)
            advice = f"did you mean {near[0]}?" if near else "`selfsim --help` lists them"
            raise click.UsageError(f"there is no command {args[0]!r}; {advice}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in _COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name, line) for name, (_, line) in section.items()])


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="selfsim")
def selfsim() -> None:
    """Simulate self-similar random processes, and test data against them.

    \b
    selfsim simulate fbm --hurst 0.7 --steps 1024 --paths 100000 --seed 42 -o paths.h5
    selfsim measure fbm --vary hurst=0.1:0.9:0.1 --steps 1024 --paths 100000 --statistic max
    selfsim estimate flows.csv
    """


def main() -> None:
    """The program."""
    for stop in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(stop) == signal.SIG_DFL:
            signal.signal(stop, lambda number, _: sys.exit(128 + number))  # so that clean-up runs
    if SUBMITTED.keys() & sys.argv[1:2]:
        # Imports make many objects and no garbage. Searching them is a fifth of a small job's time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    """Run a command and exit. What a user can put right ends in one line: status 2 for bad input, else 1."""
    try:
        sys.exit(selfsim.main(arguments, prog_name="selfsim", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except click.Abort:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from selfsim_cli.keywords import as_flags
        from selfsim_client.errors import ServiceError
        from selfsim_storage.errors import Conflict, NoRoom

        if not isinstance(error, ValueError | OSError | MemoryError | ServiceError | Conflict | NoRoom):
            raise
        named = isinstance(error, OSError) and error.filename
        text = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named else str(error)
        is_wrong_name = isinstance(error, FileExistsError | FileNotFoundError | IsADirectoryError)
        is_unknown_job = isinstance(error, ServiceError) and error.status == 404
        _fail(as_flags(text), 2 if isinstance(error, ValueError) or is_wrong_name or is_unknown_job else 1)


def _fail(message: str, status: int) -> None:
    say(f"selfsim: {' '.join(message.splitlines())}")
    sys.exit(status)
