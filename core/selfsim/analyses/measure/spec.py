"""What a measure asks for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from selfsim.drawing.variants import completed
from selfsim.specs.flags import Flag, Lists, described, parse_named
from selfsim.specs.jobs import AnalysisSpec
from selfsim.specs.parameters import Model

# The statistics load numba, so each function below imports them only when it is called.

_FORM = re.compile(r"(?:(?P<label>[^=:]+)=)?(?P<name>[^=:]+)(?::(?P<parameters>.*))?", re.DOTALL)


def _checked(request: Any) -> dict[str, Any]:
    from selfsim.statistics.registry import parse_statistics

    return parse_statistics(request)


def with_varied(request: Any, vary: Any) -> Any:
    """The request, with a value for each parameter that a sweep gives."""
    from selfsim.statistics.registry import is_labelled

    if is_labelled(request):
        return {label: completed(asked, vary, label) for label, asked in request.items()}
    return [completed(asked, vary) for asked in (request if isinstance(request, list | tuple) else [request])]


def _as_json(statistics: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each label with its statistic's name and every parameter."""
    return {label: each.model_dump(mode="json") for label, each in statistics.items()}


def _check_keep(keep: Any) -> bool:
    if not isinstance(keep, bool | np.bool_):
        raise ValueError(f"keep must be True or False, got {keep!r:.40}")
    return bool(keep)


def _parse(texts: Sequence[str], lists: Lists) -> dict[str, Any]:
    from selfsim.statistics.registry import default_labels, statistics

    labels, asked = [], []
    for text in texts:
        if (match := _FORM.fullmatch(text)) is None:
            raise ValueError(f"--statistic must be [LABEL=]NAME[:PARAMETER=VALUE,...], got {text!r}")
        labels.append(match["label"])
        asked.append(parse_named(match["name"], match["parameters"] or "", statistics(), lists))
    unlabelled = iter(default_labels([each for each, label in zip(asked, labels, strict=True) if not label]))
    labels = [label or next(unlabelled) for label in labels]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise ValueError(f"--statistic gives {twice[0]} twice; label each, as in --statistic top=max")
    return dict(zip(labels, asked, strict=True))


def _help() -> str:
    from selfsim.statistics.registry import statistics

    usage = "What to measure, as in max, first-passage:level=1 or top=max:component=0. Repeat it for more."
    return "\n\n".join([usage, *described(statistics())])


_NAMED = {"type": "object", "properties": {"name": {"type": "string"}}, "required": ["name"]}
_ONE = {"anyOf": [{"type": "string"}, _NAMED]}
_SEVERAL = [
    {"type": "array", "items": _ONE, "minItems": 1},
    {"type": "object", "additionalProperties": _ONE, "minProperties": 1},
]
Statistics = Annotated[
    dict[str, Any],
    PlainValidator(_checked),
    PlainSerializer(_as_json),
    WithJsonSchema({"anyOf": [*_SEVERAL, {"type": "string"}]}),
    Flag("statistic", "[LABEL=]NAME[:P=V,...]", _help, _parse),
]


class MeasureOptions(Model):
    """The keywords that :func:`selfsim.measure` adds to those of a simulation."""

    statistics: Statistics
    """A list, or an object whose keys are your own labels. Each is a name, or an object with parameters."""
    keep: Annotated[bool, BeforeValidator(_check_keep)] = False
    """Also store each path's value."""


class MeasureSpec(AnalysisSpec, MeasureOptions):
    """Sum up statistics of paths, such as their maxima, without storing the paths."""

    kind: Literal["measure"] = "measure"

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, fields: Any) -> Any:
        """A statistic may lack a parameter that is varied."""
        with suppress(KeyError, TypeError, ValueError):  # The fields' own checks say what is wrong.
            vary = dict(dict(fields["source"])["simulate"])["vary"]
            return {**fields, "statistics": with_varied(fields["statistics"], vary)}
        return fields

    def needs_file(self) -> bool:
        return self.keep
