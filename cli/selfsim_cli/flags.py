"""Flags made from the models that declare the parameters, so that each is declared once.

Values pass to the models with no checks of their own here, so a wrong one gets the library's message.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import click

from selfsim.parameters import Between, Model
from selfsim.processes.base import Process

Schema = Mapping[str, Any]

json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
overwrite_flag = click.option("--overwrite", "--force", is_flag=True, help="Replace existing output files.")


def model_flags(model: type[Model], names: Iterable[str], **spellings: str) -> list[click.Parameter]:
    """A flag for each named field. :func:`given` reads them."""
    return [_flag(model, name, spellings.get(name, name), name) for name in names]


def process_flags(kinds: Mapping[str, type[Process]], others: list[click.Parameter]) -> list[click.Parameter]:
    """One flag for each parameter name of these processes. :func:`given_process` reads them."""
    taken = {"--help", *(spelling for other in others for spelling in other.opts)}
    flags: list[click.Parameter] = []
    for name in dict.fromkeys(name for kind in kinds.values() for name in kind.parameters()):
        users = [key for key, kind in kinds.items() if name in kind.model_fields]
        # A plug-in's parameter may have the name of one of our flags.
        spelling = f"process-{name}" if f"--{name.replace('_', '-')}" in taken else name
        flags.append(flag := _flag(kinds[users[0]], name, spelling, f"process_{name}"))
        if len(kinds) > 1:
            flag.help = f"A parameter of {', '.join(users)}."
    return flags


def given(model: type[Model], values: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Those of the named flags that were given, as the model takes them."""
    fields = _schema(model)["properties"]
    return {name: _value(fields.get(name, {}), values[name]) for name in names if values[name] is not None}


def given_process(kind: type[Process], values: Mapping[str, Any]) -> Process:
    own = {
        name.removeprefix("process_"): value for name, value in values.items() if name.startswith("process_")
    }
    return kind(**given(kind, own, own))


@cache
def _schema(model: type[Model]) -> Schema:
    return model.model_json_schema()


def _forms(field: Schema) -> dict[str, Schema]:
    """What a field may be, by JSON type."""
    return {form.get("type", ""): form for form in field.get("anyOf", [field])}


def _flag(model: type[Model], name: str, spelling: str, key: str) -> click.Option:
    field = _schema(model)["properties"][name]
    forms, notes = _forms(field), []
    numeric = forms.get("number") or forms.get("integer")
    low, high = (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum"))
    if numeric and len(ends := [end for end in (*low, *high) if end in numeric]) == 2:
        brackets = "(["[ends[0] == "minimum"] + ")]"[ends[1] == "maximum"]
        notes.append(str(Between(numeric[ends[0]], numeric[ends[1]], brackets)))
    if name in _schema(model).get("required", ()):
        notes.append("required")
    elif field.get("default") not in (None, []):
        notes.append(f"default: {field['default']}")
    if "array" in forms:
        notes.append("numbers joined by commas, or a file of them")
    text = field.get("description", "").replace("``", "") + (f"  [{'; '.join(notes)}]" if notes else "")
    choices = "|".join(forms.get("string", {}).get("enum", ()))
    metavar = choices or ("LIST" if "array" in forms else "NUMBER" if numeric else "TEXT")
    return click.Option([f"--{spelling.replace('_', '-')}", key], help=text, metavar=metavar)


def _value(field: Schema, text: str) -> Any:
    forms = _forms(field)
    value = number(text) if forms.keys() & {"number", "integer"} else text
    return numbers(text) if "array" in forms and isinstance(value, str) else value


def number(text: str) -> float | str:
    """A number if the text is one, so that 1e6 paths will do; else the text, for the model to refuse."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def numbers(text: str) -> list[float | str]:
    """The numbers of a list such as 0.3,0.7, or the one series in a file."""
    values = [number(part) for part in text.strip("[]() ").replace(",", " ").split()]
    path = Path(text.removeprefix("@")).expanduser()
    if not any(isinstance(value, str) for value in values):
        return values
    if not path.is_file():
        raise ValueError(f"{text!r} is not a number, a list of numbers such as 0.3,0.7, or a file")
    from selfsim.io.options import ReadOptions
    from selfsim.io.reading import open_series

    with open_series(path, ReadOptions()) as series:
        if series.shape[0] != 1:
            raise ValueError(f"{path} must hold one series, and holds {series.shape[0]}")
        return list(series.rows(0, 1)[0].tolist())
