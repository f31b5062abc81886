"""Typed text as the value of a field, for the command's flags and the page's forms alike.

The models check the values, so a wrong one gets their message. Nothing here opens a file.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, TypeAlias

from pydantic.fields import FieldInfo

from selfsim.specs.parameters import Model, first_paragraph
from selfsim.specs.schemas import Forms, forms_of, forms_of_member, range_of

Lists: TypeAlias = Callable[[str], list[Any]]
"""Reads a list of numbers. The command's also takes the name of a file."""

_LONGEST_RANGE = 10**7
_POWER = re.compile(r"(\d{1,3})(?:\^|\*\*)(\d{1,2})")
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+|[1-9]\d{0,2}( \d{3})+")
_GROUPED_BY_POINTS = re.compile(r"(?<![\d.])[1-9]\d{0,2}(\.\d{3})+(?![\d.eE])")


@dataclass(frozen=True)
class Flag:
    """Put one in a field's ``Annotated``, where its JSON schema does not say enough."""

    spelling: str | None = None
    metavar: str | None = None
    help: str | Callable[[], str] | None = None
    parse: Callable[[Sequence[str], Lists], Any] | None = None
    """Makes the field's value from the text of each use of the flag, which may then be repeated."""
    expects_list: bool = False
    """Whether 1,5 can only be two numbers, and not one with a decimal comma."""

    @classmethod
    def of(cls, field: FieldInfo) -> "Flag":
        return next((each for each in field.metadata if isinstance(each, cls)), cls())


class NotNumbers(ValueError):
    """A text has the form of neither a list nor a range."""


class ListOrNumber(list[int]):
    """Such as 16,384: a list for a model that needs one, and otherwise the ``number``."""

    @property
    def number(self) -> int:
        return int("".join(map(str, self)))


def number(text: str) -> float | str:
    """A number if the text is one, as 1e6 and 2^32 are; else the text, for the model to refuse."""
    if power := _POWER.fullmatch(text):
        return int(int(power[1]) ** int(power[2]))
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def numbers(text: str) -> list[float | str]:
    """Those of a list such as 0.3,0.7, or of a range such as 0.1:0.9:0.1."""
    values = [number(part) for part in text.strip("[]() ").replace(",", " ").split()]
    if not any(isinstance(value, str) for value in values):
        # No list has a number such as 05, or parts its numbers in two ways, as 0,5 0,25 does.
        if re.search(r"\d,0\d", text) or (
            re.search(r"\d,\d", text) and re.search(r"\d,? +-?\d", text) and "." not in text
        ):
            raise ValueError(f"{text!r:.60} has commas inside its numbers; write them as in 0.5,1000")
        return values
    if 1 <= text.count(":") <= 2:
        with suppress(InvalidOperation):
            parts = list(map(Decimal, text.split(":")))
            if all(each.is_finite() and abs(each.adjusted()) < 300 for each in parts):
                return _range(text, *parts)
    raise NotNumbers(f"{text!r:.60} is not a number, a list such as 0.3,0.7 or a range such as 0.1:0.9:0.1")


def value_of(name: str, texts: Sequence[str], forms: Forms, flag: Flag, lists: Lists = numbers) -> Any:
    """From one text, or from an object's pairs, or from whatever the flag parses itself."""
    text = texts[-1]
    if forms.keys() == {"string"}:
        return text
    if text.startswith(("{", "[{")):
        if len(texts) > 1:
            raise ValueError(f"{name} is given as JSON, so give it only once")
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError(f"{name} is not JSON: {text!r:.60}") from None
    if flag.parse:
        return flag.parse(texts, lists)
    if "object" in forms:
        pairs = named(name, texts).items()
        return {
            key: value_of(key, [each], forms_of_member(forms["object"], key), Flag(expects_list=True), lists)
            for key, each in pairs
        }
    takes_lists = "array" in forms or not forms
    if "integer" in forms or "integer" in forms_of(forms.get("array", {}).get("items", {})):
        if (whole := _whole_numbers(name, text, takes_lists)) is not None:
            return whole if "integer" in forms or isinstance(whole, list) else [whole]
    elif "array" in forms and not flag.expects_list:
        _refuse_decimal_comma(name, text, forms)
    value = number(text)
    if not takes_lists or (not isinstance(value, str) and forms.keys() != {"array"}):
        return value
    return lists(text) if forms or "," in text or ":" in text else text


def _whole_numbers(name: str, text: str, takes_lists: bool) -> Any:
    """The forms that only whole numbers take, or else None. A fraction has no thousands: 1,500 may be 1.5."""
    if grouped := _GROUPED_BY_POINTS.search(text):
        raise ValueError(f"{name} is a whole number, so write {grouped[0]:.40} without a point")
    if _GROUPED.fullmatch(text):
        groups = re.split("[, ]", text)
        is_list = takes_lists and not any(each.startswith("0") for each in groups)  # 1,024 never is.
        return ListOrNumber(map(int, groups)) if is_list else number("".join(groups))
    if takes_lists and re.fullmatch(r"[\[(]?[\d,.e^ ]+(x[\d,.e^ ]+)+[\])]?", text):  # As in 1,024x64.
        return [value_of(name, [each.strip("[]() ")], {"integer": {}}, Flag()) for each in text.split("x")]
    return None


def _refuse_decimal_comma(name: str, text: str, forms: Forms) -> None:
    """Where one number may stand for a list, 0,5 could be either. A list for each axis is expected."""
    if re.fullmatch(r"-?\d+(,-?\d+)+", text) and forms["array"].get("minItems", 0) < 2:
        decimal, allowed = number(".".join(text.split(",")[:2])), range_of(forms)
        if not isinstance(decimal, str) and (allowed is None or allowed.low <= decimal <= allowed.high):
            raise ValueError(
                f"{name} {text:.40} may have a decimal comma; write {decimal} with a point, "
                f"or the list as [{text:.40}]"
            )


def _range(text: str, first: Decimal, last: Decimal, step: Decimal = Decimal(1)) -> list[float | str]:
    """In decimal arithmetic, so that 0.1:0.9:0.1 holds the very 0.3 that a person would type."""
    if not step or (last - first) / step < 0 or (last - first) % step:
        raise ValueError(f"the range {text} must be FIRST:LAST:STEP, with steps that lead from FIRST to LAST")
    if (count := int((last - first) / step) + 1) > _LONGEST_RANGE:
        raise ValueError(f"the range {text} has {count:,} values, and at most {_LONGEST_RANGE:,} are allowed")
    (start, below), (stride, under) = first.as_integer_ratio(), step.as_integer_ratio()
    tops, bottom = range(start * under, start * under + count * stride * below, stride * below), below * under
    return list(tops) if bottom == 1 else [top / bottom for top in tops]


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


def parse_named(name: str, text: str, kinds: Mapping[str, type[Model]], lists: Lists) -> dict[str, Any]:
    """A statistic or a transform, from its name and such as ``level=1,lower=-1``."""
    schema = kinds[name].model_json_schema() if name in kinds else {}
    flags = {key: Flag.of(each) for key, each in kinds[name].model_fields.items()} if schema else {}
    pairs = re.split(r"[,:]\s*(?=[A-Za-z_]\w*\s*=(?!=))", text.strip()) if text.strip() else []
    texts = {key.strip(): each.strip() for key, each in named(f"a parameter of {name:.40}", pairs).items()}
    values = {
        key: value_of(key, [each], forms_of_member(schema, key), flags.get(key, Flag()), lists)
        for key, each in texts.items()
    }
    return {**values, "name": name}


def described(kinds: Mapping[str, type[Model]]) -> Iterator[str]:
    """A line of help for each."""
    for name, kind in kinds.items():
        parameters = ", ".join(key for key in kind.model_fields if key not in ("name", "component"))
        yield f"{name}{f' ({parameters})' * bool(parameters)}: {first_paragraph(kind)}"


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
        if not text.startswith(("uniform:", "log-uniform:")):
            return value_of("vary", [text], {"array": {}}, Flag(expects_list=True), lists)
        law, *ends, count = text.split(":")
        if len(ends) != 2:
            raise ValueError(f"vary takes drawn values as NAME={law}:LOW:HIGH:COUNT, got {text!r}")
        return {law: [*map(number, ends)], "count": value_of("count", [count], {"integer": {}}, Flag())}

    # The label before a point keeps its hyphens.
    return {re.sub(r"-(?!.*\.)", "_", name): values(text) for name, text in named("vary", pairs).items()}
