"""Flags made from the models that declare the parameters, so that each is declared once."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, get_args

import click

from selfsim.processes.base import Process
from selfsim.specs.flags import Flag, NotNumbers, numbers, value_of
from selfsim.specs.parameters import Model
from selfsim.specs.schemas import Schema, forms_of, range_of
from selfsim_cli.terminal import say

json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
overwrite_flag = click.option("--overwrite", "--force", is_flag=True, help="Replace existing output files.")


class FieldFlag(click.Option):
    """The flag of one field. Its help needs the model's schema, and so is made only when it is shown."""

    def __init__(self, model: type[Model], field: str, group: str, taken: Collection[str]) -> None:
        """If the field's own spelling is ``taken``, the name of its ``group`` goes before it."""
        info = model.model_fields[field]
        self.model, self.field, self.is_needed = model, field, info.is_required()
        self.marker = Flag.of(info)
        spelling = f"--{(self.marker.spelling or field).replace('_', '-')}"
        self.spelling = f"--{group}-{spelling[2:]}" if spelling in taken else spelling
        self.takes_lists = True
        """If its field does. Those of a grid do only for a random field."""
        names = [self.spelling, f"field{self.spelling}".replace("-", "_")]
        if bool not in (info.annotation, *get_args(info.annotation)):
            super().__init__(names, multiple=True)
        elif issubclass(model, Process):  # Its default may be true, so it also takes a value.
            super().__init__(names, multiple=True, is_flag=False, flag_value="true")
        else:
            super().__init__([f"{self.spelling}/--no-{self.spelling[2:]}", names[1]], default=None)

    def read(self, values: Mapping[str, Any], model: type[Model] | None = None) -> Any:
        """What was typed, as the model takes it; None if the flag was not used."""
        texts = values[str(self.name)]
        if self.is_flag:
            return texts
        if not texts:
            return None
        forms = self._forms(model or self.model)
        if self.marker.parse or "object" in forms:
            return value_of(self.spelling, texts, forms, self.marker, _list_or_file)
        text = ", ".join(texts) if self.field == "missing_code" else self._only(texts)
        if self.field == "horizon" and "array" in forms and re.fullmatch(r"\d+,\d+", text):
            say(f"warning: {self.spelling} {text} is read as a list of whole numbers; write a decimal as 0.5")
        return value_of(self.spelling, [text], forms, self.marker, _list_or_file)

    def _forms(self, model: type[Model]) -> dict[str, Schema]:
        forms = forms_of(_schema(model)["properties"].get(self.field, {}))
        return {kind: form for kind, form in forms.items() if self.takes_lists or kind != "array"}

    def _only(self, texts: Sequence[str]) -> str:
        if len(set(texts)) > 1:
            if issubclass(self.model, Process):
                raise ValueError(
                    f"{self.spelling} is given more than once; to draw paths for several values, "
                    f"use --vary {self.field}={','.join(texts)}"
                )
            say(f"warning: {self.spelling} is given more than once, and only {texts[-1]} counts")
        return texts[-1]

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        field, marker = _schema(self.model)["properties"][self.field], self.marker
        own = marker.help() if callable(marker.help) else marker.help
        self.help = self.help or own or _help(field, self._forms(self.model), self.is_needed)
        self.metavar = marker.metavar or _metavar(self._forms(self.model))
        return super().get_help_record(ctx)


def _list_or_file(text: str) -> list[Any]:
    try:
        return numbers(text)
    except NotNumbers as error:
        if not (path := Path(text.removeprefix("@")).expanduser()).is_file():
            raise ValueError(f"{error}, nor a file") from None
    from selfsim.io.data import read

    if (series := read(path).values).ndim != 1:
        raise ValueError(f"{path} must hold one series, and holds {len(series)}")
    return list(series.tolist())


def spellings(flags: Iterable[click.Parameter]) -> set[str]:
    return {"--help", *(spelling for flag in flags for spelling in flag.opts)}


def model_flags(
    model: type[Model], names: Iterable[str], group: str, others: Iterable[click.Parameter] = ()
) -> list[FieldFlag]:
    """A flag for each named field, spelled unlike the ``others``."""
    taken = spellings(others)
    return [FieldFlag(model, name, group, taken) for name in names]


def process_flags(
    kinds: Mapping[str, type[Process]], group: str, others: Iterable[click.Parameter]
) -> list[FieldFlag]:
    """One flag for each parameter name of these processes."""
    taken, flags = spellings(others), []
    for name in dict.fromkeys(name for kind in kinds.values() for name in kind.parameters()):
        users = [key for key, kind in kinds.items() if name in kind.model_fields]
        flags.append(flag := FieldFlag(kinds[users[0]], name, group, taken))
        if len(kinds) > 1:
            flag.help = f"A parameter of {', '.join(users)}."
    return flags


def given(
    flags: Iterable[FieldFlag], values: Mapping[str, Any], model: type[Model] | None = None
) -> dict[str, Any]:
    """The fields whose flags were used. Flags that several processes share need the ``model`` of one."""
    return {flag.field: value for flag in flags if (value := flag.read(values, model)) is not None}


@cache
def _schema(model: type[Model]) -> Schema:
    return model.model_json_schema()


def _help(field: Schema, forms: Mapping[str, Schema], is_required: bool) -> str:
    notes = [str(between)] if (between := range_of(forms)) else []
    if is_required:
        notes.append("required")
    elif field.get("default") not in (None, []) and "boolean" not in forms:
        notes.append(f"default: {field['default']}")
    if "array" in forms:
        notes.append("numbers joined by commas, or a file of them")
    return str(field.get("description", "")).replace("``", "") + (f"  [{'; '.join(notes)}]" if notes else "")


def _metavar(forms: Mapping[str, Schema]) -> str:
    if "boolean" in forms:
        return "[true|false]"
    choices = "|".join(forms.get("string", {}).get("enum", ()))
    return choices or (
        "LIST" if "array" in forms else "NUMBER" if forms.keys() & {"number", "integer"} else "TEXT"
    )
