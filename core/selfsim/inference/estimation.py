"""A checked request for estimates, which can be run on any rows, in any process, and summed up after."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from selfsim.arrays import Floats
from selfsim.inference.choices import Data, ModelName
from selfsim.inference.estimators.base import Estimator, Fields
from selfsim.inference.estimators.dfa import DFA
from selfsim.inference.estimators.local import Local
from selfsim.inference.estimators.mle import MaximumLikelihood
from selfsim.inference.estimators.stable import Stable
from selfsim.inference.estimators.variogram import Variogram
from selfsim.inference.estimators.whittle import Whittle
from selfsim.inference.fitting.path_or_noise import contradicted
from selfsim.inference.series import as_rows

ESTIMATORS: dict[str, type[Estimator]] = {
    kind.name: kind for kind in (Whittle, MaximumLikelihood, Variogram, DFA, Local, Stable)
}

_BLOCK_VALUES = 2**17  # Rows are worked on in blocks of this size, which keeps the temporaries small.
_MARGIN = 0.01  # An estimate this near to 0 or 1 is at its bound.
_MISFIT, _GROSS_MISFIT = 0.01, 1e-9
_MODEL_NAMES = {"fgn": "fractional Gaussian noise", "farima": "FARIMA(0, d, 0)"}


@dataclass(frozen=True)
class Estimation:
    """How rows of one length and kind are estimated. Make one with :func:`prepare_estimation`."""

    estimator: Estimator
    data: Data

    @property
    def points(self) -> int:
        """The number of values analysed, after any differencing."""
        return self.estimator.points

    @property
    def times(self) -> Floats | None:
        """For ``local``, the fractions of the span at which H(t) is given."""
        return self.estimator.times

    @property
    def path_seconds(self) -> float:
        """The nominal time for one row, after set-up."""
        return self.estimator.path_seconds + 5e-6 + 2e-8 * self.points

    @property
    def setup_seconds(self) -> float:
        """The nominal time that a process's first run takes on top."""
        return self.estimator.setup_seconds

    @property
    def setup_bytes(self) -> int:
        """The most memory that a run needs, beyond its rows and results."""
        return self.estimator.table_bytes + 170 * max(self.points, _BLOCK_VALUES)

    def run(self, rows: Any, first: int = 0) -> Fields:
        """One array for each result field, with the paths along the first axis. ``first`` numbers errors."""
        columns = self.points + (self.data == "path")
        rows, _ = as_rows(rows, columns, first)
        if rows.shape[1] != columns:
            raise ValueError(f"this estimation is for rows of {columns:,} values, got {rows.shape[1]:,}")
        size = max(1, _BLOCK_VALUES // max(columns, 256))
        with np.errstate(all="ignore"):
            blocks = [self._block(rows[k : k + size], first + k) for k in range(0, len(rows), size)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def concerns(self, fields: Fields) -> dict[str, int]:
        """How many rows give each cause for a warning. The counts of several runs add up."""
        p_values = fields.get("fit_p_value", np.ones(0))
        flags = {
            "contradicts_data": fields["contradicts_data"],
            "heavy_tails": fields["heavy_tails"],
            "at_bound": fields["at_bound"],
            "misfit": p_values < _MISFIT,
            "gross_misfit": p_values < _GROSS_MISFIT,
        }
        return {name: int(flag.sum()) for name, flag in flags.items()}

    def warnings(self, counts: Mapping[str, int], paths: int) -> tuple[str, ...]:
        """A sentence for each concern that more of the ``paths`` rows raise than chance would explain."""

        def among(name: str) -> str:
            return "" if paths == 1 else f" in {counts[name]:,} of the {paths:,} series"

        def beyond_chance(name: str, chance: float) -> bool:
            return counts[name] > 0 and (paths == 1 or bdtrc(counts[name] - 1, paths, chance) < 1e-3)

        other = "noise" if self.data == "path" else "path"
        sentences = []
        if counts["contradicts_data"] > 0.02 * paths:
            sentences.append(
                f"The data were taken as a {self.data}, but look like a {other}{among('contradicts_data')}. "
                f"If that is what they are, pass data='{other}'."
            )
        if counts["heavy_tails"] > 0.05 * paths:
            sentences.append(
                f"A few values carry much of the variance{among('heavy_tails')}, so the estimate and its "
                "interval may mislead. Look for outliers; for heavy tails use the method 'stable', and for a "
                "changing H 'local'."
            )
        if counts["at_bound"] > 0.05 * paths:
            sentences.append(
                f"The estimate is at its bound{among('at_bound')}: H must lie between 0 and 1. A {other} "
                f"taken as a {self.data} does this, and so can a trend or strong short memory."
            )
        # The chances are set above the p-values, whose law is only nearly uniform.
        if beyond_chance("misfit", 2 * _MISFIT) or beyond_chance("gross_misfit", 1e-6):
            sentences.append(
                f"The model, {_MODEL_NAMES[self.estimator.model]}, does not fit the spectrum (p < {_MISFIT}"
                f"{among('misfit')}), so the estimate and its interval may mislead."
            )
        return tuple(sentences)

    def _block(self, rows: Floats, first: int) -> Fields:
        noise = np.diff(rows) if self.data == "path" else rows
        low, high = noise.min(axis=1), noise.max(axis=1)
        if self.data == "path":
            straight = high - low <= 4 * np.spacing(np.abs(rows[:, [0, -1]]).max(axis=1))
            _refuse(straight, first, "is a straight line: its increments are constant")
        # A power of two, so that nothing is rounded and ties stay ties.
        noise = noise * np.ldexp(1.0, -np.frexp(high - low)[1])[:, None]
        fields = self.estimator.estimate(noise)
        known = np.isfinite(fields["hurst"]).reshape(len(rows), -1)
        _refuse(~known.any(axis=1), first, "is periodic or mostly constant, and has no Hurst exponent")
        hurst = np.mean(fields["hurst"].reshape(known.shape), axis=1, where=known)
        fields["at_bound"] = np.minimum(hurst, 1 - hurst) < _MARGIN
        fields["contradicts_data"] = contradicted(rows, self.data)
        fields["heavy_tails"] = _has_heavy_tails(noise) & (not isinstance(self.estimator, Stable | Local))
        return fields


def results(fields: Fields) -> Fields:
    """The fields of :meth:`Estimation.run` that users get; the others only feed warnings."""
    return {name: field for name, field in fields.items() if name not in ("contradicts_data", "heavy_tails")}


def _has_heavy_tails(noise: Floats) -> NDArray[np.bool_]:
    """Whether the kurtosis is twice the Gaussian 3, and eight standard errors more."""
    squares, points = np.square(noise - noise.mean(axis=1, keepdims=True)), noise.shape[1]
    kurtosis = points * np.vecdot(squares, squares) / squares.sum(axis=1) ** 2
    return np.asarray(kurtosis > 6 + 8 * np.sqrt(24 / points))


def _refuse(faulty: Any, first: int, fault: str) -> None:
    if faulty.any():
        name = "the series" if first == 0 and len(faulty) == 1 else f"row {first + faulty.argmax()}"
        raise ValueError(f"{name} {fault}")


def find_estimator(method: str, model: str) -> tuple[type[Estimator], ModelName]:
    """The estimator of that name, if it takes that model."""
    check_name("method", method, tuple(ESTIMATORS))
    check_name("model", model, get_args(ModelName))
    kind = ESTIMATORS[method]
    for name in kind.models:
        if name == model:
            return kind, name
    raise ValueError(f"{method} takes no model={model!r}; leave it out, or use method 'whittle' or 'mle'")


def check_name(name: str, value: Any, choices: tuple[str, ...]) -> None:
    """Raise ValueError unless the value is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {reprlib.repr(value)}")


def prepare_estimation(method: str, model: str, data: Data, columns: int) -> Estimation:
    """Check a request for rows of ``columns`` values, without computing anything."""
    kind, model_name = find_estimator(method, model)
    check_name("data", data, get_args(Data))
    points = columns - (data == "path")
    unit = "steps of a path" if data == "path" else "values"
    if points < kind.min_points:
        raise ValueError(f"the series is too short: {method} needs {kind.min_points} {unit}, got {points}")
    if kind.max_points is not None and points > kind.max_points:
        raise ValueError(
            f"{method} takes at most {kind.max_points:,} {unit}, got {points:,}; "
            "use method 'whittle', which is as precise at this length"
        )
    return Estimation(kind(points, model_name), data)
