"""What a kind of job says of itself in words. A report works from JSON, and loads nothing heavy."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from selfsim_worker.jobs.titles import source_title

Json: TypeAlias = Mapping[str, Any]
Lines: TypeAlias = Iterator[tuple[str, str]]
Rows: TypeAlias = list[list[str]]

LOCAL_FILE = "local"
"""Stands for a source's id where the command reads a file itself."""


class Report:
    """By default a report tells what was asked, and lists the series of a small file."""

    def outline(self, spec: Json) -> str:
        """What the job does, in a few words."""
        return source_title(spec, with_seed=True)

    def lines(self, summary: Json) -> Lines:
        """Headings, each with a line of results."""
        yield from ()

    def table(self, summary: Json) -> Rows:
        """Further results, under a row of headings."""
        if not (each := summary.get("each")) or not each[0]:
            return []
        return [
            ["series", *each[0]],
            *([str(k), *map(figure, row.values())] for k, row in enumerate(each, 1)),
        ]


def of_source(what: str, spec: Json) -> str:
    """Such as ``by whittle, of job ID``."""
    return (
        what
        if spec["source"].get("job") == LOCAL_FILE
        else f"{what}, of {source_title(spec, with_seed=True)}"
    )


def by_value(summary: Json, columns: Mapping[str, Sequence[str]]) -> Rows:
    """A table with a row for each listed value of a sweep."""
    values = {name: [figure(value, ".10g") for value in listed] for name, listed in summary["vary"].items()}
    return [[*values, *columns], *map(list, zip(*values.values(), *columns.values(), strict=True))]


def figure(value: Any, form: str = ".4g") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unknown" if value is None else format(value, form)


def span(ends: Sequence[float | None], form: str) -> str:
    return f"from {figure(ends[0], form)} to {figure(ends[1], form)}"
