"""Every process with its parameters and methods, and every statistic and transform, as plain data."""

from collections.abc import Mapping
from typing import Any

from selfsim.methods.registry import methods_for
from selfsim.processes.registry import processes
from selfsim.specs.parameters import Model, first_paragraph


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


def catalogue_of(kinds: Mapping[str, type[Model]]) -> list[dict[str, Any]]:
    """Of the statistics, or of the transforms."""
    return [
        {
            "name": name,
            "description": first_paragraph(kind),
            "parameters": {
                key: each for key, each in kind.model_json_schema()["properties"].items() if key != "name"
            },
        }
        for name, kind in kinds.items()
    ]
