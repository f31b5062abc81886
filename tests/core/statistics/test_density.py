"""A density counts as ``numpy.histogram`` does."""

import numpy as np
import pytest

import selfsim


@pytest.mark.parametrize("edges", [np.arange(-5.0, 6), np.geomspace(1e-9, 1e3, 2000), np.linspace(-1, 1, 21)])
def test_values_on_an_edge_and_bins_of_any_widths(edges):
    batch = {"process": selfsim.BM(), "steps": 1000, "paths": 9, "seed": 1, "horizon": 10}
    batch |= {"then": [{"name": "map", "value": "floor(10*x)/10"}]}
    density = selfsim.measure(**batch, statistics=[{"name": "density", "bins": edges, "after": 0.7}])[
        "density"
    ]
    later = selfsim.simulate(**batch)[:, 71:]
    np.testing.assert_allclose(density.mean, np.histogram(later, edges)[0] / later.size / np.diff(edges))
    np.testing.assert_allclose(density.centres, (edges[1:] + edges[:-1]) / 2, atol=1e-15)
