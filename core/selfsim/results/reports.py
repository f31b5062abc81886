"""What a kind of job says of itself in words. A report works from JSON, and loads nothing heavy."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from selfsim.results.titles import source_title
from selfsim.results.upgrade import Json as Json
from selfsim.specs.kinds import kind_of

Lines: TypeAlias = Iterator[tuple[str, str]]
Rows: TypeAlias = list[list[str]]

LOCAL_FILE = "local"
"""Stands for a source's id where the command reads a file itself."""

_MOST_SHOWN = 100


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
        if not (each := summary.get("each")) or len(each) > _MOST_SHOWN:
            return []
        columns = [name for name in each[0] if name != "name"]
        rows = (
            [row.get("name", str(k)), *(figure(row[name]) for name in columns)]
            for k, row in enumerate(each, 1)
        )
        return [["series", *columns], *rows] if columns else []

    def table_of(self, summary: Json, values: range) -> Rows:
        """The same for some values of a sweep."""
        rows = self.table(summary)
        return rows[:1] + rows[1:][values.start : values.stop]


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
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return ", ".join(figure(each, form) for each in value)
    return "unknown" if value is None else format(value, form)


def paths(count: int) -> str:
    return f"{count:,} path{'s' * (count != 1)}"


def span(ends: Sequence[float | None], form: str) -> str:
    return f"from {figure(ends[0], form)} to {figure(ends[1], form)}"


def about(status: Json) -> Lines:
    """What a job is, how far it has come, and its results so far."""
    spec, progress, accuracy = status["spec"], status["progress"], status["accuracy"]
    report, summary = kind_of(spec).report, status["summary"] or {}
    if status["id"]:
        yield "job", f"{status['id']}, {status['state']}, {progress['done']:,} of {paths(progress['total'])}"
    yield spec["kind"], report.outline(spec)
    if spec.get("label"):
        yield "label", spec["label"]
    if accuracy:
        yield "accuracy", f"{'exact' if accuracy['exact'] else 'approximate'}, error {accuracy['error']:.2g}"
    if status["waiting"]:
        yield "waiting", status["waiting"]
    if status["error"]:
        yield "error", status["error"]
    if read := summary.get("read"):
        yield "read", read.removeprefix("Read ").removesuffix(".")
    if summary:
        yield from report.lines(summary)
