"""The kinds of job. A new one is a folder in ``analyses/``, and a line in ``KINDS``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from selfsim.analyses.computation import Computation
    from selfsim.results.reports import Report
    from selfsim.results.result import Result
    from selfsim.specs.jobs import JobSpec


@dataclass(frozen=True)
class Kind:
    """A kind of job. Each of its four parts loads on first use, so that help and reports start quickly."""

    name: str
    folder: str
    purpose: str | None
    """Its line in the command's help; None if no spec makes such a job."""

    @property
    def spec(self) -> "type[JobSpec]":
        spec: type[JobSpec] = self._part("spec", f"{self.name.title()}Spec")
        return spec

    @property
    def computation(self) -> "type[Computation[Any]]":
        computation: type[Computation[Any]] = self._part("computation", self.name.title())
        return computation

    @property
    def report(self) -> "Report":
        report: Report = self._part("report", f"{self.name.title()}Report")()
        return report

    @property
    def draw(self) -> "Callable[[Figure, Result], None]":
        draw: Callable[[Figure, Result], None] = self._part("picture", "draw")
        return draw

    def _part(self, module: str, name: str) -> Any:
        return getattr(import_module(f"selfsim.analyses.{self.folder}.{module}"), name)


KINDS = {
    kind.name: kind
    for kind in (
        Kind("simulate", "paths", "Draw a batch of paths."),
        Kind("measure", "measure", "Sum up statistics of paths, such as their maxima, without storing them."),
        Kind("test", "acvf", "Test a file or a job's paths against a process."),
        Kind("estimate", "hurst", "Estimate the Hurst exponent of a file or a job's paths."),
        Kind("upload", "paths", None),
    )
}
SUBMITTED = {name: kind for name, kind in KINDS.items() if kind.purpose}


def kind_of(spec: Mapping[str, Any]) -> Kind:
    """The kind of a job, from its spec as JSON has it."""
    if spec.get("kind") not in KINDS:
        raise ValueError(f"this selfsim has no kind of job called {spec.get('kind')!r:.40}; upgrade it")
    return KINDS[spec["kind"]]
