"""The library names an option as a keyword, such as ``column='flow'``. The command shows it as a flag."""

import re

from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.io.options import ReadOptions

_NAMES = (*ReadOptions.model_fields, *EstimateOptions.model_fields, "force", "mean", "scale")
_FLAGS = {name: name.replace("_", "-") for name in _NAMES} | {"data": "as"}
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# Quoted text is matched too, so that a keyword inside a file's own words is passed over.
_KEYWORD = re.compile(
    rf"(?<![^ (])(?<!\w\()({'|'.join(_FLAGS)})=({_QUOTED}|-?\w*(?:\.\d+)?)|(?<!\w)(?:{_QUOTED})"
)


def as_flag(name: str, value: object) -> str:
    """An option of a finding."""
    flag = _FLAGS.get(name, name.replace("_", "-"))
    if value is False:
        return f"--no-{flag}"
    return f"--{flag}" + ("" if value is None or value is True else f" {value}")


def as_flags(message: str) -> str:
    """The same for what comes as text alone: a refusal, or a warning of the file reader."""

    def flag(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        value = match[2][1:-1] if re.fullmatch(r"'[\w:/,]+'", match[2]) else match[2]
        return as_flag(match[1], {"True": True, "False": False, "": None}.get(match[2], value))

    return _KEYWORD.sub(flag, message)
