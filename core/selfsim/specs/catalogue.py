"""Every process with its parameters and methods, and every statistic, as plain data."""

from typing import Any

from selfsim.methods.registry import methods_for
from selfsim.processes.registry import processes
from selfsim.specs.parameters import first_paragraph
from selfsim.statistics.registry import statistics


def catalogue() -> list[dict[str, Any]]:
    """Parameters and options are given as JSON schemas."""
    return [
        {
            "name": name,
            "description": first_paragraph(kind),
            "noise": kind.is_noise,
            "parameters": {key: kind.model_json_schema()["properties"][key] for key in kind.parameters()},
            "methods": [
                {
                    "name": method.name,
                    "description": first_paragraph(method),
                    "exact": method.exact,
                    "grids": list(method.spacings),
                    "times": method.takes_times,
                    "max_steps": method.max_steps,
                    "options": method.Options.model_json_schema()["properties"],
                }
                for method in methods_for(kind)
            ],
        }
        for name, kind in processes().items()
    ]


def statistics_catalogue() -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "description": first_paragraph(kind),
            "parameters": {
                key: each for key, each in kind.model_json_schema()["properties"].items() if key != "name"
            },
        }
        for name, kind in statistics().items()
    ]
