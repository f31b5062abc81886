"""What would repeat a job: a request, a command, and Python."""

import json
import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from textwrap import fill
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.specs.flags import Flag
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import kind_of
from selfsim.specs.process import holds_process
from selfsim.specs.simulation import Simulation
from selfsim_api.page.typed import pairs_of, text_of
from selfsim_worker.jobs.sources import simulation_in

_LONGEST = 10_000  # characters; nobody would paste more.
_WIDTH = 88


def request_of(spec: JobSpec) -> dict[str, Any]:
    """Without the defaults, and without the parameters that a sweep gives."""
    simulation = simulation_in(spec)
    return {"kind": dict(spec)["kind"], **_given(spec, (simulation and simulation.vary) or {})}


def request_to_change(spec: JobSpec, source: Source | None) -> dict[str, Any]:
    """Also without what the service would settle the same way again, since that should follow a change."""

    def recorded(request: Mapping[str, Any]) -> Any:
        made = type(spec)(**request)
        return (kind_of(request).computation(made, source).spec if source else made).model_dump(mode="json")

    whole = recorded(request := request_of(spec))
    for name in [name for name in request if name not in ("kind", "source") and "source" in request]:
        with suppress(ValueError):
            rest = {key: value for key, value in request.items() if key != name}
            request = rest if recorded(rest) == whole else request
    if simulation := simulation_in(spec):
        given = request["source"]["simulate"] if "source" in request else request
        for unset in ({"method": "auto", "options": None}, {"horizon": None}):
            with suppress(ValueError):
                settled = SimulatedPaths(simulation.model_copy(update={**unset, "vary": None})).settled
                if all(settled[name] == getattr(simulation, name) for name in unset):
                    for name in unset:
                        given.pop(name, None)
    return request


def _given(model: BaseModel, vary: Collection[str], prefix: str | None = None) -> dict[str, Any]:
    """``vary`` knows the model's parameters by their names after the ``prefix``."""
    dumped = model.model_dump(mode="json")
    given: dict[str, Any] = {}
    for name, value in model:
        field = type(model).model_fields[name]
        default = to_jsonable_python(field.get_default(call_default_factory=True), fallback=repr)
        is_default = not field.is_required() and dumped[name] == default
        if name != "name" and (is_default or (prefix is not None and prefix + name in vary)):
            continue
        if isinstance(value, BaseModel):
            given[name] = _given(value, vary, "" if name == "process" else None)
        elif name == "then":
            given[name] = [_given(each, vary, f"{each.name}.") for each in value]
        elif name == "statistics":
            given[name] = {label: _given(each, vary, f"{label}.") for label, each in value.items()}
        elif dumped[name] != {}:
            given[name] = dumped[name]
    return {"name": given.pop("name"), **given} if "name" in given else given


@dataclass(frozen=True)
class Repeat:
    """Each is empty if it would be too long."""

    command: str
    python: str

    @classmethod
    def of(cls, spec: JobSpec) -> "Repeat":
        request = request_of(spec)
        python = f"from selfsim_client import Client\n\nspec = {_literal(request)}\n"
        python += "job = Client().submit(spec).wait()"
        return cls(*(text * (len(text) <= _LONGEST) for text in (_wrapped(_words(spec, request)), python)))


def _literal(value: Any, indent: str = "") -> str:
    """Python for a value, on several lines if it is long."""
    inner = indent + "    "
    if len(text := repr(value)) + len(indent) < _WIDTH - 16 or not isinstance(value, dict | list):
        return text
    if isinstance(value, dict):
        lines = "".join(f"{inner}{name!r}: {_literal(each, inner)},\n" for name, each in value.items())
        return f"{{\n{lines}{indent}}}"
    if isinstance(value[0], dict):
        return "[\n" + "".join(f"{inner}{_literal(each, inner)},\n" for each in value) + f"{indent}]"
    if len(text) > _LONGEST or "'" in text:
        return text
    lines = fill(text[1:-1], _WIDTH, initial_indent=inner, subsequent_indent=inner, break_on_hyphens=False)
    return f"[\n{lines}\n{indent}]"


def _wrapped(words: Iterator[list[str]]) -> str:
    lines = [shlex.join(next(words))]
    for text in map(shlex.join, words):
        if len(lines[-1]) + len(text) < _WIDTH:
            lines[-1] += f" {text}"
        else:
            lines.append(f"    {text}")
    return " \\\n".join(lines)


def _words(spec: JobSpec, request: Mapping[str, Any]) -> Iterator[list[str]]:
    """The command, and each flag with its value. As in the command, a taken spelling gets a prefix."""
    simulation, fields = simulation_in(spec), type(spec).model_fields
    drawn = request["source"].get("simulate") if "source" in request else request
    yield ["selfsim", request["kind"], drawn["process"]["name"] if drawn else request["source"]["job"]]
    apart = ("kind", "source", *(Simulation.model_fields if isinstance(spec, Simulation) else ()))
    own = [name for name in fields if name not in apart]
    held = [name for name in own if holds_process(fields[name])]
    taken = {*own, *(name for each in spec.process_choices().values() for name in each.parameters() if held)}
    if simulation:
        group = "process" if isinstance(spec, Simulation) else "source"
        yield from _flags(simulation.process, drawn["process"], group, {*taken, *Simulation.model_fields})
        batch = {name: drawn[name] for name in Simulation.model_fields if name in drawn and name != "process"}
        yield from _flags(simulation, batch, "source", taken)
    for name in held:
        yield [f"--{name}", request[name]["name"]]
        yield from _flags(getattr(spec, name), request[name], "process", own)
    yield from _flags(spec, {name: request[name] for name in own if name in request and name not in held})
    if spec.needs_file():
        yield ["-o", "result.h5"]


def _flags(
    model: BaseModel, values: Mapping[str, Any], group: str = "", taken: Collection[str] = ()
) -> Iterator[list[str]]:
    for name, value in values.items():
        spelling = (Flag.of(type(model).model_fields[name]).spelling or name).replace("_", "-")
        spelling = f"{group}-{spelling}" if name in taken else spelling
        if isinstance(value, bool):
            is_parameter = "name" in values
            yield (
                [f"--{spelling}", json.dumps(value)]
                if is_parameter
                else [f"--{'no-' * (not value)}{spelling}"]
            )
        elif name != "name":
            yield from ([f"--{spelling}", text] for text in _texts(name, value))


def _texts(name: str, value: Any) -> list[str]:
    """One for each use of the flag."""
    if name == "then":
        return list(map(_named, value))
    if name != "statistics":
        return pairs_of(value) if isinstance(value, Mapping) else [text_of(value)]
    if any(":" in label or "=" in label for label in value):
        return [json.dumps(value)]
    return [f"{label}=" * (label != each["name"]) + _named(each) for label, each in value.items()]


def _named(chosen: Mapping[str, Any]) -> str:
    texts = (f"{name}={text_of(value)}" for name, value in chosen.items() if name != "name")
    return f"{chosen['name']}:{','.join(texts)}".removesuffix(":")
