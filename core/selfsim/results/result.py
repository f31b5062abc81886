"""What a computation gave. Tables, reports and pictures are made from this, wherever it was computed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from selfsim.results import upgrade
from selfsim.results.arrays import NamedArrays, Variable
from selfsim.results.upgrade import Json


@dataclass(frozen=True)
class Result:
    """Its variables may lie in memory, in a file or in a job's shards. All the rest is JSON."""

    spec: Json
    title: str
    variables: Mapping[str, Variable]
    summary: Json = field(default_factory=dict)
    accuracy: Json | None = None
    setup: Json = field(default_factory=dict)
    """What the computation worked out once for all its paths, such as a test's null distribution."""
    components: tuple[str, ...] = ()
    """Their names, where the paths are stored and their components differ in kind."""
    finished: int | None = None
    """The number of paths that can be read so far, if that is not all."""
    versions: Json = field(default_factory=dict)
    """Of the format and of selfsim, for a result that was stored."""

    @classmethod
    def from_file(cls, variables: Mapping[str, Variable], stored: Mapping[str, Any]) -> Self:
        """From the root attributes that :attr:`attributes` gave, in this release or an earlier one."""
        texts = upgrade.attributes(stored)
        spec, summary, accuracy, setup, components = (json.loads(texts[name]) for name in _AS_JSON)
        return cls(
            spec,
            texts["title"],
            variables,
            summary or {},
            accuracy,
            setup,
            upgrade.components(summary or spec) if components is None else tuple(components),
            versions={name: texts[name] for name in ("format_version", "selfsim_version")},
        )

    @property
    def attributes(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in _AS_JSON} | {"summary": self.summary or None}
        return {
            **self.versions,
            "title": self.title,
            **{name: json.dumps(each) for name, each in values.items()},
        }

    @property
    def arrays(self) -> NamedArrays:
        return NamedArrays(self.variables, self.attributes, tuple(self.spec.get("statistics", ())))


_AS_JSON = ("spec", "summary", "accuracy", "setup", "components")
