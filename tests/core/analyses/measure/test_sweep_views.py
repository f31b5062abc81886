"""A sweep's picture and report show each figure against the varied parameter."""

import numpy as np
import pytest

import selfsim
from selfsim.analyses.measure.report import MeasureReport
from selfsim.results.summaries import as_json

HURSTS = [k / 20 for k in range(1, 19)]


@pytest.fixture(scope="module")
def swept():
    asked = {"max": "max", "hit": {"name": "first-passage", "level": 1}, "msd": "msd"}
    return selfsim.measure(selfsim.FBM(0.5), 64, 50, seed=1, statistics=asked, vary={"hurst": HURSTS})


def bars(axes):
    """The values of the parameter, the figures, and their low and high ends."""
    dots, _, (lines,) = axes.containers[0]
    return *dots.get_xydata().T, *np.array(lines.get_segments())[:, :, 1].T


def test_the_picture_has_each_mean_and_share_with_its_interval(swept):
    top, share, hit, msd = swept.plot().axes
    for axes, expected in (
        (top, (swept["max"].mean, *swept["max"].interval)),
        (share, (swept["hit"].share, *swept["hit"].share_interval)),
        (hit, (swept["hit"].mean, *swept["hit"].interval)),
    ):
        assert axes.get_xlabel() == "hurst"
        np.testing.assert_allclose(bars(axes), (HURSTS, *expected))
    assert hit.get_ylabel() == "hit of those that arrived" and msd.get_xlabel() == "t"


@pytest.mark.filterwarnings("ignore")
def test_tails_too_heavy_for_a_mean_get_the_median():
    process, vary = selfsim.LFSM(hurst=0.7, alpha=1.5), {"sigma": [1, 2]}
    result = selfsim.measure(process, 16, 50, seed=1, statistics=["final"], vary=vary)
    (axes,) = result.plot().axes
    np.testing.assert_allclose(bars(axes)[1:], result["final"].quantile([0.5, 0.25, 0.75]).T)


def test_the_report_has_every_value_under_each_of_several_points_of_a_curve(swept):
    rows = MeasureReport().table(as_json(swept._pictured().summary))[1:]
    names = ["max", "hit: share that arrived", "hit of those that arrived"]
    names += [f"msd at t = {4.0**-k:g}" for k in (3, 2, 1, 0)]
    assert [row[:2] for row in rows] == [[name, f"{hurst:g}"] for name in names for hurst in HURSTS]
    np.testing.assert_allclose([float(row[3]) for row in rows[-18:]], swept["msd"].mean[:, -1], rtol=1e-5)


def test_a_density_is_shown_where_it_has_weight():
    asked = {"name": "density", "bins": np.linspace(-50, 50, 501).tolist()}
    swept = selfsim.measure(selfsim.BM(), 16, 500, seed=1, vary={"sigma": [1, 2]}, statistics=asked)
    rows = MeasureReport().table(as_json(swept._pictured().summary))[1:]
    places = [float(row[0].rpartition("= ")[2]) for row in rows]
    assert len(places) == 10 and places[::2] == places[1::2] and -4 < places[0] < -1 and abs(places[4]) < 0.3
