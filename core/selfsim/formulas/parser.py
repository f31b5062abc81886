"""From the text of a formula to a program: a list of operations on numbered registers."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from selfsim.formulas.operations import ALIASES, FUNCTIONS, Op
from selfsim.numerics.types import Indices

MAX_LENGTH, MAX_DEPTH, PROGRAMS_KEPT = 1000, 50, 256
CONSTANTS = {"pi": math.pi, "e": math.e}

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|//|[<>=!]=|\S"
)
# Each operator with how tightly it binds, as in Python.
_NOT, _COMPARISON, _SIGN = 3, 4, 7
_BINARY = {
    **dict.fromkeys(("or", "|"), (1, Op.either)),
    **dict.fromkeys(("and", "&"), (2, Op.both)),
    **dict.fromkeys(("<", ">"), (_COMPARISON, Op.less)),
    **dict.fromkeys(("<=", ">="), (_COMPARISON, Op.less_equal)),
    **{"==": (_COMPARISON, Op.equal), "!=": (_COMPARISON, Op.not_equal)},
    **{"+": (5, Op.add), "-": (5, Op.subtract)},
    **{"*": (6, Op.multiply), "/": (6, Op.divide), "%": (6, Op.remainder), "//": (6, Op.floor_divide)},
    "**": (8, Op.power),
}
_HINTS = {"^": "write a power as **", "=": "write a comparison as ==", "if": "write where(condition, a, b)"}
_LARGEST_PRODUCT = 8  # A whole power up to this is multiplied out, which is many times faster.


class _Token(NamedTuple):
    kind: str | None
    text: str
    place: int


class Name(NamedTuple):
    """A name's register, and where it first stands."""

    register: int
    text: str
    place: int


@dataclass(frozen=True, eq=False)
class Program:
    """Some formulas that share their names."""

    code: Indices
    """A row for each operation: its ``Op``, the register of its result, and those of three arguments."""
    registers: tuple[float, ...]
    """What each holds at first."""
    names: dict[str, Name]
    results: tuple[int, ...]

    def check_names(self, known: Collection[str], advice: str = "") -> None:
        """Raise ValueError for the first name that has no value."""
        for name, (_, text, place) in self.names.items():
            if name not in known and name not in CONSTANTS:
                listed = f"{', '.join(known):.200}" or "none"
                raise _mistake(text, place, f"{name!r:.40} has no value", f"the names are {listed}{advice}")


@lru_cache(PROGRAMS_KEPT)
def program_of(*texts: str) -> Program:
    """Raises ValueError, with the place of the first mistake."""
    parser = _Parser()
    results = tuple(map(parser.formula, texts))
    code = np.array(parser.code, np.int64).reshape(-1, 5)
    return Program(code, tuple(parser.registers), parser.names, results)


def _checked(text: Any, info: ValidationInfo) -> str:
    if isinstance(text, int | float) and not isinstance(text, bool) and abs(text) < 1e300:
        text = str(text)
    if not isinstance(text, str):
        raise ValueError(f'{info.field_name} must be a formula, such as "2*x", got {text!r:.40}')
    if len(text) > MAX_LENGTH:
        raise ValueError(f"{info.field_name} must have at most {MAX_LENGTH:,} characters, got {len(text):,}")
    try:
        program_of(text)
    except ValueError as error:
        raise ValueError(f"{info.field_name}: {error}") from None
    return text


Formula = Annotated[str, BeforeValidator(_checked)]


def _mistake(text: str, place: int, what: str, hint: str = "") -> ValueError:
    start = max(0, place - 40)
    shown = "..." * (start > 0) + text[start : place + 40] + "..." * (len(text) > place + 40)
    return ValueError(f"{what}, at character {place + 1} of {shown!r}" + f"; {hint}" * bool(hint))


class _Parser:
    """Each method reads a part of the text, and gives the register that will hold its value."""

    def __init__(self) -> None:
        self.code: list[tuple[int, ...]] = []
        self.registers: list[float] = []
        self.names: dict[str, Name] = {}
        self._numbers: dict[int, float] = {}

    def formula(self, text: str) -> int:
        found = [_Token(each.lastgroup, each[0], each.start()) for each in _TOKEN.finditer(text)]
        self._text, self._tokens = text, [_Token(None, "", len(text)), *reversed(found)]
        result = self._expression(0, 0)
        self._expect("", "an operator")
        return result

    def _accept(self, text: str) -> bool:
        if is_next := self._tokens[-1].text == text:
            self._tokens.pop()
        return is_next

    def _expect(self, text: str, wanted: str) -> None:
        if not self._accept(text):
            raise self._unexpected(self._tokens[-1], wanted)

    def _unexpected(self, token: _Token, wanted: str) -> ValueError:
        what = f"expected {wanted} but found " + (f"{token.text!r:.40}" if token.text else "the end")
        return _mistake(self._text, token.place, what, _HINTS.get(token.text, ""))

    def _register(self, value: float = 0) -> int:
        self.registers.append(value)
        return len(self.registers) - 1

    def _number(self, value: float) -> int:
        self._numbers[register := self._register(value)] = value
        return register

    def _emit(self, op: Op, a: int, b: int = 0, c: int = 0) -> int:
        if op == Op.power and (whole := self._numbers.get(b, 0)) in range(2, _LARGEST_PRODUCT + 1):
            return reduce(lambda product, _: self._emit(Op.multiply, product, a), range(int(whole) - 1), a)
        self.code.append((op, result := self._register(), a, b, c))
        return result

    def _expression(self, binding: int, depth: int) -> int:
        """As far as the operators bind more tightly than ``binding``."""
        if depth > MAX_DEPTH:
            raise _mistake(self._text, self._tokens[-1].place, f"more than {MAX_DEPTH} levels are nested")
        left, compared = self._operand(binding, depth + 1), None
        while (symbol := self._tokens[-1].text) in _BINARY and _BINARY[symbol][0] > binding:
            own, op = _BINARY[self._tokens.pop().text]
            right = self._expression(_SIGN if op == Op.power else own, depth + 1)
            if own != _COMPARISON:
                left = self._emit(op, left, right)
                continue
            pair = left if compared is None else compared, right  # 0 < x < 1 means both.
            holds = self._emit(op, *(pair[::-1] if ">" in symbol else pair))
            left, compared = holds if compared is None else self._emit(Op.both, left, holds), right
        return left

    def _operand(self, binding: int, depth: int) -> int:
        kind, text, place = token = self._tokens.pop()
        if kind == "number":
            if math.isinf(float(text)):
                raise _mistake(self._text, place, "the number is too large")
            return self._number(float(text))
        if text in ("+", "-"):
            operand = self._expression(_SIGN, depth)
            return operand if text == "+" else self._emit(Op.multiply, self._number(-1), operand)
        if text == "not" and binding <= _NOT:
            return self._emit(Op.equal, self._expression(_NOT, depth), self._number(0))
        if text == "(":
            inner = self._expression(0, depth)
            self._expect(")", "an operator or ')'")
            return inner
        if kind != "name" or text in ("not", *_BINARY):
            raise self._unexpected(token, "a number, a name or '('")
        if self._accept("("):
            return self._call(ALIASES.get(text, text), place, depth)
        if text not in self.names:
            self.names[text] = Name(self._register(CONSTANTS.get(text, math.nan)), self._text, place)
        return self.names[text].register

    def _call(self, name: str, place: int, depth: int) -> int:
        if name not in FUNCTIONS:
            known = f"there are {', '.join(FUNCTIONS)}"
            raise _mistake(self._text, place, f"there is no function {name!r:.40}", known)
        arguments = [self._expression(0, depth)]
        while self._accept(","):
            arguments.append(self._expression(0, depth))
        self._expect(")", "an operator, ',' or ')'")
        if name in ("min", "max") and len(arguments) > 1:
            return reduce(lambda a, b: self._emit(Op[name], a, b), arguments)
        if len(arguments) != (count := FUNCTIONS[name]):
            wanted = f"{count} argument{'s' * (count > 1)}"
            raise _mistake(self._text, place, f"{name} takes {wanted} and has {len(arguments)}")
        if name == "clip":
            return self._emit(Op.min, self._emit(Op.max, *arguments[:2]), arguments[2])
        return self._emit(Op[name], *arguments)
