"""A simulation stores its source as it stands, and so does an upload."""

from dataclasses import replace
from typing import Any

import numpy as np

from selfsim.analyses.computation import Computation, Computed, Reduced, Shared, Totals, names_of
from selfsim.drawing.blow_ups import STORED, blow_up_findings, blown_up, count_blow_ups
from selfsim.drawing.source import Run
from selfsim.drawing.stored import SeriesPaths
from selfsim.reducers.tally import Tally
from selfsim.results.arrays import PATH, PATHS, Variable, Variables
from selfsim.results.result import Result
from selfsim.results.summaries import worded
from selfsim.specs.parameters import Model


class Simulate(Computation[Model]):
    stores_paths = True
    label_prefix = ""

    def check_names(self) -> None:
        source = self.source
        if taken := {PATH, PATHS, *source.axes} & set(source.sweep.vary if source.sweep else ()):
            raise ValueError(
                f"vary: {taken.pop()} cannot be varied, since the result has a dataset of that name"
            )

    def title(self, source: str) -> str:
        return source

    def row_bytes(self) -> int:
        return self.source.size * self.source.dtype.itemsize

    def coordinates(self, shared: Shared) -> dict[str, Any]:
        return self.source.coordinates()

    def reducer(self) -> Tally:
        return Tally()

    def compute(self, shared: Shared, run: Run) -> Computed:
        tally = count_blow_ups(run.first, blown_up(run.values)) if self.source.is_nonlinear else {}
        return Computed({PATHS: Variable.of((PATH, *self.source.axes), run.values)}, tally)

    def totals(self, reduced: Reduced) -> Totals:
        """There is a summary only if there is something to warn of."""
        findings = [*self.source.findings(), *blow_up_findings(reduced.groups, self.source.paths, STORED)]
        return Totals(worded(findings) if findings else None)


class Upload(Simulate):
    """Stores a file's series, and in its summary what analyses need to know of the file."""

    source: SeriesPaths

    def __init__(self, source: SeriesPaths) -> None:
        super().__init__(Model(), source)

    def row_bytes(self) -> int:
        return super().row_bytes() + self.source.name_bytes + 8 * (self.source.lengths is not None)

    def compute(self, shared: Shared, run: Run) -> Computed:
        return Computed(
            {
                **super().compute(shared, run).rows,
                **self._about(range(run.first, run.first + len(run.values))),
            }
        )

    def _about(self, rows: range) -> Variables:
        lengths = self.source.lengths
        own = {} if lengths is None else {"length": Variable.of((PATH,), lengths[rows.start : rows.stop])}
        return {**names_of(self.source, rows), **own}

    def totals(self, reduced: Reduced) -> Totals:
        source = self.source
        read: dict[str, Any] = {"read": source.description, "paths": source.paths, "points": source.points}
        read |= {"holds": source.holds} if source.holds else {}
        numberings = {"step_run": source.steps}
        if places := source.places:
            read["places"], numberings["cell_run"] = (
                {"width": places.width, "words": places.words},
                places.cells,
            )
        arrays = {
            f"{axis}s": Variable.of((axis, "run_part"), np.ascontiguousarray(each.runs))
            for axis, each in numberings.items()
            if each
        }
        return Totals({**read, "warnings": source.warnings, **source.origin()}, arrays)

    def unstored(self) -> Result:
        """The result, with the series left where they are."""
        source = self.source
        paths = Variable(
            (PATH, *source.axes), (source.paths, *source.axes.values()), source.dtype, source.read
        )
        reduced = Reduced({}, [], {PATHS: paths, **self._about(range(source.paths))})
        return replace(self.result("upload", reduced, self.totals(reduced)), components=source.components)
