"""The form for each kind of job: the spec that its texts make, and the texts that make a spec."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from pydantic import BaseModel

from selfsim.io.options import ReadOptions
from selfsim.methods.registry import methods_for
from selfsim.processes.base import RandomField
from selfsim.processes.registry import processes
from selfsim.specs.jobs import JobSpec
from selfsim.specs.kinds import SUBMITTED
from selfsim.specs.parameters import first_paragraph
from selfsim.specs.preparation import Preparation
from selfsim.specs.process import holds_process
from selfsim.specs.simulation import Simulation
from selfsim.statistics.registry import default_labels, statistics
from selfsim.transforms.registry import transforms
from selfsim_api.page.fields import Field, Texts, fields_of, sweep_of, values_of
from selfsim_api.page.typed import text_of

# The other fields are folded away, unless they are required.
_PROMINENT = {"steps", "paths", "seed", "vary", "method", "data", "log", "lag", "level", "scale", "column"}
_STARTING = {"simulation.steps": "1024", "simulation.paths": "1000"}
_INHERITED = {"sigma", "component"}  # A model lists these first, though they matter least.
_LABEL = Field(
    "label",
    {"type": "string", "examples": ["top"], "description": "Its name in the result, and in a formula."},
)


@dataclass(frozen=True)
class Picker:
    """A choice of process, transform or statistic, with the parameters of each.

    A form may have several rows of one, under keys such as ``then.0``.
    """

    key: str
    descriptions: Mapping[str, str]
    parameters: Mapping[str, list[Field]]

    @classmethod
    def of(cls, key: str, models: Mapping[str, type[BaseModel]]) -> "Picker":
        fields = {name: fields_of(model, key, without=["name"]) for name, model in models.items()}
        return cls(
            key,
            {name: first_paragraph(model) for name, model in models.items()},
            {name: sorted(own, key=lambda field: field.name in _INHERITED) for name, own in fields.items()},
        )

    def row(self, place: int | str) -> "Picker":
        return replace(self, key=f"{self.key}.{place}")

    def rows(self, texts: Texts) -> list["Picker"]:
        return [replace(self, key=key) for key in texts if re.fullmatch(rf"{self.key}\.\d+", key)]

    def fields(self, name: str | None) -> list[Field]:
        return [replace(each, key=f"{self.key}.{each.name}") for each in self.parameters.get(name or "", ())]

    @property
    def label(self) -> Field:
        return replace(_LABEL, key=f"{self.key}.own.label")

    def read(self, texts: Texts, may_sweep: bool = True) -> tuple[dict[str, Any], dict[str, Any]]:
        """What was chosen, and apart from it the parameters that were given several values."""
        if (name := texts.get(self.key, "")) not in self.parameters:
            raise ValueError(f"{self.key:.40} must be one of {', '.join(self.parameters)}, got {name!r:.40}")
        fields = self.fields(name)
        lists = {each.name: sweep_of(each, texts.get(each.key, "").strip()) for each in fields if may_sweep}
        swept = {key: values for key, values in lists.items() if values is not None}
        return {"name": name, **values_of([each for each in fields if each.name not in swept], texts)}, swept

    def texts(self, chosen: Mapping[str, Any], vary: dict[str, Any], prefix: str = "") -> dict[str, str]:
        """The reverse. It takes out of ``vary`` what its own fields can hold."""
        fields = self.fields(chosen["name"])
        own = {each.name: vary.pop(prefix + each.name, None) for each in fields if each.can_sweep}
        swept = {name: values for name, values in own.items() if values}
        return {self.key: chosen["name"], **_texts(fields, {**chosen, **swept})}


class Form:
    """Its parts are empty where the kind has no use for them."""

    def __init__(self, kind: str) -> None:
        self.kind, self.purpose, self._spec = kind, SUBMITTED[kind].purpose, SUBMITTED[kind].spec
        own = self._spec.model_fields
        self.has_source, self.is_for_series = "source" in own, issubclass(self._spec, Preparation)
        drawn = {
            name: each
            for name, each in processes().items()
            if not (self.is_for_series and issubclass(each, RandomField))
        }
        self.process, self.then = Picker.of("process", drawn), Picker.of("then", transforms())
        self.methods = {name: _method_field(each) for name, each in drawn.items()}
        self.simulation = fields_of(Simulation, "simulation", without=["process", "method", "then"])
        self.reading = fields_of(ReadOptions, "read", without=own)
        held = [name for name in own if holds_process(own[name]) and name != "process"]
        self.held = [Picker.of(name, self._spec.process_choices()) for name in held]
        self.statistic = Picker.of("statistic", statistics() if "statistics" in own else {})
        apart = ["kind", "source", "statistics", *held, *(() if self.has_source else Simulation.model_fields)]
        self.fields = fields_of(self._spec, "job", without=apart)

    @staticmethod
    def is_prominent(field: Field) -> bool:
        return field.is_required or field.name in _PROMINENT

    @staticmethod
    def start(field: Field) -> str:
        """What a field holds at first."""
        if field.choices:
            return field.default
        return field.example if field.name == "hurst" and field.is_required else _STARTING.get(field.key, "")

    def in_use(self, texts: Texts) -> Iterator[Field]:
        """The fields that count, given what has been chosen. The kind's own come first."""
        yield from self.fields
        pickers, rows = [*self.held], self.statistic.rows(texts)
        if self._draws(texts):
            pickers += [self.process, *self.then.rows(texts)]
            yield from (*self.simulation, self.methods["fbm"])
        elif texts.get("source") == "file":
            yield from self.reading
        for picker in (*pickers, *rows):
            yield from picker.fields(texts.get(picker.key))
        yield from (row.label for row in rows)

    def spec(self, texts: Texts) -> JobSpec:
        """Raises a ValueError of one line."""
        values = values_of(self.fields, texts)
        values |= {picker.key: picker.read(texts, may_sweep=False)[0] for picker in self.held}
        swept: dict[str, Any] = {}
        if self.statistic.parameters:
            values["statistics"], swept = self._statistics(texts)
        if self._draws(texts):
            simulation = self._simulation(texts, swept)
            values |= {"source": {"simulate": simulation}} if self.has_source else simulation
        elif swept:
            name = next(iter(swept)).rpartition(".")[2]
            raise ValueError(f"{name} takes several values only in a simulation; add a statistic for each")
        else:
            values["source"] = {"job": texts.get("source.job", "").strip()}
        return self._spec(**values)

    def texts(self, spec: Mapping[str, Any]) -> dict[str, str]:
        """The reverse, for a spec as a request has it."""
        texts = _texts(self.fields, spec)
        simulation = spec["source"].get("simulate") if self.has_source else spec
        vary = dict((simulation or {}).get("vary") or {})
        for picker in self.held:
            texts |= picker.texts(spec[picker.key], {})
        for place, (label, asked) in enumerate(spec.get("statistics", {}).items()):
            row = self.statistic.row(place)
            texts |= row.texts(asked, vary, f"{label}.") | {row.label.key: label * (label != asked["name"])}
        if simulation is None:
            return texts | {"source": "job", "source.job": spec["source"]["job"]}
        texts |= {"source": "simulate"} | self.process.texts(simulation["process"], vary)
        for place, each in enumerate(simulation.get("then", ())):
            texts |= self.then.row(place).texts(each, vary, f"{each['name']}.")
        return texts | _texts([*self.simulation, self.methods["fbm"]], {**simulation, "vary": vary})

    def _draws(self, texts: Texts) -> bool:
        return not self.has_source or texts.get("source") == "simulate"

    def _statistics(self, texts: Texts) -> tuple[dict[str, Any], dict[str, Any]]:
        if not (rows := self.statistic.rows(texts)):
            raise ValueError("add at least one statistic")
        read = [(texts.get(row.label.key, "").strip(), *row.read(texts)) for row in rows]
        defaults = iter(default_labels([asked for label, asked, _ in read if not label]))
        labelled: dict[str, Any] = {}
        swept: dict[str, Any] = {}
        for given, asked, own in read:
            if (label := given or next(defaults)) in labelled:
                raise ValueError(f"label: two statistics are called {label:.100}; give each its own")
            labelled[label] = asked
            swept |= {f"{label}.{name}": values for name, values in own.items()}
        return labelled, swept

    def _simulation(self, texts: Texts, others: Mapping[str, Any]) -> dict[str, Any]:
        process, swept = self.process.read(texts)
        values = values_of([*self.simulation, self.methods[process["name"]]], texts)
        then = [row.read(texts) for row in self.then.rows(texts)]
        swept |= {f"{each['name']}.{name}": own[name] for each, own in then for name in own} | dict(others)
        if twice := swept.keys() & values.get("vary", {}).keys():
            raise ValueError(f"vary gives {twice.pop()} twice, since its own field has several values too")
        vary = swept | values.get("vary", {})
        return {
            **values,
            "process": process,
            "then": [each for each, _ in then] or None,
            "vary": vary or None,
        }


@cache
def form_for(kind: str) -> Form:
    return Form(kind)


def _method_field(process: Any) -> Field:
    names = ["auto", *(method.name for method in methods_for(process))]
    description = Simulation.model_fields["method"].description
    return Field(
        "simulation.method", {"type": "string", "enum": names, "default": "auto", "description": description}
    )


def _texts(fields: list[Field], values: Mapping[str, Any]) -> dict[str, str]:
    """As a browser would send them: with every field but the switches that are off."""
    texts = {}
    for field in fields:
        value = values.get(field.name)
        if not field.is_switch:
            texts[field.key] = field.default * bool(field.choices) if value is None else text_of(value)
        elif values.get(field.name, field.schema.get("default")):
            texts[field.key] = "on"
    return texts
