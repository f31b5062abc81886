"""The law of a weighted sum of chi-squared variables, to nearly full relative precision in both tails.

The inversion integral is Imhof's (1961), moved from the imaginary axis to the path of steepest descent
through its saddle point. There the integrand is positive, so a tiny tail is no difference of large terms,
and it falls like a Gaussian even where the characteristic function decays like a power.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri_exp

from selfsim.numerics.types import Complexes, Floats

# The trapezoidal rule along the path. Its terms fall at least as fast as exp(-tau^2 / 6).
_STEP, _STEPS, _NEGLIGIBLE = 0.25, 52, 1e-10


class Form(NamedTuple):
    """``shift`` plus independent chi-squared variables, with ``counts`` degrees of freedom, weighted."""

    weights: Floats
    counts: Floats
    shift: float = 0.0

    @property
    def mean(self) -> float:
        return float(self.counts @ self.weights + self.shift)

    @property
    def variance(self) -> float:
        return float(2 * self.counts @ self.weights**2)


def normal_scores(forms: Sequence[Form], x: Floats) -> Floats:
    """For each form and its x, the z at which the standard normal law gives ``P(form <= x)``.

    A score keeps the precision of whichever tail is the smaller. It is infinite outside the support.
    """
    weights, counts = np.zeros((2, len(forms), max(len(form.weights) for form in forms) + 1))
    for row, form in enumerate(forms):
        weights[row, : len(form.weights)], counts[row, : len(form.counts)] = form.weights, form.counts
    x = x - [form.shift for form in forms]
    side = np.where(x >= np.vecdot(counts, weights), 1.0, -1.0)
    weights, x = side[:, None] * weights, side * x
    possible = (weights.max(axis=1) > 0) | (x < 0)
    log_tails = np.full(len(x), -np.inf)
    if possible.any():
        log_tails[possible] = _log_upper_tails(2 * weights[possible], counts[possible] / 2, x[possible])
    return np.asarray(-side * ndtri_exp(log_tails))


def _log_upper_tails(b: Floats, m: Floats, x: Floats) -> Floats:
    """The log of the integral of ``exp(phi(s)) / 2 pi i``, with ``phi = -sum m log(1 - bs) - xs - log s``.

    The last column of b and m is spare, and takes the term ``-log s``.
    """
    s = _saddle(b, m, x)
    height = -np.vecdot(m, np.log1p(-b * s[:, None])) - x * s
    # In units of the saddle's width, phi(s + w) - phi(s) = -sum m log(1 - aw) - drift w = -w^2 / 2 + ...
    a = b * s[:, None] / (1 - b * s[:, None])
    a[:, -1], m[:, -1] = -1, 1
    width = np.vecdot(m, a**2) ** -0.5
    area = _descend(a * width[:, None], m, x * s * width)
    return np.asarray(height + np.log(width * area / np.pi))


def _saddle(b: Floats, m: Floats, x: Floats) -> Floats:
    """Where phi is least between its pole at 0 and its first branch point."""
    largest = b.max(axis=1)
    with np.errstate(divide="ignore"):
        end = np.where(largest > 0, 1 / largest, -2 * (m.sum(axis=1) + 1) / x)
    logit, moments = np.full(len(x), -30.0), m * b
    for step in 30 * 0.5 ** np.arange(44):
        s = end * expit(logit)
        slope = np.vecdot(moments, 1 / (1 - b * s[:, None])) - x - 1 / s
        logit -= step * np.sign(slope)
    return np.asarray(end * expit(logit))


def _descend(a: Floats, m: Floats, drift: Floats) -> Floats:
    """Follow the w at which phi has fallen by ``tau^2 / 2``, and integrate ``exp(-tau^2 / 2) d Im w``."""
    area = np.zeros(len(a))
    # log(w / tau) is smooth enough for its last three values to predict the next.
    older = old = last = np.full(len(a), 0.5j * np.pi)
    for tau in _STEP * np.arange(1, _STEPS + 1):
        log_w = _within_half_plane(3 * (last - old) + older, last) + np.log(tau)
        log_w = _solve(a, m, drift, log_w, tau)
        older, old, last = old, last, log_w - np.log(tau)
        term = _STEP * tau * np.exp(log_w - tau**2 / 2).imag
        area += term
        if (term < _NEGLIGIBLE * area).all():
            break
    return area


def _solve(a: Floats, m: Floats, drift: Floats, log_w: Complexes, tau: float) -> Complexes:
    """Newton's method. phi is one-to-one in the upper half plane, so a root there is the right one."""
    tolerance = min(1e-5 * np.exp(tau**2 / 12), 1e-2)
    for _ in range(60):
        w = np.exp(log_w)
        # Real arithmetic is several times as fast as NumPy's complex logarithm.
        real, imag = 1 - a * w.real[:, None], a * w.imag[:, None]
        square = real**2 + imag**2
        phi = 1j * np.vecdot(m, np.arctan2(imag, real)) - np.vecdot(m, np.log(square)) / 2 - drift * w
        share = m * a / square
        slope = np.vecdot(share, real) + 1j * np.vecdot(share, imag) - drift
        step = (phi + tau**2 / 2) / (slope * w)
        log_w = _within_half_plane(log_w - step / np.maximum(np.abs(step), 1), log_w)
        if np.abs(step).max() < tolerance:
            return log_w
    raise ArithmeticError("the path of steepest descent was lost")


def _within_half_plane(new: Complexes, old: Complexes) -> Complexes:
    """Let an angle go at most half of the way to the real axis."""
    return np.asarray(new.real + 1j * np.clip(new.imag, old.imag / 2, (old.imag + np.pi) / 2))
