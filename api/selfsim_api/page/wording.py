"""Numbers, times and specs as the pages show them."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any

from selfsim.drawing.variants import own_values
from selfsim_api.page.typed import text_of
from selfsim_storage.records import now

_LONGEST = 120


def count(number: int, noun: str = "") -> str:
    """Such as ``1,000 paths``."""
    return f"{number:,} {noun}{'s' * (number != 1)}" if noun else f"{number:,}"


def roughly(number: float) -> str:
    """Three digits, such as ``12.3k``."""
    number = float(f"{number:.3g}")
    for suffix, unit in (("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if number >= unit:
            return f"{number / unit:g}{suffix}"
    return f"{number:g}"


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s" if seconds >= 0.1 else "< 0.1 s"
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days or hours:
        return f"{days:,} d {hours} h" if days else f"{hours} h {minutes} min"
    if minutes >= 10:
        return f"{minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def ago(moment: datetime) -> str:
    minutes = int((now() - moment).total_seconds() // 60)
    if minutes >= 24 * 60:
        return f"{moment:%Y-%m-%d}"
    return "just now" if minutes < 1 else f"{minutes} min ago" if minutes < 60 else f"{minutes // 60} h ago"


def utc(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC"


def entries(spec: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The fields of a spec that have a value, but for those that a page shows elsewhere.

    A varied parameter has all its values, where the spec has the first.
    """
    vary = (spec.get("source", {}).get("simulate") or spec).get("vary") or {}
    for name, value in spec.items():
        if name in ("kind", "label", "source") or value in (None, {}, []):
            continue
        if name == "statistics":
            for label, each in value.items():
                yield (
                    "statistic",
                    f"{label} = " * (label != each["name"]) + _call(each, own_values(label, vary)),
                )
        elif name == "then":
            yield from ((name, _call(each, own_values(each["name"], vary))) for each in value)
        elif isinstance(value, Mapping) and "name" in value:
            yield name, _call(value, vary if name == "process" else {})
        elif name == "steps" and isinstance(value, list):
            yield name, "x".join(map(str, value))
        else:
            yield name, count(value) if name == "paths" else _shown(value)


def _call(chosen: Mapping[str, Any], vary: Mapping[str, Any]) -> str:
    values = {name: vary.get(name, value) for name, value in chosen.items() if name != "name"}
    inner = ", ".join(f"{name}={_shown(value)}" for name, value in values.items() if value not in (None, []))
    return f"{chosen['name']}({inner})".removesuffix("()")


def _shown(value: Any) -> str:
    if isinstance(value, Mapping) and "count" not in value:
        return "; ".join(f"{name}={_shown(each)}" for name, each in value.items())
    if len(text := text_of(value)) > _LONGEST and isinstance(value, list):
        return f"{text[:_LONGEST].rpartition(',')[0]}, … {len(value):,} in all"
    return text


def sentence(text: str) -> str:
    """A message with a capital, unless it starts with a name such as ``hurst=0.7``."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+ ", text) else text


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each for each in (count, roughly, duration, ago, utc, entries, sentence)
}
