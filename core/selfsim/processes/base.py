"""The kinds of process, and what each must supply."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from selfsim.grids.space import FieldGrid
from selfsim.grids.time import MAX_STEPS, Grid, Horizon, Spacing, Steps, check_horizon, check_times
from selfsim.numerics.symmetric import symmetric_matrix
from selfsim.numerics.types import Floats, Indices
from selfsim.specs.parameters import Model, Scale, whole_number


class Process(Model):
    """A random process with its parameters: the base of ``FBM`` and the others."""

    is_noise: ClassVar[bool] = False
    is_gaussian: ClassVar[bool] = False
    steps_show_hurst: ClassVar[bool] = True
    """If not, the memory of its steps, which estimators read, says nothing of how fast it spreads."""
    max_steps: ClassVar[int] = MAX_STEPS
    """Of a uniform grid. It is more where some method need not hold a whole path."""

    name: str = Field(repr=False)
    sigma: Scale = 1.0
    """Multiplies the whole path."""

    def __init__(self, /, *positional: Any, **values: Any) -> None:
        own = [name for name in self.parameters() if name != "sigma"]
        if len(positional) > len(own) or values.keys() & own[: len(positional)]:
            raise ValueError(f"{type(self).__name__} takes {', '.join(self.parameters())}, each once")
        super().__init__(**dict(zip(own, positional, strict=False)), **values)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return [(name, getattr(self, name)) for name in self.parameters()]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with some parameters changed. Unlike pydantic's own, it checks them."""
        if not update:
            return super().model_copy(deep=deep)
        return type(self)(**{**dict(self.__repr_args__()), **update})

    @classmethod
    def parameters(cls) -> list[str]:
        """The names of the parameters, with any ``sigma`` last."""
        return sorted((name for name in cls.model_fields if name != "name"), key=lambda name: name == "sigma")

    def grid(
        self,
        steps: Steps,
        horizon: Horizon = None,
        spacing: Spacing = "uniform",
        times: ArrayLike | None = None,
    ) -> Grid:
        """Check a user's description of a grid for this process, and make it."""
        if times is None:
            grid = self._regular_grid(steps, horizon, spacing)
        elif self.is_noise:
            raise ValueError(f"{self.name} is a noise at the times 1 to steps, so it takes no times")
        elif steps is not None or horizon is not None or spacing != "uniform":
            other = "steps" if steps is not None else "horizon" if horizon is not None else "grid"
            raise ValueError(f"times says where the path is observed, so give no {other} with it")
        else:
            grid = Grid.at(check_times(times))
        self.check_grid(grid)
        return grid

    def check_grid(self, grid: Grid) -> None:
        """Raise ValueError if these parameters cannot go with a grid that suits the process."""

    def _regular_grid(self, steps: Steps, horizon: Horizon, spacing: Spacing) -> Grid:
        if steps is None:
            raise ValueError("steps is required" + ("" if self.is_noise else ", unless times is given"))
        steps = whole_number("steps", steps, 1, self.max_steps if spacing == "uniform" else MAX_STEPS)
        if spacing not in get_args(Spacing):
            raise ValueError(f"grid must be 'uniform' or 'geometric', got {spacing!r}")
        if self.is_noise:
            if horizon is not None or spacing != "uniform":
                given = f"horizon={horizon}" if horizon is not None else f"grid={spacing!r}"
                raise ValueError(f"{self.name} is a noise at the times 1 to steps, so it takes no {given}")
            return Grid(steps, float(steps), is_noise=True)
        return Grid(steps, check_horizon(horizon), spacing)

    def component_names(self) -> tuple[str, ...]:
        """Of the series that it draws together, which depend on each other. Most processes have one."""
        return ("X",)

    def has_jumps(self) -> bool:
        """Whether its paths are not continuous."""
        return False

    @abstractmethod
    def magnitude(self, grid: Grid) -> float:
        """The typical size of a path's last value."""

    @abstractmethod
    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        """What rounding each value by a relative ``epsilon`` adds to a sampler's error figure."""


class NonGaussianMotion(Process):
    """A motion with a finite variance, whose size grows as ``t^similarity``."""

    @property
    @abstractmethod
    def similarity(self) -> float:
        """The index of self-similarity."""

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * math.pow(grid.horizon, self.similarity)

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # As for a Gaussian motion with the same second moments.
        return 2 / 3 * epsilon**2 * math.pow(grid.horizon / grid.widths.min(), 2 * self.similarity)


class RandomField(Process):
    """A process on two or three axes of space, in place of time."""

    def grid(
        self,
        steps: Steps,
        horizon: Horizon = None,
        spacing: Spacing = "uniform",
        times: ArrayLike | None = None,
    ) -> FieldGrid:
        if times is not None or spacing != "uniform":
            other = "times" if times is not None else f"grid={spacing!r}"
            raise ValueError(f"{self.name} is a field on a uniform grid, so it takes no {other}")
        self.check_grid(grid := FieldGrid.of(steps, horizon))
        return grid


class GaussianProcess(Process):
    """A Gaussian process in time. Both covariances include ``sigma`` and broadcast over i and j."""

    is_gaussian = True
    starts_at_zero: ClassVar[bool] = True
    """If not, it has methods of its own, and its mean need not be 0."""
    entry_seconds: ClassVar[float] = 2e-7
    """The nominal time for one entry of a covariance."""

    def has_stationary_increments(self) -> bool:
        """For a noise, whether its values are stationary."""
        return self.is_noise

    def initial_value(self) -> float | None:
        """X(0), or None if that is random."""
        return 0.0

    def mean(self, grid: Grid) -> Floats:
        """At each time of the grid."""
        return np.zeros(grid.columns)

    def initial_covariance(self, grid: Grid) -> Floats:
        """The variance of X(0), and then its covariance with each increment."""
        return np.zeros(grid.steps + 1)

    @abstractmethod
    def level_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        """The covariance of the values at the ends of intervals i and j, counted from 0, less X(0)."""

    @abstractmethod
    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        """The covariance of the increments over intervals i and j; for a noise, of its values."""

    def increment_matrix(self, grid: Grid) -> Floats:
        """The whole covariance of the increments."""
        return symmetric_matrix(grid.steps, lambda i, j: self.increment_covariance(grid, i, j))

    def magnitude(self, grid: Grid) -> float:
        last = np.array([grid.steps - 1])
        return float(np.sqrt(self.level_covariance(grid, last, last)[0]))

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # Each end of an increment gains a uniform error, of variance up to (epsilon X)^2 / 3.
        i = np.unique(np.linspace(0, grid.steps - 1, 257).astype(np.int64))
        if grid.given_times:
            i = np.append(i, grid.log_widths.argmin())
        ratio = self.level_covariance(grid, i, i) / self.increment_covariance(grid, i, i)
        return float(2 / 3 * epsilon**2 * ratio.max())


class GaussianNoise(GaussianProcess):
    """A stationary Gaussian sequence, which supplies its autocovariance alone."""

    is_noise = True

    @abstractmethod
    def autocovariance(self, count: int) -> Floats:
        """The covariance at the lags 0 to ``count - 1``, ``sigma`` included."""

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        lags = np.abs(i - j)
        return np.asarray(self.autocovariance(int(lags.max()) + 1)[lags])

    def level_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        return self.increment_covariance(grid, i, j)


class SelfSimilarProcess(GaussianProcess):
    """A Gaussian motion for which X(at) has the law of ``a^similarity X(t)``.

    It needs only :meth:`kernel`. The other formulas follow from that one, and a process overrides them
    where it has forms that cancel less.
    """

    @property
    @abstractmethod
    def similarity(self) -> float:
        """The index of self-similarity."""

    @abstractmethod
    def kernel(self, s: Floats, t: Floats) -> Floats:
        """Cov(X(s), X(t)) for ``sigma = 1``."""

    def lamperti_covariance(self, tau: Floats) -> Floats:
        """For ``sigma = 1``, the covariance at lag tau >= 0 of the stationary ``e^(-Hu) X(e^u)``."""
        return self.kernel(np.exp(-tau / 2), np.exp(tau / 2))

    def level_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        return self.sigma**2 * self.kernel(grid.times_at(i + 1), grid.times_at(j + 1))

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        t, kernel = grid.edges, self.kernel
        upper = kernel(t[i + 1], t[j + 1]) - kernel(t[i], t[j + 1])
        lower = kernel(t[i + 1], t[j]) - kernel(t[i], t[j])
        return self.sigma**2 * (upper - lower)
