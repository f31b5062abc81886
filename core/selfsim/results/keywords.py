"""The options in a message that is text alone, where they stand as keywords, such as ``column='flow'``."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.io.options import ReadOptions
from selfsim.results.findings import Options, Parts

_NAMES = (*ReadOptions.model_fields, *EstimateOptions.model_fields, "force", "mean", "scale")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
KEYWORD = re.compile(
    rf"(?<![^ (])(?<!\w\()({'|'.join(_NAMES)})=({_QUOTED}|-?\w*(?:\.\d+)?)|(?<!\w)(?:{_QUOTED})"
)
"""A name and its value. Quoted text is matched too, so that a file's own words are passed over."""


def parts_of(message: str) -> Parts:
    """As a finding would have them."""

    def parts() -> Iterator[str | Options]:
        end = 0
        for match in (each for each in KEYWORD.finditer(message) if each[1]):
            yield from (message[end : match.start()], {match[1]: _value(match[2])})
            end = match.end()
        yield message[end:]

    return tuple(parts())


def _value(text: str) -> Any:
    """None for a word such as NUMBER, and for a name that was cut short."""
    with suppress(SyntaxError, ValueError):
        return None if text[:-1].endswith("...") else ast.literal_eval(text)
    return None
