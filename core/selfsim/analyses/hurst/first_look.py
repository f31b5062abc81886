"""A first look at a few series. It settles how all are read, or refuses where only the user can."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from typing import Any, Literal

import numpy as np

from selfsim.analyses.hurst.fitting.path_or_noise import LEAST_COLUMNS, Kind, decide
from selfsim.analyses.hurst.readings import Choice, Reading, decided_by_jumps, refusal
from selfsim.analyses.hurst.spec import Data
from selfsim.analyses.hurst.steps import Steps
from selfsim.analyses.series import signs
from selfsim.analyses.series.batch import SAMPLED, Batch, sample_of
from selfsim.analyses.series.series_set import SeriesSet
from selfsim.results.findings import Fatal, Finding, warning

_KINDS = (
    "Positions, prices and log-volatilities are paths. Flows, returns, counts and temperatures are noises."
)


class View:
    """Some series, taken one way."""

    def __init__(
        self, batches: Sequence[Batch], data: Data | Literal["auto"], otherwise: Data | None = None
    ) -> None:
        """``otherwise`` is the kind where the series leave it open."""
        self.batches, self.rows = batches, sample_of(batches)
        self.kind = (
            Kind(data, True)
            if data != "auto"
            else decide(self.rows)
            if len(self.rows)
            else Kind("noise", False)
        )
        self.data = self.kind.data if self.kind.is_sure else otherwise or self.kind.data

    @cached_property
    def steps(self) -> Steps:
        return Steps.of(self.batches, self.data)

    @cached_property
    def reading(self) -> Reading:
        return Reading.of(self.steps)


class FirstLook:
    def __init__(self, series: SeriesSet, data: Data | Literal["auto"]) -> None:
        self._series, self._asked = series, data
        self.view = View(series.sampled, data)

    def settle(self, minds_jumps: bool = True) -> list[Finding]:
        """Raise Fatal where the answer depends on a choice, and give the doubts that it does not depend on.

        Each doubt can cause false signs of those after it.
        """
        options, findings = self._series.preparation, []
        with np.errstate(all="ignore"):
            if len(self.view.rows):
                findings += self._on_logarithms() if options.log is None else []
                findings += self._on_season() if options.season is None else []
                if minds_jumps and options.jumps is None:
                    self._on_jumps()
            return findings + self._on_kind()

    def _with(self, **options: Any) -> list[Batch]:
        series = self._series
        return replace(series, preparation=series.preparation.model_copy(update=options)).sampled

    def _choice(self, name: str, words: str, view: View, other: View, **options: Any) -> Choice:
        words += f", and as a {view.data}" * (view.data != other.data)
        return Choice(name, words, view.reading, options or None)

    def _on_logarithms(self) -> list[Finding]:
        plain = self.view
        if not signs.grow_with_size(plain.rows):
            return []
        try:
            logged = View(self._with(log=True), self._asked)
        except ValueError:  # Some value is not positive.
            return []
        why = "values are positive, and their steps grow with their size"
        if plain.reading.differs_from(logged.reading):
            choices = [
                self._choice("log", "With logarithms", logged, plain, log=True),
                self._choice("plain", "As they stand", plain, logged, log=False),
            ]
            hint = "Prices, variances and other sizes are modelled through their logarithms."
            raise refusal("needs-log", f"the answer depends on logarithms: the {why}.", choices, hint)
        text = f"The {why}, as those of prices do. H is much the same for their logarithms, with "
        return [warning("needs-log", text, {"log": True}, ".")] * (plain.data == "path")

    def _on_season(self) -> list[Finding]:
        plain = self.view
        if (period := signs.common_period(plain.rows, plain.data)) is None:
            return []
        if period.is_whole:
            why, option = f"repeat every {period.steps:,} steps", {"season": period.steps}
            adjusted = View(self._with(**option), self._asked, plain.data)
        else:
            why, option = f"have a cycle of about {period.steps:,.1f} steps", {}
            adjusted = View(
                [Batch.of_rows(self._series, signs.without_cycle(plain.rows, period))],
                self._asked,
                plain.data,
            )
        if plain.reading.differs_from(adjusted.reading):
            choices = [
                self._choice(
                    "adjusted",
                    "Without that season" if option else "With that cycle taken off first",
                    adjusted,
                    plain,
                    **option,
                ),
                self._choice("plain", "As they stand", plain, adjusted, season=1),
            ]
            hint = "A season can pass for long memory, or hide it."
            raise refusal(
                "needs-season",
                f"the data {why}, and the answer depends on that.",
                choices,
                hint,
                period=period.steps,
            )
        advice = (", with ", option) if option else ()
        text = f"The data {why}. H is much the same without that"
        return [warning("needs-season", text, *advice, ".", period=period.steps)]

    def _on_jumps(self) -> None:
        """A few series that their own jumps decide get no result later, so here they do not count."""
        kept = self.view
        odd = [batch.with_odd_jumps() for batch in kept.batches]
        if not np.concatenate(odd).any():
            return
        split = View([batch.split() for batch in kept.batches], self._asked, kept.data)
        own = [decided_by_jumps(self._series, batch, split.data) for batch in kept.batches]
        if 0 < np.concatenate(own).mean() <= 0.5:
            rest = [batch.without(each) for batch, each in zip(kept.batches, own, strict=True)]
            kept = self.view = View(rest, self._asked)
            split = View([batch.split() for batch in rest], self._asked, kept.data)
        if np.concatenate(own).mean() > 0.5 or kept.reading.differs_from(split.reading):
            places = list(islice(chain.from_iterable(batch.jump_places() for batch in kept.batches), 7))
            choices = [
                self._choice("split", "With a new stretch after each", split, kept, jumps="split"),
                self._choice("keep", "With the jumps as steps", kept, split, jumps="keep"),
            ]
            hint = (
                "Lost frames, codes for missing values and joined tracks make jumps that are no steps. "
                "Keep them only if they belong to the process."
            )
            shown = "; ".join(places[:6]) + " and more" * (len(places) > 6)
            raise refusal("jumps", f"a few jumps decide the answer, at {shown}.", choices, hint)

    def _on_kind(self) -> list[Finding]:
        view = self.view
        if view.kind.is_by_start:
            text = "The data were taken as a path, because they start at 0. As a noise, "
            text += f"{View(view.batches, 'noise').reading}: if that is what they are, pass "
            return [warning("starts-at-zero", text, {"data": "noise"}, ".")]
        are_all_constant = not len(view.rows) and self._series.count <= SAMPLED  # They are refused for that.
        if view.kind.is_sure or are_all_constant:
            return []
        if not len(view.rows):
            raise Fatal(
                "constant",
                "the first series are all constant; pass ",
                {"data": "path"},
                " or ",
                {"data": "noise"},
            )
        kinds: tuple[Data, ...] = ("path", "noise")
        choices = [
            Choice(data, f"As a {data}", View(view.batches, data).reading, {"data": data}) for data in kinds
        ]
        if view.rows.shape[1] < LEAST_COLUMNS:
            raise refusal(
                "too-short", "the data are too short to tell a path from a noise.", choices, _KINDS[:-1]
            )
        raise refusal(
            "path-or-noise", "the data could be a rough path or a persistent noise.", choices, _KINDS
        )
