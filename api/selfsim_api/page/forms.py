"""The form for each kind of job, and the spec that its texts make."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from selfsim.io.options import ReadOptions
from selfsim.methods.registry import methods_for
from selfsim.processes.registry import processes
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import SUBMITTED
from selfsim.specs.parameters import first_paragraph
from selfsim.specs.preparation import Preparation
from selfsim.specs.process import holds_process
from selfsim.specs.simulation import Simulation
from selfsim.statistics.registry import statistics
from selfsim_api.page.fields import Field, Texts, fields_of, values_of

# The other fields are folded away, unless they are required.
_PROMINENT = {"steps", "paths", "seed", "method", "data", "log", "lag", "level", "scale", "column"}
_STARTING = {"steps": "1024", "paths": "1000", "hurst": "0.7"}
_INHERITED = {"sigma", "component"}  # A model lists these first, though they matter least.


@dataclass(frozen=True)
class Choice:
    """A process or a statistic, with its parameters."""

    description: str
    fields: list[Field]

    @classmethod
    def of(cls, model: type[BaseModel], group: str) -> "Choice":
        fields = fields_of(model, group, without=["name"])
        return cls(first_paragraph(model), sorted(fields, key=lambda field: field.name in _INHERITED))


class Form:
    """Its parts are empty where the kind has no use for them."""

    def __init__(self, kind: str) -> None:
        self.kind, self.purpose, self._spec = kind, SUBMITTED[kind].purpose, SUBMITTED[kind].spec
        own = self._spec.model_fields
        self.has_source, self.prefers_file = "source" in own, issubclass(self._spec, Preparation)
        self.processes = {name: Choice.of(each, "process") for name, each in processes().items()}
        self.methods = {name: _method_field(each) for name, each in processes().items()}
        self.simulation = fields_of(Simulation, "simulation", without=["process", "method"])
        self.reading = fields_of(ReadOptions, "read", without=own)
        self.held = {
            field: {name: Choice.of(each, field) for name, each in self._spec.process_choices().items()}
            for field in own
            if holds_process(own[field]) and field != "process"
        }
        offered = statistics() if "statistics" in own else {}
        self.statistics = {name: Choice.of(each, f"statistic.{name}") for name, each in offered.items()}
        apart = [
            "kind",
            "source",
            "statistics",
            *self.held,
            *(() if self.has_source else Simulation.model_fields),
        ]
        self.fields = fields_of(self._spec, "job", without=apart)

    @staticmethod
    def is_prominent(field: Field) -> bool:
        return field.is_required or field.name in _PROMINENT

    @staticmethod
    def start(field: Field) -> str:
        """What a field holds at first."""
        text = _STARTING.get(field.name, "")
        if field.choices:
            return text if text and text in field.choices else field.default
        return text if field.is_required or field.key.startswith("simulation.") else ""

    def spec(self, texts: Texts) -> JobSpec:
        """Raises a ValueError of one line."""
        values = values_of(self.fields, texts)
        values |= {field: _chosen(field, choices, texts) for field, choices in self.held.items()}
        if self.statistics:
            values["statistics"] = {
                name: {"name": name, **values_of(choice.fields, texts)}
                for name, choice in self.statistics.items()
                if f"statistic.{name}" in texts
            }
            if not values["statistics"]:
                raise ValueError("choose at least one statistic")
        if not self.has_source:
            values |= self._simulation(texts)
        elif texts.get("source") == "simulate":
            values["source"] = {"simulate": self._simulation(texts)}
        else:
            values["source"] = {"job": texts.get("source.job", "").strip()}
        return self._spec(**values)

    def _simulation(self, texts: Texts) -> dict[str, Any]:
        process = _chosen("process", self.processes, texts)
        return {"process": process, **values_of([*self.simulation, self.methods[process["name"]]], texts)}


@cache
def form_for(kind: str) -> Form:
    return Form(kind)


def _method_field(process: Any) -> Field:
    names = ["auto", *(method.name for method in methods_for(process))]
    description = Simulation.model_fields["method"].description
    return Field(
        "simulation.method", {"type": "string", "enum": names, "default": "auto", "description": description}
    )


def _chosen(field: str, choices: Mapping[str, Choice], texts: Texts) -> dict[str, Any]:
    if (name := texts.get(field, "")) not in choices:
        raise ValueError(f"{field} must be one of {', '.join(choices)}, got {name!r:.40}")
    return {"name": name, **values_of(choices[name].fields, texts)}
