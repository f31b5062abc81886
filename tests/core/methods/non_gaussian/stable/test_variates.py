"""Stable variates against their characteristic function and the textbook formula."""

from itertools import product
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest

from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.randomness import SeededRandomness
from tests.core.methods.non_gaussian.stable.definition import assert_stable

LAWS = [(1.0, 0.0), *product([0.1, 0.5, 0.99, 1.01, 1.5, 2.0], [-1.0, 0.0, 0.4, 1.0])]


@pytest.mark.parametrize(("alpha", "beta"), LAWS)
def test_characteristic_function(alpha, beta):
    assert_stable(stable_variates(SeededRandomness(3, 0, 1), 0, 50_000, alpha, beta).ravel(), alpha, 1, beta)


@pytest.mark.parametrize(("alpha", "beta"), LAWS)
def test_even_the_most_extreme_uniforms_keep_their_precision(alpha, beta):
    uniforms = [2.0**-53, 1e-9, 0.13, 0.45, 0.77, 1 - 1e-9, 1 - 2.0**-53]
    pairs = np.array(list(product(uniforms, repeat=2)))
    noise = SimpleNamespace(uniforms=lambda source, _: pairs[None, :, source].copy())

    def textbook(u, w):
        a, v, w = mpmath.mpf(alpha), mpmath.pi * (mpmath.mpf(u) - 0.5), -mpmath.log(w)
        skew = beta * mpmath.tan(mpmath.pi * a / 2)
        angle = a * v + mpmath.atan(skew)
        first = (1 + skew**2) ** (1 / (2 * a)) * mpmath.sin(angle) / mpmath.cos(v) ** (1 / a)
        return float(first * (mpmath.cos(v - angle) / w) ** ((1 - a) / a))

    with mpmath.workdps(60):
        expected = [textbook(u, w) for u, w in pairs]
    np.testing.assert_allclose(stable_variates(noise, 0, len(pairs), alpha, beta)[0], expected, rtol=1e-11)
