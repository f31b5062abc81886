"""The default method's estimates of a source's series, and what it says of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.averaging import pool
from selfsim.analyses.hurst.averaging.each import estimate_each
from selfsim.analyses.hurst.averaging.effects import EFFECTS
from selfsim.analyses.hurst.averaging.fit import Fit
from selfsim.analyses.hurst.correlated import overcount, overlap_of
from selfsim.analyses.hurst.estimators.base import Fields
from selfsim.analyses.hurst.per_series import Estimation
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.hurst.steps import LEAST_STRETCH, Steps
from selfsim.analyses.series.batch import Batch
from selfsim.numerics.types import Floats, Indices
from selfsim.reducers.tally import Tally
from selfsim.results.findings import Finding, note

EFFECT = "effect"
_FOUND, _NAMED = 0.9, 0.2  # The chance of any effect at all, and of one that is worth naming.
_WORTH_SAYING = 1.5


class Averaged(Estimation):
    least_pooled = LEAST_STRETCH

    def set_up(self) -> dict[str, Any]:
        if not self._pools:
            return {"block": 1}
        with np.errstate(all="ignore"):
            steps, shared = Steps.of(self.series.sampled, self.data), overlap_of(self.series, self.data)
            # More of them would show one chance misfit again and again.
            distinct = np.arange(round(steps.count / overcount(shared, steps.count)))
            block = pool.common_block(steps.of_series(distinct))
        return {"block": block, "overcount": overcount(shared, self.series.count)}

    def _estimate(self, batch: Batch, tally: Tally) -> tuple[Fields, NDArray[np.bool_]]:
        def add(part: Indices, fit: Fit) -> None:
            tally.update(pool.sums_of(fit, batch.first + part, self.series.count))

        steps, block = Steps.of([batch], self.data), self.shared["block"]
        fields = estimate_each(steps, add if self._pools and block == 1 else None)
        for part, fit in Fit.in_parts(steps.coarser(block), np.arange(batch.count)) if block > 1 else ():
            add(part, fit)
        if self.series.count == 1:
            tally.update({"chances": fields["chances"][0], "block": np.nan_to_num(fields["block"][0])})
        return fields | {"robust_low": fields["low"], "robust_high": fields["high"]}, steps.longest > 0

    def _pooled(self, tally: Mapping[str, Any]) -> tuple[Pooled | None, list[Finding]]:
        if "chances" in tally:
            return None, list(self._notes(np.array(tally["chances"]), int(tally["block"]), "The estimate"))
        if self._pools and (found := pool.finish(tally, self.data, factor := self.shared["overcount"])):
            notes = list(self._notes(found.chances, self.shared["block"], "The pooled H"))
            if factor > _WORTH_SAYING:
                worth = found.pooled.series / factor
                text = f"The series move together. The pooled H counts them as {worth:.3g} independent ones."
                notes.append(note("correlated", text, series=worth))
            return found.pooled, notes
        return None, []

    def _notes(self, chances: Floats, block: int, subject: str) -> Iterator[Finding]:
        if block > 1:
            text = f"No model fits the shortest scales. {subject} is from those of {block:,} steps and more."
            yield note("coarsened", text, block=block)
        if chances[1:].sum() > _FOUND:
            order = [k for k in np.argsort(-chances) if k and chances[k] > min(_NAMED, chances[1:].max() / 2)]
            named = {EFFECTS[self.data][k].name: float(chances[k]) for k in order}
            yield note(EFFECT, f"The data show {', or '.join(named)}. {subject} allows for that.", **named)
