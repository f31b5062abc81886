"""Jobs and their summaries in words."""

from collections.abc import Mapping
from typing import Any

from selfsim.results.findings import Finding
from selfsim.results.reports import about
from selfsim.specs.kinds import kind_of
from selfsim_cli.keywords import as_flag, as_flags
from selfsim_cli.terminal import say, show, show_json, show_table


def report(status: dict[str, Any], as_json: bool) -> None:
    """Print a job. As JSON, an analysis has its summary's figures at the top level too."""
    summary, accuracy, words = status["summary"] or {}, status["accuracy"], kind_of(status["spec"]).report
    if as_json:
        show_json({**summary, **status})
    else:
        show_table(list(about(status)))
        if summary and (table := words.table(summary)):
            show("")
            show_table(table)
    if accuracy and not accuracy["exact"]:
        say(f"warning: the paths are approximate, with error {accuracy['error']:.2g} ({accuracy['note']})")
    say_findings(summary, "warnings", "notes")


def say_findings(summary: Mapping[str, Any], *lists: str) -> None:
    findings = map(Finding.from_json, summary.get("findings", ()))
    worded = {str(each): each.words(as_flag) for each in findings}
    for name in lists:
        for text in summary.get(name, ()):
            say(f"{name.removesuffix('s')}: {worded.get(text) or as_flags(text)}")


def outline(spec: dict[str, Any]) -> str:
    """What a job does, in a few words."""
    return kind_of(spec).report.outline(spec)
