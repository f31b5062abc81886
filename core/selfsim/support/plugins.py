"""Processes, transforms and statistics by their names, with those that other packages add."""

import re
import reprlib
import warnings
from collections.abc import Callable, Iterable, Mapping
from importlib.metadata import entry_points
from typing import Any, TypeVar

from selfsim.specs.parameters import Model

M = TypeVar("M", bound=Model)


def with_plugins(
    group: str, built_in: Iterable[type[M]], adopt: Callable[[str, Any], type[M]]
) -> dict[str, type[M]]:
    """Ours and then the group's, by name. A plug-in that ``adopt`` refuses is skipped with a warning."""
    found = {kind.model_fields["name"].default: kind for kind in built_in}
    for entry in sorted(entry_points(group=group), key=lambda each: (each.name, each.value)):
        try:
            if other := found.get(entry.name):
                raise ValueError(f"that name belongs to {other.__module__}.{other.__qualname__}")
            if not re.fullmatch(r"[a-z][a-z0-9_-]*", entry.name):
                raise ValueError("a name must be a lower-case letter followed by letters, digits, - or _")
            found[entry.name] = adopt(entry.name, entry.load())
        except (Exception, SystemExit) as error:
            reason = f"{type(error).__name__}: {error}".splitlines()[0]
            message = f"skipping the selfsim plug-in {entry.name!r} ({entry.value}): {reason}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    return found


def model_named(asked: Any, kinds: Mapping[str, type[M]], what: str, example: str) -> M:
    """From a name, or from a mapping of that and the parameters."""
    given: Any = {"name": asked} if isinstance(asked, str) else asked
    if not isinstance(given, Mapping) or not isinstance(name := given.get("name"), str):
        raise ValueError(
            f"a {what} must be a name, or a mapping such as {example}, got {reprlib.repr(asked)}"
        )
    if name not in kinds:
        raise ValueError(f"there is no {what} {name[:60]!r}; there are {', '.join(kinds)}")
    try:
        return kinds[name](**{str(key): value for key, value in given.items()})
    except ValueError as error:
        raise ValueError(str(error) if str(error).startswith(name) else f"{name}: {error}") from None
