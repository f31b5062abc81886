"""What a notebook shows of a job. It asks nothing of the service."""

from collections.abc import Mapping
from typing import Any

from selfsim.results.html import MOST_ROWS, brief, card, grid

_APART = ("each", "statistics", "warnings", "notes", "findings", "paths")
_FIGURES = ("count", "mean", "stderr", "min", "max")


def job_html(status: Mapping[str, Any]) -> str:
    spec, summary = status["spec"], status["summary"] or {}
    source, accuracy = spec.get("source", {}), status["accuracy"]
    drawn = source.get("simulate") or spec
    facts = {
        "label": spec.get("label"),
        "state": "{state}, {done:,} of {total:,} paths".format(state=status["state"], **status["progress"]),
        "waiting": status["waiting"],
        "error": status["error"],
        "source job": source.get("job"),
        "process": _process(drawn.get("process"), drawn.get("vary") or {}),
        **{name: drawn.get(name) for name in ("vary", "steps", "method")},
        "seed": str(drawn["seed"]) if "seed" in drawn else None,
        "accuracy": accuracy
        and f"{'exact' if accuracy['exact'] else 'approximate'}, error {accuracy['error']:.2g}",
        "null": _process(spec.get("null"), {}),
        "estimator": spec.get("method") if "simulate" in source else None,
    }
    facts |= {name: value for name, value in summary.items() if name not in (*_APART, "seed")}
    statistics = summary.get("statistics", {})
    rows = [[label, *(each.get(name) for name in _FIGURES)] for label, each in statistics.items()]
    table = grid(["statistic", *_FIGURES], rows[:MOST_ROWS], len(rows)) if rows else ""
    return card(f"Job {status['id']}: {spec['kind']}", facts, table, summary.get("warnings", ()))


def _process(process: Mapping[str, Any] | None, varied: Mapping[str, Any]) -> str | None:
    if process is None:
        return None
    shown = (f"{name}={brief(value)}" for name, value in process.items() if name not in ("name", *varied))
    return f"{process['name']}({', '.join(shown)})"
