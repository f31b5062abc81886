"""Jobs and their summaries in words."""

from collections.abc import Iterator
from typing import Any

from selfsim_cli.keywords import as_flags
from selfsim_cli.terminal import say, show, show_json, show_table
from selfsim_storage.titles import name_of, title_of


def report(status: dict[str, Any], as_json: bool) -> None:
    """Print a job. As JSON, an analysis has its summary's figures at the top level too."""
    summary, accuracy = status["summary"] or {}, status["accuracy"]
    if as_json:
        show_json({**summary, **status})
    else:
        results = _RESULTS.get(status["spec"]["kind"])
        show_table([*_about(status), *(results(summary) if results and summary else ())])
        if (each := summary.get("each")) and each[0]:
            rows = [[str(k), *map(_figure, row.values())] for k, row in enumerate(each, 1)]
            show("")
            show_table([["series", *each[0]], *rows])
    if accuracy and not accuracy["exact"]:
        say(f"warning: the paths are approximate, with error {accuracy['error']:.2g} ({accuracy['note']})")
    for warning in summary.get("warnings", []):
        say(f"warning: {as_flags(warning)}")


def outline(spec: dict[str, Any]) -> str:
    """What a job does, in a few words."""
    source = spec.get("source", {})
    if "process" in spec:
        return f"{title_of(spec)}, seed {spec['seed']}"
    if not source:
        return "a file"
    paths = outline(source["simulate"]) if source.get("simulate") else f"job {source['job']}"
    what = f"against {name_of(spec['null'])}" if "null" in spec else f"by {spec['method']}"
    return what if source.get("job") == "local" else f"{what}, of {paths}"


def _about(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    spec, progress, accuracy = status["spec"], status["progress"], status["accuracy"]
    if status["id"]:
        yield "job", f"{status['id']}, {status['state']}, {progress['done']:,} of {progress['total']:,} paths"
    yield spec["kind"], outline(spec)
    if spec.get("label"):
        yield "label", spec["label"]
    if accuracy:
        yield "accuracy", f"{'exact' if accuracy['exact'] else 'approximate'}, error {accuracy['error']:.2g}"
    if status["error"]:
        yield "error", status["error"]
    if read := (status["summary"] or {}).get("read"):
        yield "read", read.removeprefix("Read ").removesuffix(".")


def _test(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    level = f"at the {100 * summary['level']:g}% level"
    taken = f"{summary['scale']} scale, {summary.get('mean', 'zero')} mean"
    yield "accepts", f"a statistic {_span(summary['interval'], '.6g')} ({taken})"
    if summary["paths"] == 1:
        verdict = "rejected" if summary["rejected"] else "not rejected"
        figures = f"statistic {_figure(summary['statistic'], '.6g')}, p = {summary['p_value']:.3g}"
        yield "result", f"{verdict} {level}: {figures}"
    else:
        rate = f"{summary['pass_rate']:.2%} (95% interval {_span(summary['pass_interval'], '.2%')})"
        yield "result", f"{summary['passed']:,} of {summary['paths']:,} paths pass {level}: {rate}"


def _estimate(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    taken = "a path, and so differenced" if summary["data"] == "path" else "a noise"
    yield "data", f"taken as {taken}: {summary['points']:,} values"
    if "times" in summary:
        every = -(-len(summary["times"]) // 10)
        pairs = zip(summary["times"][::every], summary["hurst"][::every], strict=True)
        yield "H(t)", ", ".join(f"{_figure(hurst, '.2f')} at {time:.0%}" for time, hurst in pairs)
        return
    hurst, stderr, spread = (_figure(summary[name], ".4f") for name in ("hurst", "stderr", "spread"))
    if summary["paths"] == 1:
        yield "H", f"{hurst} (standard error {stderr}, 95% interval {_span(summary['interval'], '.4f')})"
    else:
        yield "H", f"mean {hurst} of {summary['paths']:,} (spread {spread}, standard error of one {stderr})"
    if "alpha" in summary:
        alpha, stderr = (_figure(summary[name], ".3f") for name in ("alpha", "alpha_stderr"))
        yield "alpha", f"{alpha} (standard error{' of one' * (summary['paths'] > 1)} {stderr})"
    if "fit_p_value" in summary:
        yield "fit", f"p = {_figure(summary['fit_p_value'], '.3g')}"


def _figure(value: Any, form: str = ".4g") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unknown" if value is None else format(value, form)


def _span(ends: list[float | None], form: str) -> str:
    return f"from {_figure(ends[0], form)} to {_figure(ends[1], form)}"


_RESULTS = {"test": _test, "estimate": _estimate}
