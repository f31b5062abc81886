"""Parameters with ranges, and one-line errors that give the name, the value and the range."""

import inspect
import operator
import reprlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo
from pydantic_core import core_schema


class Between:
    """Annotates a number with its range, for validation, JSON schemas and help texts alike.

    ``ends`` is written as for an interval: ``"()"``, ``"(]"``, ``"[)"`` or ``"[]"``.
    """

    def __init__(self, low: float, high: float, ends: str = "()") -> None:
        self.low, self.high, self.ends = low, high, ends

    def __str__(self) -> str:
        low, high = (f"{end:,}" if isinstance(end, int) else f"{end:g}" for end in (self.low, self.high))
        wording = {
            "()": "between {} and {}",
            "[]": "from {} to {}",
            "(]": "above {} and at most {}",
            "[)": "from {} to below {}",
        }
        return wording[self.ends].format(low, high)

    def check(self, name: str, value: float) -> None:
        """Raise ValueError unless the value is in range. NaN never is."""
        above = value > self.low if self.ends[0] == "(" else value >= self.low
        below = value < self.high if self.ends[1] == ")" else value <= self.high
        if not (above and below):
            verb = "lie" if self.ends == "()" else "be"
            raise ValueError(f"{name} must {verb} {self}, got {_shown(value)}")

    def read(self, name: str, value: Any, convert: Callable[[Any], Any], kind: type) -> Any:
        """The number that pydantic's ``convert`` makes of a value, if it is in range."""
        wanted = "whole number" if kind is int else "number"
        if isinstance(value, bool | np.bool_):
            raise ValueError(f"{name} must be a {wanted} {self}, got {value}")
        # pydantic would round one of NumPy's large integers, and refuse 1e19.
        value = _as_int(value) if kind is int else value
        try:
            number = convert(value)
        except ValidationError:
            raise ValueError(f"{name} must be a {wanted} {self}, got {_shown(value)}") from None
        self.check(name, number)
        return number

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        def validate(value: Any, convert: Any, info: ValidationInfo) -> Any:
            return self.read(info.field_name or "the value", value, convert, source)

        return core_schema.with_info_wrap_validator_function(validate, handler(source))

    def __get_pydantic_json_schema__(self, schema: core_schema.CoreSchema, handler: Any) -> dict[str, Any]:
        low = "exclusiveMinimum" if self.ends[0] == "(" else "minimum"
        high = "exclusiveMaximum" if self.ends[1] == ")" else "maximum"
        return {**handler(schema), low: self.low, high: self.high}


class PerAxis:
    """Annotates ``number | tuple[number, ...]``: one number in a range, or one for each axis of a field."""

    def __init__(self, kind: type, limits: Between) -> None:
        self._kind, self._limits = kind, limits

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        def validate(value: Any, convert: Any, info: ValidationInfo) -> Any:
            name = info.field_name or "the value"
            if not (isinstance(value, list | tuple) or np.ndim(value) == 1):
                return self._limits.read(name, value, convert, self._kind)
            if len(value) not in (2, 3):
                raise ValueError(
                    f"{name} must be one number, or one for each of a field's 2 or 3 axes, "
                    f"got {_shown(value)}"
                )
            return tuple(self._limits.read(name, each, convert, self._kind) for each in value)

        as_it_is = core_schema.plain_serializer_function_ser_schema(lambda value: value)
        return core_schema.with_info_wrap_validator_function(
            validate, handler.generate_schema(self._kind), serialization=as_it_is
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        one = self._limits.__get_pydantic_json_schema__(schema["schema"], handler)
        return {"anyOf": [one, {"type": "array", "items": one, "minItems": 2, "maxItems": 3}]}


# Squares of products of two such numbers still fit in a float64.
SCALES = Between(1e-50, 1e50, "[]")

Scale = Annotated[float, SCALES]
Fraction = Annotated[float, Between(0, 1)]
NEARLY_ONE = 0.999999
"""The largest H for a formula with a pole at 1, beyond which rounding takes over."""


class Model(BaseModel):
    """A frozen set of parameters that refuses unknown names with a plain ValueError."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            known = [name for name in type(self).model_fields if name not in ("name", "kind")]
            raise ValueError(explain(error.errors(), known)) from None

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        """From the ``locals()`` of a public function that has an argument for each field."""
        return cls(**{name: arguments[name] for name in cls.model_fields})


def first_paragraph(documented: type) -> str:
    """What a class is, from its docstring, as plain text on one line."""
    return " ".join((inspect.getdoc(documented) or "").split("\n\n")[0].split()).replace("``", "")


def explain(errors: Iterable[Mapping[str, Any]], known: Iterable[str] | None = None) -> str:
    """Say in one line what pydantic found wrong, with the first few faults at most."""
    faults = dict.fromkeys(_explain_one(error, known) for error in errors)
    return "; ".join(list(faults)[:4])


def _explain_one(error: Mapping[str, Any], known: Iterable[str] | None) -> str:
    names = [part for part in error["loc"] if isinstance(part, str)]
    name, context = names[-1][:60] if names else "the input", error.get("ctx", {})
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return f"{name} is required"
        case "extra_forbidden":
            choices = "" if known is None else f" (known: {', '.join(known) or 'none'})"
            return f"{name!r} is not known here{choices}"
        case "literal_error" if ", " in context["expected"]:
            choices = context["expected"].replace(" or ", ", ")
            return f"{name} must be one of {choices}, got {_shown(error['input'])}"
        case "union_tag_invalid":
            tag = context["discriminator"].strip("'")
            return f"{tag} must be one of {context['expected_tags']}, got {_shown(context['tag'])}"
        case "union_tag_not_found":
            return f"{name} needs a {context['discriminator']}"
        case "json_invalid":
            return f"the input is not JSON: {context['error']}"
    message = error["msg"].replace("Input should", "must")
    joint = " " if message.startswith("must") else ": "
    return f"{name}{joint}{message}, got {_shown(error['input'])}"


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Return a function's argument as an int from low to high. 1e6 counts as whole."""
    number = _as_int(value)
    if not isinstance(number, int) or isinstance(value, bool | np.bool_) or not low <= number <= high:
        raise ValueError(f"{name} must be a whole number from {low:,} to {high:,}, got {_shown(value)}")
    return number


def check_length(name: str, given: Any, most: int) -> None:
    """Refuse too long a list before it is copied. A ``range`` may stand for more than memory holds."""
    if isinstance(given, list | tuple | range) and given[most : most + 1]:
        raise ValueError(f"{name} must have at most {most:,} values, got {_shown(given)}")


def _as_int(value: Any) -> Any:
    """Whatever is not a whole number stays as it is."""
    with suppress(TypeError):
        return int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    return value


def _shown(value: Any) -> str:
    return str(value) if isinstance(value, float) else reprlib.repr(value)
