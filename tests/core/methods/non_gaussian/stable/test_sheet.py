"""The stable sheet: its weights are products of the motions', and real draws have the right law."""

import numpy as np
import pytest
from scipy import integrate, stats

import selfsim
from selfsim import LFSSheet

Z = stats.norm.isf(1e-6)


@pytest.mark.parametrize("alpha", [0.8, 1.0, 1.3, 2.0])
@pytest.mark.parametrize("hursts", [(0.05, 0.05, 0.05), (0.3, 0.6), (0.95, 0.95, 0.95)], ids=str)
def test_the_scale_is_within_1_percent_from_alpha_0_8(hursts, alpha):
    accuracy = selfsim.sampler(LFSSheet(hursts, alpha), (40, 9, 20)[: len(hursts)]).accuracy
    assert not accuracy.exact and accuracy.error < 0.01


@pytest.mark.parametrize("steps", [(2100, 2), (3, 2100), (2, 3, 4)], ids=str)
def test_the_weights_are_products_of_those_of_stable_motion(steps, monkeypatch):
    for module in ("fields.stable_sheet", "non_gaussian.stable.matched_cells"):
        monkeypatch.setattr(
            f"selfsim.methods.{module}.stable_variates",
            lambda random, _, count, *law: np.ones((random.paths, count)),
        )
    hursts, horizons, expected = (0.2, 0.9, 0.5)[: len(steps)], (2, 3, 0.5)[: len(steps)], 5
    coarse = {"method": "matched-cells", "options": {"cells": 2}}
    for hurst, n, horizon in zip(hursts, steps, horizons, strict=True):
        (motion,) = selfsim.simulate(selfsim.LFSM(hurst, 1.5), n, horizon=horizon, **coarse)
        expected = np.multiply.outer(expected, motion)
    (sheet,) = selfsim.simulate(LFSSheet(hursts, 1.5, sigma=5), steps, horizon=horizons, **coarse)
    np.testing.assert_allclose(sheet, expected, rtol=1e-8, atol=1e-12 * abs(expected).max())


def signed_share(hurst, alpha):
    """Of the kernel's alpha-th power, by quadrature."""
    d = hurst - 1 / alpha
    past = sum(
        integrate.quad(lambda u: abs((1 + u) ** d - u**d) ** alpha, *ends)[0]
        for ends in ((0, 1), (1, np.inf))
    )
    return (1 / (alpha * hurst) + np.sign(d) * past) / (1 / (alpha * hurst) + past)


@pytest.mark.slow
@pytest.mark.parametrize(("hursts", "alpha", "beta"), [((0.5, 0.7), 0.8, 0), ((0.5, 0.8), 1.5, 1)])
def test_the_increment_on_a_rectangle_has_the_stable_law(hursts, alpha, beta):
    count, sampler = (
        4000,
        selfsim.sampler(LFSSheet(hursts, alpha, beta), (3, 2), horizon=(3, 2), options={"cells": 4}),
    )
    x = sampler.sample(count, seed=1)
    assert not x[:, 0].any() and not x[:, :, 0].any()
    np.testing.assert_allclose(sampler.sample(2, seed=1, first=3), x[3:5], rtol=1e-12)
    skew = beta * np.tan(np.pi * alpha / 2) * np.prod([signed_share(hurst, alpha) for hurst in hursts])
    for a, b, c, d in ((0, 3, 0, 2), (2, 3, 1, 2), (1, 3, 0, 1)):
        rectangle = (x[:, b, d] - x[:, a, d] - x[:, b, c] + x[:, a, c]) / np.prod(
            np.power([b - a, d - c], hursts)
        )
        for u in (0.5, 1):
            seen, true = np.exp(1j * u * rectangle).mean(), np.exp(-(u**alpha) * (1 - 1j * skew))
            assert abs(seen - true) < Z * np.sqrt((1 - abs(true) ** 2) / count) + sampler.accuracy.error


def test_the_levy_sheet_is_exact():
    assert selfsim.sampler(LFSSheet(1 / 1.6, 1.6), (5, 6)).accuracy.exact


def test_what_no_motion_allows_is_refused():
    with pytest.raises(ValueError, match="beta must be 0 when alpha is 1"):
        LFSSheet(0.5, 1, 0.5)
    with pytest.raises(ValueError, match=r"alpha must be at least 0\.1"):
        selfsim.simulate(LFSSheet(0.5, 0.05), (4, 4))
