"""The flags that make up a spec: those of its kind, and those of the paths that it draws."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import click

from selfsim.processes.base import Process, RandomField
from selfsim.processes.registry import process_name
from selfsim.specs.jobs import JobSpec
from selfsim.specs.process import holds_process
from selfsim.specs.simulation import Simulation
from selfsim_cli.flags import given, model_flags, process_flags


class _ProcessChoice(click.Choice[str]):
    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        return process_name(str(choice))


class KindFlags:
    """A spec's own fields. One that holds a process, such as a test's null, brings its parameters' flags."""

    def __init__(
        self, spec: type[JobSpec], others: Sequence[click.Parameter], served: Collection[str] = ()
    ) -> None:
        """The fields that are ``served`` get their values from among the ``others``."""
        self._spec, self._choices = spec, spec.process_choices()
        inherited = Simulation.model_fields if issubclass(spec, Simulation) else served
        own = {
            name: field
            for name, field in spec.model_fields.items()
            if name not in ("kind", "source", *inherited)
        }
        self._held = [name for name, field in own.items() if holds_process(field)]
        choice = _ProcessChoice(list(self._choices))
        naming = [
            click.Option([f"--{name}"], required=True, type=choice, help=own[name].description)
            for name in self._held
        ]
        self._plain = model_flags(spec, [name for name in own if name not in self._held], "job", others)
        self._parameters = process_flags(
            self._choices if self._held else {}, "process", [*naming, *self._plain, *others]
        )
        self.flags: list[click.Parameter] = [*naming, *self._parameters, *self._plain]

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        held = {
            name: {"name": values[name], **given(self._parameters, values, self._choices[values[name]])}
            for name in self._held
        }
        return held | given(self._plain, values)


class SimulationFlags:
    """A batch of one process. A flag whose spelling is taken starts with ``--source-``."""

    def __init__(self, process: type[Process], others: Sequence[click.Parameter], clashing: str) -> None:
        """A parameter of the process whose spelling is taken gets the word ``clashing`` before it."""
        self._name = process.model_fields["name"].default
        self._batch = model_flags(
            Simulation, [name for name in Simulation.model_fields if name != "process"], "source", others
        )
        for flag in self._batch:
            flag.takes_lists = issubclass(process, RandomField)
        self._parameters = process_flags({self._name: process}, clashing, [*self._batch, *others])
        self.flags: list[click.Parameter] = [*self._parameters, *self._batch]

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        parameters, batch = given(self._parameters, values), given(self._batch, values)
        for flag in self._parameters:
            is_respelled = flag.spelling != f"--{flag.field}"
            if is_respelled and flag.is_needed and flag.field not in (*parameters, *batch.get("vary", ())):
                raise ValueError(f"{flag.spelling} is required, for the paths to be drawn")
        return {"process": {"name": self._name, **parameters}, **batch}
