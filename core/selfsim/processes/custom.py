"""Any self-similar Gaussian process, from its covariance."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from selfsim.grids.time import Grid
from selfsim.numerics.symmetric import symmetric_matrix
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.processes.kernel_checks import check_kernel, evaluate, takes_arrays
from selfsim.specs.parameters import SCALES, Between

_INDICES = Between(0, 5, "(]")


class SelfSimilarGaussian(SelfSimilarProcess):
    """The centred Gaussian motion with a covariance of your own, which must be self-similar.

    To make a plug-in, subclass it: declare a ``name`` and the parameters as fields, ``covariance`` as a
    method and ``index`` as a property.

    Parameters
    ----------
    covariance : callable
        Cov(X(s), X(t)) as a function of positive s and t. It is given arrays if it takes them, which is
        much faster, and one pair of floats at a time if not.
    index : float
        The H, above 0 and at most 5, for which ``covariance(a s, a t) = a^2H covariance(s, t)``.
    sigma : float
        Multiplies the whole path.

    Raises
    ------
    ValueError
        If, on a sample of times, the function is not symmetric, not self-similar with this index, or not
        positive semi-definite.

    Examples
    --------
    >>> brownian = SelfSimilarGaussian(min, index=0.5)
    """

    name: str = Field("custom", repr=False)

    # Not fields, so that a subclass has plain JSON parameters and no request can carry code.
    _function: Callable[[Any, Any], Any] = PrivateAttr()
    _index: float = PrivateAttr()
    _vectorised: bool = PrivateAttr()

    def __init__(self, /, *positional: Any, **values: Any) -> None:
        if self.needs_function():
            given = dict(zip(("covariance", "index"), positional, strict=False))
            if len(positional) > 2 or given.keys() & values.keys():
                raise ValueError(f"{type(self).__name__} takes covariance, index, sigma, each once")
            values |= given
            function, index = values.pop("covariance", None), values.pop("index", None)
            if not callable(function):
                raise ValueError(f"covariance must be a function of (s, t), got {function!r}")
            super().__init__(**values)
            self._function, self._index = function, index
        else:
            super().__init__(*positional, **values)
        if isinstance(self.index, bool) or not isinstance(self.index, numbers.Real):
            raise ValueError(f"index must be a number {_INDICES}, got {self.index!r}")
        _INDICES.check("index", self.index)
        self._vectorised = takes_arrays(self.covariance)
        check_kernel(self.kernel, self.similarity)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        given = [("covariance", self._function), ("index", self._index)] if self.needs_function() else []
        return [*given, *super().__repr_args__()]

    @classmethod
    def needs_function(cls) -> bool:
        """Whether the covariance is an argument, as opposed to a method of a subclass."""
        return cls.covariance is SelfSimilarGaussian.covariance

    def covariance(self, s: Any, t: Any) -> Any:
        """Cov(X(s), X(t)) for ``sigma = 1``."""
        return self._function(s, t)

    @property
    def index(self) -> float:
        """The index of self-similarity."""
        if not self.needs_function():
            raise ValueError(f"{type(self).__name__} defines covariance, so it must define index too")
        return self._index

    @property
    def similarity(self) -> float:
        return float(self.index)

    def kernel(self, s: Floats, t: Floats) -> Floats:
        s, t = np.broadcast_arrays(s, t)
        # X(0) is 0, where many a formula divides by zero.
        values, positive = np.zeros(s.shape), (s > 0) & (t > 0)
        function = self._function if self.needs_function() else self.covariance
        values[positive] = evaluate(function, s[positive], t[positive], self._vectorised)
        return values

    def increment_matrix(self, grid: Grid) -> Floats:
        def band(i: Indices, j: Indices) -> Floats:
            # Neighbours share their corners, so this calls the function a quarter as often.
            levels = self.kernel(grid.edges[i[0, 0] : i[-1, 0] + 2, None], grid.edges[j[0] :])
            return self.sigma**2 * np.diff(np.diff(levels, axis=0), axis=1)

        return symmetric_matrix(grid.steps, band)

    def check_grid(self, grid: Grid) -> None:
        power = 1 / max(self.similarity, 1)
        allowed = Between(SCALES.low**power, SCALES.high**power, "[]")
        if grid.given_times:
            allowed.check("the first of times", grid.edges[1])
        allowed.check("the last of times" if grid.given_times else "horizon", grid.horizon)
