"""Values as they would be typed. A form and the command both read these back."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from selfsim.drawing.sweep import LAWS
from selfsim.specs.flags import numbers

_SHORTEST_RANGE = 5


def text_of(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        if law := next((law for law in LAWS if value.keys() == {law, "count"}), None):
            return ":".join(map(text_of, [law, *value[law], value["count"]]))
        return "; ".join(pairs_of(value))
    if isinstance(value, list | tuple):
        listed = ",".join(map(text_of, value))
        # Brackets tell it from one number, which may have a decimal comma or thousands.
        is_plain = len(value) > 1 and "." in listed and "[" not in listed
        return _range_of(value) or (listed if is_plain else f"[{listed}]")
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def pairs_of(values: Mapping[str, Any]) -> list[str]:
    """As a flag takes them, one at each use."""
    if any(value is None or isinstance(value, bool) for value in values.values()):
        return [json.dumps(values)]
    return [f"{name}={text_of(value)}" for name, value in values.items()]


def _range_of(values: Any) -> str | None:
    with suppress(TypeError, ValueError):
        if len(values) >= _SHORTEST_RANGE:
            step = (values[-1] - values[0]) / (len(values) - 1)
            text = f"{text_of(values[0])}:{text_of(values[-1])}:{step:.10g}"
            return text if numbers(text) == list(values) else None
    return None
