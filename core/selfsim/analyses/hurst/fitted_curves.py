"""What the picture of an estimate shows, from a few of the series: a spectrum, or a slope's own fit."""

from typing import Any

import numpy as np

from selfsim.analyses.hurst.averaging.each import estimate_each
from selfsim.analyses.hurst.averaging.fit import Fit
from selfsim.analyses.hurst.averaging.pool import common_block
from selfsim.analyses.hurst.estimators.base import Estimator, Fields, SlopeEstimator
from selfsim.analyses.hurst.estimators.registry import find_estimator
from selfsim.analyses.hurst.fitting import interpolation, spectrum
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.analyses.hurst.steps import Steps
from selfsim.analyses.series.batch import Stretches
from selfsim.numerics.types import Floats


def fitted_curves(options: EstimateOptions, data: Data, sample: Floats) -> dict[str, Any]:
    """As JSON, under ``spectrum`` or ``log_log``. It is empty where there is nothing to draw."""
    noise = np.diff(sample) if data == "path" else sample
    noise, kind = noise[noise.std(axis=1) > 0], find_estimator(options)
    if not len(noise) or noise.shape[1] < max(kind.least_points(options), 32) or options.method == "local":
        return {}
    estimator = kind(noise.shape[1], options, data)
    with np.errstate(all="ignore"):
        if isinstance(estimator, SlopeEstimator):
            return _log_log(estimator, noise / noise.std(axis=1, keepdims=True))
        if options.method == "auto":
            return _best_fit(Steps([Stretches(noise, np.arange(len(noise)))], len(noise), 1, data))
        fields = estimator.estimate(noise if kind.keeps_unit else noise / noise.std(axis=1, keepdims=True))
        return _spectrum(estimator, noise, fields) if np.isfinite(fields["hurst"]).all() else {}


def _log_log(estimator: SlopeEstimator, noise: Floats) -> dict[str, Any]:
    across, up, curves = estimator.log_log(noise)
    means = {label: np.exp(np.log(values).mean(axis=0)) for label, values in curves.items()}
    if not all((np.isfinite(values) & (values > 0)).all() for values in means.values()):
        return {}
    drawn = {label: values.tolist() for label, values in means.items()}
    return {
        "log_log": {
            "across": across,
            "up": up,
            "scales": list(estimator.scales.sizes),
            "curves": drawn,
            "paths": len(noise),
        }
    }


def _best_fit(steps: Steps) -> dict[str, Any]:
    """The power in bands and its best fit, at the scales that the estimate is from."""
    block = (
        common_block(steps)
        if steps.count > 1
        else int(np.nan_to_num(estimate_each(steps)["block"][0], nan=1))
    )
    fit = Fit(steps.coarser(block))
    for bands, _, power, fitted in fit.spectra():
        curves = {
            "frequency": bands.angles / (2 * np.pi),
            "power": power.mean(axis=0),
            "fit": fitted.mean(axis=0),
        }
        drawn = {name: (curve / block).tolist() for name, curve in curves.items()}
        label = "best fit" if steps.count == 1 else "mean of their best fits"
        return (
            {"spectrum": {**drawn, "paths": steps.count, "label": label}} if np.isfinite(fitted).all() else {}
        )
    return {}


def _spectrum(estimator: Estimator, noise: Floats, fields: Fields) -> dict[str, Any]:
    """The mean periodogram, and the model's for the mean estimate, scaled to fit.

    High frequencies are averaged in narrow bands, so there are under 2,000 at any length.
    """
    points, hurst = noise.shape[1], float(fields["hurst"].mean())
    observed, angles = spectrum.periodogram(noise).mean(axis=0), spectrum.angles(points)
    drawn = float(np.clip(hurst, interpolation.BOUND, 1 - interpolation.BOUND))
    expected = spectrum.expected_periodogram(spectrum.autocovariance(estimator.options.model, drawn, points))
    if "ar" in fields:
        expected /= (
            np.abs(np.polynomial.polynomial.polyval(np.exp(1j * angles), [1, *-fields["ar"].mean(axis=0)]))
            ** 2
        )
    if "noise" in fields:
        shape = spectrum.expected_of_differenced_white(points) if estimator.data == "path" else 1
        white = np.mean(fields["noise"] ** 2) * shape
        expected = white + expected * max(np.sum(observed - white), 1e-3 * observed.sum()) / expected.sum()
    edges = spectrum.band_edges(len(observed), 128)
    curves = {
        "frequency": angles / (2 * np.pi),
        "power": observed,
        "fit": expected * np.mean(observed / expected),
    }
    banded = {
        name: (spectrum.band_sums(curve, edges) / np.diff(edges)).tolist() for name, curve in curves.items()
    }
    return {"spectrum": {**banded, "paths": len(noise), "hurst": hurst}}
