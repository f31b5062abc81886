"""What a user can ask to have done to series before they are analysed."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from selfsim.numerics.types import Floats, Indices
from selfsim.specs.parameters import Between, Model
from selfsim.specs.seasons import without_season

Season = Annotated[int, Between(1, 10**7, "[]")]


class Preparation(Model):
    """Options of the reader, and of tests and estimates alike."""

    log: bool | None = None
    """Analyse the logarithms of the values, as suits prices. False says that they are not wanted."""
    season: Season | None = None
    """The length of a season in steps, such as 12 for months. The mean of each of its phases is removed.
    1 says that there is no season."""

    @property
    def period(self) -> int:
        """That of the season to remove, or 0."""
        return self.season if self.season and self.season > 1 else 0

    @property
    def preparation_notes(self) -> tuple[str, ...]:
        logs = ("Logarithms were taken.",) * bool(self.log)
        return (*logs, f"A season of {self.season:,} steps was removed.") if self.period else logs

    def check_season(self, points: int) -> None:
        """For the length of the longest series."""
        if points < 2 * self.period:
            raise ValueError(
                f"season={self.season} needs at least {2 * self.period:,} values, got {points:,}"
            )

    def prepare(self, rows: Floats, name: Callable[[int], str], steps: Indices | None = None) -> Floats:
        """Series along the second axis, with NaN for gaps. One shorter than two seasons becomes all gaps.

        Where points were left out, ``steps`` counts each row's points by its clock, and so gives the phases.
        """
        if self.log:
            if (faulty := rows <= 0).any():
                place = np.unravel_index(faulty.argmax(), rows.shape)
                raise ValueError(
                    f"log=True needs positive values, but {name(int(place[0]))} has {rows[place]:g} "
                    f"at point {place[1] + 1:,}"
                )
            rows = np.log(rows)
        if self.period:
            steps = np.arange(rows.shape[1])[None] if steps is None else steps
            steps = steps[:, None] if rows.ndim == 3 else steps
            rows = np.moveaxis(without_season(np.moveaxis(rows, 1, -1), steps, self.period), -1, 1)
        return np.ascontiguousarray(rows)
