"""The library names an option as a keyword, such as ``column='flow'``. The command shows it as a flag."""

import re

from selfsim.results.keywords import KEYWORD


def as_flag(name: str, value: object) -> str:
    """An option of a finding."""
    flag = "as" if name == "data" else name.replace("_", "-")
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

    return KEYWORD.sub(flag, message)
