"""A form's fields, made from JSON schemas."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from selfsim.drawing.sweep import LAWS
from selfsim.specs.flags import Flag, numbers, parse_vary, value_of
from selfsim.specs.schemas import Schema, forms_of, range_of
from selfsim_api.page.examples import EXAMPLES
from selfsim_api.page.typed import text_of

Texts = Mapping[str, str]

_WIDEST_RANGE_SHOWN = 10**4  # Nobody needs to be told of a wider one.
_TRUTHS = {"yes": True, "no": False}


@dataclass(frozen=True)
class Field:
    """``key`` is its name in the form, where the fields of several models lie side by side.

    ``owner`` names the process, transform or statistic whose parameter it is.
    """

    key: str
    schema: Schema
    is_required: bool = False
    flag: Flag = Flag()  # noqa: RUF009 (it is frozen)
    owner: str = ""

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
        form = forms["string"] if forms.keys() == {"string"} else {}
        listed = [form["const"]] if "const" in form else form.get("enum", [])
        return ["", *listed] if listed and self.schema.get("default") is None else listed

    @property
    def can_sweep(self) -> bool:
        """Whether a list can only mean several values of it."""
        forms = forms_of(self.schema)
        return "number" in forms and "array" not in forms

    @property
    def default(self) -> str:
        return "" if (value := self.schema.get("default")) in (None, []) else text_of(value)

    @property
    def example(self) -> str:
        """A plug-in's field may give its own, and otherwise gets one from its range."""
        if own := self.schema.get("examples"):
            return text_of(own[0])
        if known := EXAMPLES.get(f"{self.owner}.{self.name}") or EXAMPLES.get(self.name):
            return known
        if self.default or not (between := range_of(forms := forms_of(self.schema))):
            return ""
        middle = (between.low + between.high) / 2 if between.high <= 10 else max(between.low, 1)
        return f"{middle:.2g}" if "number" in forms else f"{middle:.0f}"

    @property
    def help(self) -> str:
        forms, notes = forms_of(self.schema), [self.schema.get("description", "").replace("``", "")]
        if (between := range_of(forms)) and between.high - between.low <= _WIDEST_RANGE_SHOWN:
            notes.append(f"{str(between).capitalize()}.")
        if "array" in forms:
            notes.append("Separate numbers by commas.")
        if "object" in forms:
            notes.append("Separate names by semicolons.")
        if self.default and self.example and not self.choices and "string" in forms:
            notes.append(f"For example, {self.example}")
        return " ".join(notes).strip()


def fields_of(model: type[BaseModel], group: str, without: Collection[str] = ()) -> list[Field]:
    schema = model.model_json_schema()
    return [
        Field(
            f"{group}.{name}",
            _resolved(each, schema),
            name in schema.get("required", ()),
            Flag.of(model.model_fields[name]),
            schema["properties"].get("name", {}).get("default", ""),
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


def sweep_of(field: Field, text: str) -> Any:
    """The values of a list or a range, or the law to draw them from; None for anything else."""
    if not field.can_sweep:
        return None
    if text.startswith(tuple(f"{law}:" for law in LAWS)):
        return parse_vary([f"values={text}"], numbers)["values"]
    if not re.search(r"\d\s*[,: ]\s*[-+.\d]|^\[", text) or re.fullmatch(r"-?\d{1,3}( \d{3})+(\.\d*)?", text):
        return None
    # One comma may be a decimal one, and those before three digits may mark thousands.
    flag = Flag(expects_list=text.count(",") > 1 and not re.fullmatch(r"-?\d+(,\d{3})+", text))
    forms = {**forms_of(field.schema), "array": {}}
    try:
        return value_of(field.name, [text], forms, flag)
    except ValueError as error:
        raise _naming(field, error) from None


def _value(field: Field, text: str) -> Any:
    if field.is_boolean:
        return _TRUTHS.get(text, text)
    forms = forms_of(field.schema)
    texts = [text] if "object" not in forms or text.startswith("{") else _pairs(text)
    try:
        return value_of(field.name, texts, forms, field.flag)
    except ValueError as error:
        raise _naming(field, error) from None


def _naming(field: Field, error: ValueError) -> ValueError:
    return error if str(error).startswith(field.name) else ValueError(f"{field.name}: {error}")


def _pairs(text: str) -> list[str]:
    """Those that the command takes one to a flag."""
    return re.split(r"[;,\s]\s*(?=[A-Za-z_][\w.-]*=)|;\s*", re.sub(r"\s*=\s*", "=", text.strip(" ;,")))


def _resolved(field: Schema, whole: Schema) -> Schema:
    """The field with the definitions that it refers to put in."""
    if "$ref" in field:
        return {**whole["$defs"][field["$ref"].rpartition("/")[2]], **field}
    return (
        {**field, "anyOf": [_resolved(each, whole) for each in field["anyOf"]]} if "anyOf" in field else field
    )
