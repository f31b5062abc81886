"""Reducers give the same figures however their values are shared out, whatever the tails."""

import numpy as np
import pytest

from selfsim.reducers.histogram import histogram
from selfsim.reducers.moments import Moments
from selfsim.reducers.sketch import MAX_BINS, Sketch
from selfsim_storage.tallies import pack, unpack

RANDOM, COUNT = np.random.default_rng(1), 200_000
SAMPLES = {
    "normal": RANDOM.normal(size=COUNT),
    "cauchy": RANDOM.standard_cauchy(COUNT),
    "wild": RANDOM.standard_cauchy(COUNT) ** 21,
    "far from zero": 1e9 + RANDOM.normal(size=COUNT),
    "tiny": 1e-200 * RANDOM.exponential(size=COUNT),
    "mostly zero": np.maximum(RANDOM.normal(size=COUNT) - 2, 0),
    "counts": RANDOM.poisson(300, COUNT).astype(float),
    "constant": np.full(COUNT, -2.5),
    "one": np.array([0.0]),
}
every_sample = pytest.mark.parametrize("values", SAMPLES.values(), ids=SAMPLES)


def reduced(kind, values, shards):
    total = kind()
    for shard in np.array_split(values, min(shards, len(values))):
        (part := kind()).update(shard)
        total.merge(unpack(pack(part.state())))
    return total.finish()


@every_sample
def test_a_sketch_does_not_depend_on_order_or_sharding(values):
    whole, parts = reduced(Sketch, values, 1), reduced(Sketch, np.sort(values), 37)
    np.testing.assert_equal(vars(whole), vars(parts))
    assert len(whole.keys) <= MAX_BINS


@every_sample
def test_quantiles_are_within_the_stated_resolution(values):
    bins, shares = reduced(Sketch, values, 5), np.array([0, 1e-4, 0.01, 0.3, 0.6, 0.99, 0.9999, 1])
    found = bins.quantiles(shares, values.min(), values.max())
    np.testing.assert_allclose(found, np.quantile(values, shares), rtol=bins.resolution + 1e-15)
    octaves = len(np.unique(values.view(np.int64) >> 52))
    assert bins.resolution < 2 * octaves / MAX_BINS  # Or else bins of half the width would have fitted.


@every_sample
def test_a_histogram_counts_every_value_in_a_readable_number_of_bins(values):
    counts, edges = histogram(reduced(Sketch, values, 5), values.min(), values.max())
    np.testing.assert_array_equal(counts, np.histogram(values, edges)[0])
    assert counts.sum() == len(values) and len(counts) < 1000 and np.all(np.diff(edges) > 0)


def test_a_large_mean_costs_the_variance_no_digits():
    values = SAMPLES["far from zero"]
    assert reduced(Moments, values, 100)["variance"] == pytest.approx(np.var(values - 1e9, ddof=1), rel=1e-6)


def test_a_tally_of_format_2_merges_with_a_new_one():
    old, new, total = 5 + SAMPLES["normal"][:100], 5 + SAMPLES["normal"][100:300], Moments()
    stored = {"sums": np.array([100, old.sum(), 100 * old.var(), old.min(), old.max()])}
    total.merge(stored), total.update(new), total.merge(stored)
    values, figures = np.concatenate([old, new, old]), total.finish()
    assert (figures["mean"], figures["variance"]) == pytest.approx((values.mean(), values.var(ddof=1)), 1e-13)


def test_with_no_known_value_the_figures_are_nan():
    figures = reduced(Moments, np.full(5, np.nan), 2)
    assert figures.pop("count") == 0 and np.isnan(list(figures.values())).all()
