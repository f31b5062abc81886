"""The mean squared displacement along each path."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from selfsim.drawing.source import Source
from selfsim.grids.time import MAX_STEPS
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis
from selfsim.specs.parameters import Between, check_length
from selfsim.statistics.base import SquaredDisplacement

_MOST_LAGS = 2**16
Lags = Annotated[
    tuple[Annotated[int, Between(1, MAX_STEPS, "[]")], ...], Field(min_length=1, max_length=_MOST_LAGS)
]


class TimeMSD(SquaredDisplacement):
    """A curve: the mean squared displacement along the path at each lag."""

    name: Literal["time-msd"] = "time-msd"
    lags: Lags | None = None
    """In steps. By default 1, 2, 4 and so on, up to a quarter of the path."""
    point_seconds = 6e-10

    @field_validator("lags", mode="before")
    @classmethod
    def _as_a_list(cls, lags: Any) -> Any:
        check_length("lags", lags, _MOST_LAGS)
        lags = lags.tolist() if hasattr(lags, "tolist") else lags
        return [lags] if isinstance(lags, int | float) else list(lags) if isinstance(lags, range) else lags

    def _lags(self, points: int) -> tuple[int, ...]:
        return self.lags or tuple(2**octave for octave in range(max(1, ((points - 1) // 4).bit_length())))

    def check(self, source: Source) -> None:
        super().check(source)
        if source.grid and not source.grid.is_even:
            raise ValueError(f"time-msd needs a uniform grid, not {source.grid.description}")
        if (longest := max(self._lags(source.points))) >= source.points:
            raise ValueError(f"lags must be at most {source.points - 1:,} for these paths, got {longest:,}")

    def length(self, source: Source) -> int:
        return len(self._lags(source.points))

    def axis(self, times: Floats, length: int) -> Axis:
        return Axis("lag", np.array(self._lags(len(times))))

    def path_seconds(self, source: Source) -> float:
        return super().path_seconds(source) * self.length(source)

    def compute(self, paths: Floats, times: Floats) -> Floats:
        moves = (paths[:, lag:] - paths[:, :-lag] for lag in self._lags(len(times)))
        return np.stack([np.vecdot(each, each) / each.shape[1] for each in moves], axis=1)
