"""What the summaries of all analyses have in common."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from selfsim.drawing.source import Source
from selfsim.results.findings import Finding, sentences


def summary_of(source: Source, figures: dict[str, Any], findings: Iterable[Finding] = ()) -> dict[str, Any]:
    """Add the count of paths, the findings as data and in words, a sweep's values, and what was read."""
    findings = [*source.findings(), *(source.sweep.findings if source.sweep else ()), *findings]
    summary = {"paths": source.paths, **figures, **worded(findings, source.warnings)}
    if source.sweep and source.groups and "vary" not in figures:
        summary["vary"] = as_json(source.sweep.of_groups)
    if source.description:
        summary["read"] = source.description
    return summary


def worded(findings: Sequence[Finding], of_file: Sequence[str] = ()) -> dict[str, Any]:
    """The part of a summary that has them, as data and in words."""
    return {
        "warnings": [*of_file, *sentences(findings, "warning")],
        "notes": sentences(findings, "note"),
        "findings": [each.to_json() for each in findings],
    }


def warn_of(summary: Mapping[str, Any], *others: Finding, but: str = "") -> tuple[str, ...]:
    """Warn the caller of a public function, and give the sentences. A file's own came as it was read."""
    own = (Finding.from_json(each) for each in summary["findings"] if each["code"] != but)
    found = sentences([*others, *own], "warning")
    for sentence in found:
        warnings.warn(sentence, stacklevel=3)
    of_file = len(summary["warnings"]) - sum(each["severity"] == "warning" for each in summary["findings"])
    return (*summary["warnings"][:of_file], *found)


def as_json(value: Any) -> Any:
    """Arrays become lists. JSON has no NaN, so an unknown figure is null."""
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, dict):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
