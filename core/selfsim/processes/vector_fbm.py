"""Several fractional Brownian motions that depend on each other."""

import math
import re
import reprlib
from collections.abc import Sequence
from decimal import ROUND_DOWN, Context
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.processes.fgn import fgn_autocovariance
from selfsim.processes.time_varying import Scales, number_or_list
from selfsim.specs.flags import Flag, Lists
from selfsim.specs.parameters import Between, check_length

MAX_COMPONENTS = 32
_HURSTS = Between(1e-4, 0.9999, "[]")  # Nearer the ends, rounding takes over.
_ROUNDING = 1e-12


def _hursts(given: Any) -> tuple[float, ...]:
    if not 2 <= (values := number_or_list("hurst", _HURSTS, given)).size <= MAX_COMPONENTS:
        raise ValueError(f"hurst must list from 2 to {MAX_COMPONENTS} values, got {reprlib.repr(given)}")
    for value in (hursts := tuple(values.tolist())):
        _HURSTS.check("hurst", value)
    return hursts


def _matrix(given: Any, info: ValidationInfo) -> Any:
    """A number, or the rows of a square matrix. Typed text gives those as one list."""
    check_length(str(info.field_name), given, MAX_COMPONENTS**2)
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    size = math.isqrt(values.size)
    is_square = values.shape in ((), (size**2,), (size, size))
    if not (is_square and values.dtype.kind in "fiu" and (np.abs(values) < 1e50).all()):
        shown = " ".join(reprlib.repr(given).split())
        raise ValueError(f"{info.field_name} must be a square matrix or, for a pair, a number; got {shown}")
    return (
        float(values.item())
        if size == 1
        else tuple(map(tuple, values.reshape(size, size).astype(float).tolist()))
    )


def _typed(texts: Sequence[str], lists: Lists) -> list[Any]:
    return lists(re.sub(r"\] *,? *\[|;", ",", texts[-1]))


_NUMBERS = {"type": "array", "items": {"type": "number"}, "maxItems": MAX_COMPONENTS}
_HURST = {"type": "number", "minimum": _HURSTS.low, "maximum": _HURSTS.high}
Hursts = Annotated[
    Any,
    PlainValidator(_hursts),
    PlainSerializer(tuple),
    WithJsonSchema(_NUMBERS | {"items": _HURST, "minItems": 2}),
]
Matrix = Annotated[
    Any,
    PlainValidator(_matrix),
    PlainSerializer(lambda matrix: matrix),
    WithJsonSchema({"anyOf": [{"type": "number"}, _NUMBERS | {"items": _NUMBERS}]}),
    Flag(metavar="MATRIX", parse=_typed),
]


class VectorFBM(Process):
    """Vector fractional Brownian motion: correlated fBms, each with its own H (Amblard and Coeurjolly, 2011).

    With ``w(h) = (correlation - asymmetry sign(h)) |h|^(H_i + H_j)``, the covariance of X_i(s) and X_j(t) is
    ``(w(-s) + w(t) - w(t - s)) / 2``. Where that power is 1, ``w(h) = correlation |h| + asymmetry h log|h|``.
    """

    is_gaussian = True

    name: Literal["vfbm"] = "vfbm"
    hurst: Hursts
    """The Hurst exponent of each component."""
    correlation: Matrix
    """Of the components at any one time: a matrix or, for two, a number."""
    asymmetry: Matrix = 0.0
    """An antisymmetric matrix or, for two components, its upper entry. With 0, time can be reversed."""
    sigma: Scales = 1.0
    """Multiplies every component, or each by its own."""

    @model_validator(mode="after")
    def _check_that_it_exists(self) -> Self:
        count = len(self.hurst)
        if np.shape(self.sigma) not in ((), (count,)):
            raise ValueError(f"sigma must be a number, or one for each of the {count} components")
        if np.abs(self._correlations - self._correlations.T).max() > _ROUNDING or not np.allclose(
            np.diag(self._correlations), 1, rtol=0, atol=_ROUNDING
        ):
            raise ValueError("correlation must be symmetric, with 1 on its diagonal")
        if np.abs(self._asymmetries + self._asymmetries.T).max() > _ROUNDING:
            raise ValueError("asymmetry must be antisymmetric, with 0 on its diagonal")
        sizes = np.sqrt(np.diag(matrix := self.spectral_matrix()).real)
        coherence = matrix / np.outer(sizes, sizes)
        if (least := np.linalg.eigvalsh(coherence)[0]) < -_ROUNDING:
            raise ValueError(f"no such vector fBm can exist: {self._largest(coherence, least)}")
        return self

    def _largest(self, coherence: NDArray[np.complex128], least: float) -> str:
        """What would exist: for the worst pair if one is impossible by itself, or else for all together."""
        i, j = sorted(divmod(int(np.abs(coherence - np.eye(len(coherence))).argmax()), len(coherence)))
        if abs(own := coherence[i, j]) <= 1 + _ROUNDING:
            return (
                f"each pair could, but together at most {_cut(1 / (1 - least))} times these correlations can"
            )
        name, given, share, other = (
            ("correlation", self._correlations[i, j], own.real, own.imag)
            if abs(own.imag) < 1 and own.real
            else ("asymmetry", self._asymmetries[i, j], own.imag, 0)
        )
        largest = _cut(abs(given / share) * math.sqrt(1 - other**2))
        beside = " and this asymmetry" * bool(other)
        pair = f"hurst {self.hurst[i]:g} and {self.hurst[j]:g}{beside}"
        return f"with {pair}, the largest {name} in size is {largest}, got {given:g}"

    def _square(self, name: str, diagonal: int, mirror: int) -> Floats:
        given, count = np.asarray(getattr(self, name)), len(self.hurst)
        if given.ndim == 0 and (count == 2 or given == 0):
            upper = np.triu(np.full((count, count), given), 1)
            return np.asarray(upper + mirror * upper.T + diagonal * np.eye(count))
        if given.shape != (count, count):
            raise ValueError(f"{name} must be a matrix of {count} by {count}, since hurst has {count} values")
        return given

    @property
    def _correlations(self) -> Floats:
        return self._square("correlation", 1, 1)

    @property
    def _asymmetries(self) -> Floats:
        return self._square("asymmetry", 0, -1)

    @property
    def powers(self) -> Floats:
        """``H_i + H_j``, which is exactly 1 where only rounding says otherwise."""
        sums = np.add.outer(self.hurst, self.hurst)
        return np.where(np.abs(sums - 1) < _ROUNDING, 1, sums)

    def spectral_matrix(self) -> NDArray[np.complex128]:
        """For ``sigma = 1``, the cross-spectrum at a frequency w > 0, over ``w^-(H_i + H_j + 1)``."""
        a = self.powers
        odd = np.where(a == 1, np.pi / 2, np.cos(np.pi * a / 2)) * self._asymmetries
        return np.asarray(
            np.vectorize(math.gamma)(a + 1) * (self._correlations * np.sin(np.pi * a / 2) - 1j * odd)
        )

    def cross_covariance(self, i: int, j: int, lags: Indices) -> Floats:
        """For ``sigma = 1``, that of a unit step of component i with one of j that is so many steps later."""
        a, sizes, odd = self.powers[i, j], np.abs(lags), self._asymmetries[i, j] * np.sign(lags)
        if a != 1:
            return np.asarray(
                (self._correlations[i, j] - odd) * fgn_autocovariance(a / 2, int(sizes.max()) + 1)[sizes]
            )
        k = np.maximum(sizes, 2.0)
        bends = np.where(sizes > 1, k * np.log1p(-1 / k**2) + np.log1p(2 / (k - 1)), math.log(4))
        return np.asarray(self._correlations[i, j] * (lags == 0) + odd * bends / 2)

    def sizes(self, time: float) -> Floats:
        """The deviation of each component at a time."""
        return np.asarray(np.multiply(self.sigma, time ** np.array(self.hurst)))

    def component_names(self) -> tuple[str, ...]:
        return tuple(f"X{k}" for k in range(len(self.hurst)))

    def magnitude(self, grid: Grid) -> float:
        return float(max(self.sizes(grid.horizon), key=lambda size: abs(math.log(size))))

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        return 2 / 3 * epsilon**2 * math.pow(grid.steps, 2 * max(self.hurst))


def _cut(largest: float) -> str:
    """Rounded down, so that it can be typed in."""
    return f"{float(Context(4, ROUND_DOWN).create_decimal(f'{largest:.12g}')):g}"
