"""What the summaries of all analyses have in common."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from selfsim.drawing.source import Source


def summary_of(source: Source, figures: dict[str, Any], warnings: Iterable[str]) -> dict[str, Any]:
    """Add the count of paths, a sweep's listed values, and what was read of a file."""
    summary = {"paths": source.paths, **figures, "warnings": [*source.warnings, *warnings]}
    if source.sweep and source.groups:
        summary["vary"] = source.sweep.vary
    if source.description:
        summary["read"] = source.description
    return summary


def as_json(value: Any) -> Any:
    """Arrays become lists. JSON has no NaN, so an unknown figure is null."""
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, dict):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
