"""Calling a user's covariance function, and finding out whether it is one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from selfsim.numerics.types import Floats

Function = Callable[[Any, Any], Any]

_TOLERANCE = 1e-7  # On a correlation. It leaves room for a formula that cancels or integrates numerically.
# Far apart, evenly spread and close together, since a false covariance may fail at one scale only.
_TIMES = np.concatenate([0.0011 * 1.3 ** np.arange(26), np.arange(1, 33) / 32, 1 + np.arange(1, 13) / 1024])


def takes_arrays(function: Function) -> bool:
    """Whether the function gives for two arrays what it gives for each pair of their elements."""
    s, t = np.array([0.3, 1.0, 0.8, 0.5, 1.9]), np.array([0.7, 0.4, 0.8, 1.5, 0.1])
    try:
        together = evaluate(function, s.copy(), t.copy(), True)
    except ValueError:
        return False
    try:
        return bool(np.allclose(together, evaluate(function, s, t, False), rtol=_TOLERANCE, atol=0))
    except ValueError:
        return True


def evaluate(function: Function, s: Floats, t: Floats, vectorised: bool) -> Floats:
    """The function at each pair from two vectors of times, which must be a finite real number."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(s, t) if vectorised else list(map(function, s.tolist(), t.tolist())))
        if values.shape != s.shape or np.iscomplexobj(values):
            raise TypeError("it must return one real number for each s and t")
        values = values.astype(float, copy=False)
    except Exception as error:
        raise ValueError(f"covariance(s, t) failed: {type(error).__name__}: {error}") from error
    if not (finite := np.isfinite(values)).all():
        at = finite.argmin()
        raise ValueError(f"covariance must be finite, got {values[at]} at ({s[at]:g}, {t[at]:g})")
    return values


def check_kernel(kernel: Callable[[Floats, Floats], Floats], index: float) -> None:
    """Raise ValueError with the reason, unless this looks like a covariance self-similar with the index."""
    matrix = kernel(_TIMES[:, None], _TIMES)
    variances = np.diag(matrix)
    if variances.min() <= 0:
        t = _TIMES[variances.argmin()]
        raise ValueError(f"covariance is not a covariance: the variance at {t:g} is {variances.min():g}")
    scale = np.outer(np.sqrt(variances), np.sqrt(variances))

    if worst := _worst(matrix.T, matrix, scale):
        s, t = _TIMES[list(worst)]
        raise ValueError(
            f"covariance is not symmetric: it is {matrix[worst]:.9g} at ({s:g}, {t:g}) "
            f"and {matrix.T[worst]:.9g} at ({t:g}, {s:g})"
        )
    for factor in (2.7, 0.013, 110.0):
        scaled = kernel(factor * _TIMES[:, None], factor * _TIMES)
        if worst := _worst(scaled / factor ** (2 * index), matrix, scale):
            s, t = _TIMES[list(worst)]
            ratio = scaled[0, 0] / matrix[0, 0]
            advice = ""
            if ratio > 0 and not _worst(scaled / ratio, matrix, scale):
                advice = f"; it scales with index {np.log(ratio) / np.log(factor) / 2:.9g}"
            raise ValueError(
                f"covariance is not self-similar with index {index}: at {factor:g} times ({s:g}, {t:g}) it "
                f"is {scaled[worst]:.9g}, and should be {matrix[worst] * factor ** (2 * index):.9g}{advice}"
            )
    if (lowest := np.linalg.eigvalsh(matrix / scale)[0]) < -_TOLERANCE:
        raise ValueError(
            f"covariance is not a covariance, as it is not positive semi-definite: its correlations at "
            f"{len(_TIMES)} times have the eigenvalue {lowest:.2g}"
        )


def _worst(values: Floats, expected: Floats, scale: Floats) -> tuple[int, int] | None:
    """Where two matrices differ most, if they differ."""
    misfit = np.abs(values - expected) / scale
    return divmod(int(misfit.argmax()), len(misfit)) if misfit.max() > _TOLERANCE else None
