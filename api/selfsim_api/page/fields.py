"""A form's fields, made from JSON schemas."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from selfsim.specs.flags import Flag, NotNumbers, value_of
from selfsim.specs.schemas import Schema, forms_of, range_of

Texts = Mapping[str, str]

_WIDEST_RANGE_SHOWN = 10**4  # Nobody needs to be told of a wider one.
_TRUTHS = {"yes": True, "no": False}


@dataclass(frozen=True)
class Field:
    """``key`` is its name in the form, where the fields of several models lie side by side."""

    key: str
    schema: Schema
    is_required: bool = False
    flag: Flag = Flag()  # noqa: RUF009 (it is frozen)

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]

    @property
    def is_boolean(self) -> bool:
        return forms_of(self.schema).keys() == {"boolean"}

    @property
    def is_switch(self) -> bool:
        """One that may be left open has three states, and so is a choice."""
        return self.is_boolean and self.schema.get("default", False) is not None

    @property
    def choices(self) -> list[str]:
        """The values to choose from, with "" for none; empty if the value is typed."""
        if self.is_boolean:
            return [] if self.is_switch else ["", *_TRUTHS]
        forms = forms_of(self.schema)
        listed = forms["string"].get("enum", []) if forms.keys() == {"string"} else []
        return ["", *listed] if listed and self.schema.get("default") is None else listed

    @property
    def default(self) -> str:
        value = self.schema.get("default")
        values = [] if value is None else value if isinstance(value, list) else [value]
        return ", ".join(f"{each:g}" if isinstance(each, float) else str(each) for each in values)

    @property
    def help(self) -> str:
        forms, notes = forms_of(self.schema), [self.schema.get("description", "").replace("``", "")]
        if (between := range_of(forms)) and between.high - between.low <= _WIDEST_RANGE_SHOWN:
            notes.append(f"{str(between).capitalize()}.")
        if "array" in forms:
            notes.append("Separate numbers by commas.")
        if "object" in forms:
            names = forms["object"].get("properties") or ["name", "other"]
            notes.append(f"Write {'; '.join(f'{name}=…' for name in names)}, or JSON.")
        return " ".join(notes).strip()


def fields_of(model: type[BaseModel], group: str, without: Collection[str] = ()) -> list[Field]:
    schema = model.model_json_schema()
    return [
        Field(
            f"{group}.{name}",
            _resolved(each, schema),
            name in schema.get("required", ()),
            Flag.of(model.model_fields[name]),
        )
        for name, each in schema["properties"].items()
        if name not in without
    ]


def values_of(fields: Iterable[Field], texts: Texts) -> dict[str, Any]:
    """What was entered, by name. An empty field keeps its default. A browser sends no unset switch."""
    values: dict[str, Any] = {}
    for field in fields:
        if field.is_switch and (field.key in texts or field.schema.get("default") or field.is_required):
            values[field.name] = field.key in texts
        elif text := texts.get(field.key, "").strip():
            values[field.name] = _value(field, text)
    return values


def _value(field: Field, text: str) -> Any:
    if field.is_boolean:
        return _TRUTHS.get(text, text)
    forms = forms_of(field.schema)
    texts = [text] if "object" not in forms or text.startswith("{") else _pairs(text)
    try:
        return value_of(field.name, texts, forms, field.flag)
    except NotNumbers as error:
        raise ValueError(f"{field.name}: {error}") from None


def _pairs(text: str) -> list[str]:
    """Those that the command takes one to a flag."""
    return re.split(r"[;,\s]\s*(?=[A-Za-z_]\w*=)|;\s*", re.sub(r"\s*=\s*", "=", text.strip(" ;,")))


def _resolved(field: Schema, whole: Schema) -> Schema:
    """The field with the definitions that it refers to put in."""
    if "$ref" in field:
        return {**whole["$defs"][field["$ref"].rpartition("/")[2]], **field}
    return (
        {**field, "anyOf": [_resolved(each, whole) for each in field["anyOf"]]} if "anyOf" in field else field
    )
