"""Brings what earlier releases stored up to the present format, as it is read.

Each function takes stored JSON and goes by its shape, since one job can hold the work of several releases.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

Json: TypeAlias = Mapping[str, Any]

FORMAT_VERSION = 3

# By the start of their names, the datasets and tallies that the analyses of release 0.1 did not have.
_NEW_IN_2 = ("name", "robust", "slope", "pool", "mean ")
# Words that tell a stored sentence, with the code of its finding.
_SIGNS = {"log=": "needs-log", "season=": "needs-season", "log-volatility": "log-volatility"}
_DIAGNOSES = {
    "look like a noise": "looks-like-noise",
    "look like a motion": "looks-like-motion",
    "a mean far from 0": "has-mean",
    "drift far more": "has-drift",
    "seems to have been removed": "demeaned",
    "too large for any Gaussian": "heavy-tails",
    "far above": "scale-above",
    "far below": "scale-below",
    "do not start at 0": "shifted",
    "start further from 0": "not-shifted",
    "has gaps": "gaps",
}


def record(stored: Json) -> Json:
    """Of ``job.json``."""
    holds_paths = stored["spec"].get("kind") in ("simulate", "upload")
    return {"format_version": 1, "axes": {"time": stored["columns"]} if holds_paths else None, **stored}


def spec(stored: Json, is_drawn: Callable[[str], bool] = lambda job: False) -> Json:
    """As a request of today would have it. ``is_drawn`` tells whether selfsim drew the paths of a job."""
    fields = {name: value for name, value in stored.items() if name != "stream_version"}
    if drawn := fields.get("source", {}).get("simulate"):
        fields["source"] = {"simulate": spec(drawn)}
    if fields.get("kind") in ("test", "estimate") and "jumps" not in fields:
        # It goes on as it began: with its own defaults, and with no refusal that it did not have.
        fields |= {"jumps": "keep", "log": bool(fields.get("log")), "season": fields.get("season") or 1}
        if fields["kind"] == "test":
            return {"mean": "zero", **fields}
        is_apart = drawn or is_drawn(fields["source"]["job"])
        return fields | {"ageing": "ignore", "components": "apart" if is_apart else "together"}
    return fields


def setup(stored: Json, spec: Json, columns: int) -> Json:
    """Of ``setup.json``. An analysis that release 0.1 began goes on with what its first shards have."""
    shared = stored.get("shared", {})
    if spec["kind"] not in ("test", "estimate") or "findings" in shared:
        return stored
    omitted = () if "points" in shared else (*_NEW_IN_2, *["fit_p_value"] * (spec.get("method") == "stable"))
    findings = [
        {
            "code": next((code for key, code in _SIGNS.items() if key in text), "path-or-noise"),
            "parts": [text],
            "severity": severity,
        }
        for name, severity in (("doubts", "warning"), ("notes", "note"))
        for text in shared.get(name, ())
    ]
    return {**stored, "omitted": omitted, "shared": {"points": columns, "findings": findings, **shared}}


def tally(stored: Json) -> Json:
    """Before format 3, a test counted its findings under their sentences."""

    def renamed(name: str) -> str:
        group, _, sentence = name.partition("warning: ")
        return group + next((code for key, code in _DIAGNOSES.items() if key in sentence), sentence)

    return {renamed(name): each for name, each in stored.items()}


def outcome(stored: Json) -> Json:
    return {**stored, "datasets": datasets(stored.get("datasets", {}))}


def datasets(stored: Json) -> Json:
    """Format 1 names no axes: ``time`` lies in shard 0, and all else runs along the paths."""

    def implied(name: str, shape: Any) -> Json:
        if name == "time":
            return {"dims": ("time",), "shard": 0}
        return {"dims": ("path", "time")[: len(shape)], "shard": None}

    return {name: {**implied(name, each["shape"]), **each} for name, each in stored.items()}


def components(recorded: Json) -> tuple[str, ...]:
    """From the spec of a simulation or the summary of an upload, since formats 1 and 2 keep no names."""
    process = recorded.get("process")
    has_driver = isinstance(process, Mapping) and process.get("name") == "rlfbm" and process.get("driver")
    return ("X", "W") if has_driver or recorded.get("has_driver") else ()


def attributes(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Of a result file. Before format 3 it has no title, and nothing of its job's set-up."""
    return {"title": "", "setup": "{}", "components": "null", **stored}
