"""Processes and statistics that other packages add through entry points."""

import re
import warnings
from collections.abc import Callable, Iterable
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
