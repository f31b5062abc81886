"""Measure the approximate null of ``acvf_test`` against the exact one, at the shortest length that uses it.

Run with ``python -m benchmarks.acvf_approximation``. It prints a Markdown table, in which each figure is the
worse of those with a mean of zero and with an unknown mean.
"""

import numpy as np
from scipy.special import ndtr

from selfsim import FARIMA, FBM, MBM, SubFBM, TriFBM
from selfsim.analyses.acvf.design import MAX_EXACT_STEPS
from selfsim.analyses.acvf.exact_forms import ExactForms
from selfsim.analyses.acvf.long_forms import LongForms
from selfsim.analyses.acvf.observed import Observed
from selfsim.analyses.acvf.quadratic_form import normal_scores
from selfsim.numerics.types import Floats

STEPS, LAGS = min(MAX_EXACT_STEPS.values()) + 1, (1, 100)
CASES = [
    (FBM(0.1), "increments"),
    (FBM(0.7), "increments"),
    (FBM(0.9), "increments"),
    (FBM(0.3), "levels"),
    (SubFBM(0.8), "increments"),
    (TriFBM(0.5, 0.5), "increments"),
    (MBM([0.25, 0.85, 0.4]), "increments"),
    (FARIMA(d=0.3, ar=(0.9,)), "increments"),
    (FARIMA(d=-0.3, ar=(-0.99,)), "increments"),
    (FARIMA(d=0.1, ar=(1.6, -0.98)), "increments"),
]


def worst_errors(observed: Observed, lag: int, centred: bool) -> tuple[float, float]:
    """The largest error of a two-sided p-value near the centre of the law: scale known, then unknown."""
    both = exact, _ = ExactForms(observed, lag, centred), LongForms(observed, lag, centred)
    products, energy = exact.means
    forms = [each(0.0) for each in both]
    x = products + np.sqrt(forms[0].variance) * np.linspace(-2, 2, 17)
    known = _gap(*(normal_scores([form] * len(x), x) for form in forms))
    spread = np.sqrt(both[1](products / energy).variance) / energy
    ratios = products / energy + spread * np.array([-2, 0, 1])
    ratios = ratios[np.abs(ratios) < 1]
    zeros = np.zeros(len(ratios))
    return known, _gap(*(normal_scores([each(ratio) for ratio in ratios], zeros) for each in both))


def _gap(exact: Floats, approximate: Floats) -> float:
    return float(2 * np.abs(ndtr(exact) - ndtr(approximate)).max())


if __name__ == "__main__":
    print("| null | on |", *(f"lag {lag}, known | lag {lag}, unknown |" for lag in LAGS))
    print("|---" * (2 + 2 * len(LAGS)) + "|")
    for process, on in CASES:
        observed = Observed(process, process.grid(STEPS), 0.0, on)
        worst = [np.maximum(*(worst_errors(observed, lag, each) for each in (False, True))) for lag in LAGS]
        errors = (f"{error:.0e} |" for error in np.concatenate(worst))
        print(f"| `{process!r}` | {on} |", *errors, flush=True)
