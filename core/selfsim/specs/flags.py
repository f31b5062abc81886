"""Typed text as the value of a field, for the command's flags and the page's forms alike.

The models check the values, so a wrong one gets their message. Nothing here opens a file.
"""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, TypeAlias

from pydantic.fields import FieldInfo

from selfsim.specs.schemas import Forms, forms_of_member

Lists: TypeAlias = Callable[[str], list[Any]]
"""Reads a list of numbers. The command's also takes the name of a file."""

_LONGEST_RANGE = 10**7


@dataclass(frozen=True)
class Flag:
    """Put one in a field's ``Annotated``, where its JSON schema does not say enough."""

    spelling: str | None = None
    metavar: str | None = None
    help: str | Callable[[], str] | None = None
    parse: Callable[[Sequence[str], Lists], Any] | None = None
    """Makes the field's value from the text of each use of the flag, which may then be repeated."""

    @classmethod
    def of(cls, field: FieldInfo) -> "Flag":
        return next((each for each in field.metadata if isinstance(each, cls)), cls())


class NotNumbers(ValueError):
    """A text has the form of neither a list nor a range."""


def number(text: str) -> float | str:
    """A number if the text is one, so that 1e6 paths will do; else the text, for the model to refuse."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def numbers(text: str) -> list[float | str]:
    """Those of a list such as 0.3,0.7, or of a range such as 0.1:0.9:0.1."""
    values = [number(part) for part in text.strip("[]() ").replace(",", " ").split()]
    if not any(isinstance(value, str) for value in values):
        return values
    if 1 <= text.count(":") <= 2:
        with suppress(InvalidOperation):
            return _range(text, *map(Decimal, text.split(":")))
    raise NotNumbers(f"{text!r:.60} is not a number, a list such as 0.3,0.7 or a range such as 0.1:0.9:0.1")


def value_of(name: str, texts: Sequence[str], forms: Forms, flag: Flag, lists: Lists = numbers) -> Any:
    """From one text, or from an object's pairs, or from whatever the flag parses itself."""
    text = texts[-1]
    if forms.keys() == {"string"}:
        return text
    if text.startswith("{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError(f"{name} is not JSON: {text!r:.60}") from None
    if flag.parse:
        return flag.parse(texts, lists)
    if "object" in forms:
        pairs = named(name, texts).items()
        return {
            key: value_of(key, [each], forms_of_member(forms["object"], key), Flag(), lists)
            for key, each in pairs
        }
    takes_lists = "array" in forms or not forms
    if "integer" in forms:
        # 1,024 is never a list, and 128,128 is one wherever a list may stand.
        # A fraction takes no such commas, since 1,500 may mean 1.5.
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) and (",0" in text or not takes_lists):
            return number(text.replace(",", ""))
        if takes_lists and re.fullmatch(
            r"[\[(]?[\d,.e ]+(x[\d,.e ]+)+[\])]?", text
        ):  # A field's steps, as 1,024x64.
            return [value_of(name, [each.strip("[]() ")], {"integer": {}}, flag) for each in text.split("x")]
    value = number(text)
    if not takes_lists or (not isinstance(value, str) and forms.keys() != {"array"}):
        return value
    return lists(text) if forms or "," in text else text


def _range(text: str, first: Decimal, last: Decimal, step: Decimal = Decimal(1)) -> list[float | str]:
    """In decimal arithmetic, so that 0.1:0.9:0.1 holds the very 0.3 that a person would type."""
    if not step or not 0 <= (last - first) / step < _LONGEST_RANGE or (last - first) % step:
        raise ValueError(f"the range {text} must be FIRST:LAST:STEP, with steps that lead from FIRST to LAST")
    return [number(str(first + k * step)) for k in range(int((last - first) / step) + 1)]


def named(flag: str, pairs: Sequence[str]) -> dict[str, str]:
    """The texts of NAME=VALUE pairs, by their names."""
    found: dict[str, str] = {}
    for name, equals, value in (pair.partition("=") for pair in pairs):
        if not equals:
            raise ValueError(f"{flag} must be NAME=VALUE, got {name!r}")
        if name in found:
            raise ValueError(f"{flag} gives {name} twice")
        found[name] = value
    return found


def parse_given(pairs: Sequence[str], lists: Lists) -> dict[str, Any]:
    given: dict[str, Any] = {"times": [], "values": []}
    for times, equals, values in (pair.partition("=") for pair in pairs):
        if not equals:
            raise ValueError(f"given must be TIMES=VALUES, such as 0.5,1=2,0, got {times!r}")
        if times in given:  # The keyword's own form: --given times=0.5,1 --given values=2,0
            given[times] += lists(values)
        else:
            given["times"] += lists(times)
            given["values"] += lists(values)
    return given


def parse_vary(pairs: Sequence[str], lists: Lists) -> dict[str, Any]:
    def values(text: str) -> Any:
        if not text.startswith("uniform:"):
            return value_of("vary", [text], {"array": {}}, Flag(), lists)
        if text.count(":") != 3:
            raise ValueError(f"vary takes drawn values as NAME=uniform:LOW:HIGH:COUNT, got {text!r}")
        *ends, count = map(number, text.split(":")[1:])
        return {"uniform": ends, "count": count}

    return {name.replace("-", "_"): values(text) for name, text in named("vary", pairs).items()}
