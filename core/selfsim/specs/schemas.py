"""What the command's flags and the page's forms both read from the JSON schema of a field."""

from collections.abc import Mapping
from typing import Any

from selfsim.specs.parameters import Between

Schema = Mapping[str, Any]
Forms = Mapping[str, Schema]


def forms_of(schema: Schema) -> dict[str, Schema]:
    """What a value may be, by JSON type."""
    if "anyOf" in schema:
        return {kind: form for each in schema["anyOf"] for kind, form in forms_of(each).items()}
    return {schema["type"]: schema} if schema.get("type", "null") != "null" else {}


def forms_of_member(schema: Schema, key: str) -> Forms:
    """Those of one value in an object; empty if it may be anything."""
    inner = schema.get("properties", {}).get(key, schema.get("additionalProperties"))
    return forms_of(inner) if isinstance(inner, Mapping) else {}


def range_of(forms: Forms) -> Between | None:
    """That of a value that may be a number, if it has both ends."""
    form = forms.get("number") or forms.get("integer") or {}
    low, high = (form.get(end, form.get(f"exclusive{end.title()}")) for end in ("minimum", "maximum"))
    if low is None or high is None:
        return None
    return Between(low, high, "(["["minimum" in form] + ")]"["maximum" in form])
