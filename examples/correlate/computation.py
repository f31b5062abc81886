"""What one run of paths gives, and what all of them give together."""

import numpy as np

from selfsim.analyses.computation import Computation, Computed, Reduced, Shared, Totals
from selfsim.drawing.source import Run, Source
from selfsim.results.summaries import summary_of

from .spec import CorrelateSpec


class Correlate(Computation[CorrelateSpec]):
    def __init__(self, spec: CorrelateSpec, source: Source) -> None:
        super().__init__(spec, source)
        if spec.lag > source.points - 2:
            raise ValueError(f"lag must be at most {source.points - 2} for these paths, got {spec.lag}")

    def title(self, source: str) -> str:
        return f"correlation at lag {self.spec.lag} of {source}"

    def row_bytes(self) -> int:
        return 0

    def compute(self, shared: Shared, run: Run) -> Computed:
        steps, lag = np.diff(run.values, axis=1), self.spec.lag
        earlier, later = steps[:, :-lag], steps[:, lag:]
        return Computed({}, {"products": np.sum(earlier * later), "squares": np.sum(earlier**2)})

    def totals(self, reduced: Reduced) -> Totals:
        correlations = [sums["products"] / sums["squares"] for sums in reduced.groups]
        return Totals(summary_of(self.source, {"correlations": correlations}))
