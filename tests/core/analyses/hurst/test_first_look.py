"""Where only the user can choose, a refusal gives each reading, and the option that leads to it."""

import pickle

import numpy as np
import pytest

from selfsim import BM, FBM, FGN, RLFBM, acvf_test, estimate_hurst, simulate
from selfsim.results.findings import Fatal
from tests.core.analyses.spoiled import clean, garch, kind_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RANDOM = np.random.default_rng(1)


def lost_frames(x):
    x = x.copy()
    x[..., [40, 200, 201, 333]] += 300
    return x


def refused(*arguments, call=estimate_hurst, **keywords):
    with pytest.raises(Fatal) as caught:
        call(*arguments, **keywords)
    assert pickle.loads(pickle.dumps(caught.value)).finding == caught.value.finding
    return caught.value.finding


CASES = {
    "a rough path": (
        "path-or-noise",
        next(x for x in 5 + clean(0.1, 200, 20) if kind_of(x) != "path"),
        {"data": "path"},
        0.1,
    ),
    "lost frames": ("jumps", lost_frames(clean(0.7, 600, 1)[0]), {"jumps": "split"}, 0.7),
    "lost frames in every track": ("jumps", lost_frames(clean(0.7, 400, 20)), {"jumps": "split"}, 0.7),
    "joined tracks": (
        "jumps",
        (clean(0.2, 59, 40) + RANDOM.uniform(0, 500, (40, 1))).ravel(),
        {"jumps": "split"},
        0.2,
    ),
    "a code": ("jumps", np.append(np.full(60, -1873.0), 80 + clean(0.25, 900, 1)), {"jumps": "split"}, 0.25),
    "a wild size": ("needs-log", np.exp(0.25 * clean(0.75, 300, 20)), {"log": True}, 0.75),
    "a season": (
        "needs-season",
        simulate(FGN(0.55), 960, seed=1)[0] + 4 * np.sin(np.arange(960) * np.pi / 6),
        {"season": 12},
        0.55,
    ),
    "ageing": (
        "ageing",
        (RANDOM.standard_normal((30, 151)) * np.diff(np.arange(151) ** 0.6, prepend=0) ** 0.5).cumsum(1),
        {"ageing": "ignore"},
        0.5,
    ),
}


@pytest.mark.parametrize(("code", "x", "advice", "truth"), CASES.values(), ids=CASES)
def test_the_advice_leads_to_the_figure_that_the_refusal_gave(code, x, advice, truth):
    finding = refused(x)
    assert finding.code == code and advice in finding.parts
    pooled = estimate_hurst(x, **advice).pooled
    assert pooled.interval[0] <= truth <= pooled.interval[1]
    assert f"H = {pooled.hurst:.2f} (95% interval" in str(finding)


@pytest.mark.parametrize(("code", "x", "advice", "truth"), CASES.values(), ids=CASES)
def test_every_option_that_is_offered_settles_the_doubt(code, x, advice, truth):
    for options in (part for part in refused(x).parts if not isinstance(part, str)):
        try:
            assert np.isfinite(estimate_hurst(x, **options).pooled.hurst)
        except Fatal as error:
            assert error.finding.code != code


def test_jumps_are_named_by_their_place_and_stop_a_test_too():
    x = CASES["lost frames"][1]
    assert "at index 40; index 41; index 200" in str(refused(x, "whittle"))
    assert refused(x, FBM(0.7), call=acvf_test).code == "jumps"
    assert [acvf_test(x, FBM(0.7), jumps=each).rejected for each in ("split", "keep")] == [False, True]


def test_ageing_gives_the_exponent_of_the_displacement():
    figures = refused(CASES["ageing"][1]).figures
    assert figures["exponent_low"] < 0.6 < figures["exponent_high"] < 2 * figures["hurst_low"]


@pytest.mark.parametrize("method", ["auto", "whittle"])
def test_a_series_with_a_doubt_of_its_own_is_left_out_and_named(method):
    x = 3 + clean(0.7, 600, 30)
    x[4], x[9] = lost_frames(x[4]), simulate(FGN(0.3), 601, seed=2)
    e = estimate_hurst(x, method)
    assert np.flatnonzero(np.isnan(e.hurst)).tolist() == [4, 9] and e.pooled.series == 28
    assert "jumps: row 4." in e.warnings[0] and "a noise, unlike the others: row 9." in e.warnings[1]
    assert np.isfinite(estimate_hurst(x, method, data="path", jumps="keep").hurst).all()


def test_unlike_components_are_not_pooled():
    x = simulate(RLFBM(0.1, driver=True), 500, 10, seed=1)
    figures = refused(x).figures
    assert figures["component_0_high"] < figures["component_1_low"] < 0.5 < figures["component_1_high"]
    assert estimate_hurst(x, components="apart").hurst.mean(axis=0) == pytest.approx([0.1, 0.5], abs=0.06)


def test_a_track_has_one_estimate_in_any_container():
    x = simulate(FBM(0.3), 200, 5, dim=2, seed=1)
    np.testing.assert_allclose(estimate_hurst(x).hurst, estimate_hurst(list(x)).hurst)


ORDINARY = {
    "t": RANDOM.standard_t(3, (60, 600)),
    "a walk of t": RANDOM.standard_t(3, (60, 600)).cumsum(1),
    "a walk of Cauchy": RANDOM.standard_cauchy((60, 600)).cumsum(1),
    "lognormal": RANDOM.lognormal(size=(60, 600)),
    "counts": RANDOM.poisson(0.3, (60, 600)),
    "returns": garch(600, 60),
    "prices": 50 * np.exp(0.01 * garch(600, 60).cumsum(1)),
    "pixels": 300 + np.round(clean(0.5, 600, 60)),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_data_need_no_option(name):
    x = ORDINARY[name]
    assert kind_of(x) in ("path", "noise")
    assert np.mean([kind_of(row) not in ("path", "noise") for row in x]) <= 0.05


def test_logarithms_are_not_advised_where_zero_is_a_convention():
    walks = simulate(BM(), 1000, 40, seed=3)
    warmer_and_wilder = (
        12 + 8 * np.sin(np.arange(1001) / 58) + np.exp(np.sin(np.arange(1001) / 58) / 4) * walks
    )
    for x in (*(walks - walks.min(axis=1, keepdims=True) + 0.1), *warmer_and_wilder):
        assert "log=" not in " ".join(estimate_hurst(x, "whittle", data="path", season=1).warnings)
