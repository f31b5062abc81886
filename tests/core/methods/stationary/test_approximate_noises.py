"""What molchan, paxson and wavelet compute, and how their errors fall."""

import mpmath
import numpy as np
import pytest
import pywt
import scipy.linalg

import selfsim
from selfsim import FBM, FGN
from selfsim.methods.self_similar.molchan import kernel_means
from selfsim.numerics.fft import fast_length
from tests.core import definitions


def error(process, steps, method, **options):
    return selfsim.sampler(process, steps, method=method, options=options).accuracy.error


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.7, 0.95])
@pytest.mark.parametrize(
    ("kind", "method", "option", "values"),
    [
        (FBM, "molchan", "mesh", [1, 2, 4, 16]),
        (FGN, "paxson", "padding", [1, 2, 4, 16]),
        (FGN, "wavelet", "moments", [1, 2, 8, 20]),
    ],
)
def test_refining_an_option_lowers_the_error(kind, method, option, values, hurst):
    steps = fast_length(64) if method == "paxson" else 64  # So that each padding has its own period.
    errors = [error(kind(hurst=hurst), steps, method, **{option: value}) for value in values]
    assert np.all(np.diff(errors) < 0)


@pytest.mark.parametrize(("kind", "method"), [(FBM, "molchan"), (FGN, "paxson"), (FBM, "wavelet")])
def test_independent_increments_come_out_right(kind, method):
    assert error(kind(hurst=0.5), 50, method) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("hurst", [0.2, 0.99])
@pytest.mark.parametrize(("kind", "method"), [(FBM, "molchan"), (FGN, "paxson"), (FGN, "wavelet")])
def test_the_stated_error_holds_on_a_longer_grid(kind, method, hurst):
    process, steps = kind(hurst=hurst), 1000 if method == "wavelet" else 520
    sampler = selfsim.sampler(process, steps, method=method, options={"mesh": 1} if kind is FBM else None)
    produced, true = sampler.covariance(), definitions._noise(FGN(hurst=hurst), np.arange(steps))
    if kind is FBM:
        produced = np.diff(np.diff(produced, axis=0), axis=1) * steps ** (2 * hurst)
    real = definitions.error(produced, scipy.linalg.toeplitz(true))
    assert sampler.accuracy.error == pytest.approx(real, rel=1e-4)


@pytest.mark.parametrize("hurst", [0.7, 0.99])
def test_the_rows_that_wavelet_checks_find_the_worst_error(hurst):
    sampler = selfsim.sampler(FGN(hurst), 777, method="wavelet")
    true = scipy.linalg.toeplitz(definitions._noise(FGN(hurst), np.arange(777)).astype(float))
    assert sampler.accuracy.error == pytest.approx(definitions.error(sampler.covariance(), true), rel=1e-9)


@pytest.mark.parametrize("hurst", [0.25, 0.75])
def test_molchans_weights_are_means_of_the_hypergeometric_kernel(hurst):
    a = hurst - 0.5
    c = mpmath.sqrt(2 * hurst * mpmath.gammaprod([1 - a], [1 + a, 1 - 2 * a]))

    def kernel(s):
        return c * (1 - s) ** a * mpmath.hyp2f1(-a, a, a + 1, 1 - 1 / s)

    true = [4 * float(mpmath.quad(kernel, [k / 4, (k + 1) / 4])) for k in range(4)]
    np.testing.assert_allclose(kernel_means(hurst, 4), true, rtol=1e-9)


@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_molchans_error_falls_at_the_stated_rate(hurst):
    errors = np.array([error(FBM(hurst=hurst), 4, "molchan", mesh=mesh) for mesh in (256, 512, 1024)])
    coarse, fine = 2 * errors[1:] - errors[:-1]  # Without the next term, which falls like 1 / mesh.
    assert np.log2(coarse / fine) == pytest.approx(min(2 * hurst, 2 - 2 * hurst), rel=0.01)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_each_fine_wavelet_octave_has_the_variance_that_it_has_in_fgn(hurst):
    process, steps = FGN(hurst=hurst), 128
    deviations = selfsim.sampler(process, steps, method="wavelet", options={"moments": 2})._method._deviations
    true = definitions.level_covariance(process, steps).astype(float)
    for level in (1, 2, 3, 4):
        details = pywt.wavedec(np.eye(steps), "db2", "periodization", level)[1]
        weights = details[:, details.shape[1] // 2]
        assert deviations[2 * steps >> level] ** 2 == pytest.approx(weights @ true @ weights, rel=1e-10)


@pytest.mark.parametrize(
    ("process", "steps", "method", "options", "reason"),
    [
        (FBM(0.7), 4096, "molchan", {"mesh": 5}, "mesh must be at most 4 for molchan on 4,096 steps, got 5"),
        (FBM(0.7), 4097, "molchan", {}, "steps must be at most 4,096"),
        (FGN(0.7), 2**26, "paxson", {"padding": 3}, "padding times steps must be at most"),
        (FGN(0.7), 8, "wavelet", {"moments": 21}, "moments must be from 1 to 20, got 21"),
    ],
)
def test_what_is_too_large_is_refused(process, steps, method, options, reason):
    with pytest.raises(ValueError, match=reason):
        selfsim.sampler(process, steps, method=method, options=options)
