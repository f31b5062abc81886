"""With no options, the test is of the correlations alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import selfsim
from selfsim import BM, FBM, acvf_test, simulate
from selfsim.analyses.acvf.spec import TestSpec
from tests.core.analyses.spoiled import clean, garch

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def holds_the_level(result):
    return stats.binomtest(int(result.rejected.sum()), len(result.rejected), 0.05).pvalue > 1e-3


def test_neither_a_unit_nor_a_drift_rejects_and_another_h_does():
    x = 37 * clean(0.5, 256, 1000) + 11 * np.arange(257)
    assert holds_the_level(acvf_test(x, BM()))
    assert acvf_test(simulate(FBM(0.7), 256, 200, seed=1), BM()).pass_rate < 0.05


@pytest.mark.parametrize(("null", "scale"), [({}, "unknown"), ({"sigma": 1}, "known")])
def test_the_scale_is_known_just_where_sigma_is_given_and_stays_so_when_stored(null, scale):
    spec = TestSpec(null={"name": "bm", **null}, source={"job": "0"})
    assert spec.scale == TestSpec(**spec.model_dump(mode="json")).scale == scale


@pytest.mark.parametrize("lag", [1, [1, 2, 5]])
def test_a_changing_variance_is_not_taken_for_a_correlation(lag):
    result = acvf_test(garch(500, 1000).cumsum(axis=1), BM(), lag=lag)
    assert 1 - result.pass_rate < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 1000)
    assert any("variance changes" in sentence for sentence in result.warnings)


@pytest.mark.parametrize("lag", [1, [1, 2]])
@pytest.mark.slow
def test_every_stretch_between_gaps_counts(tmp_path, lag):
    def tested(hurst):
        x = clean(hurst, 419, 300)
        frames = np.flatnonzero(np.arange(420) % 21)
        rows = {"track": np.arange(300).repeat(400), "frame": np.tile(frames, 300), "x": x[:, frames].ravel()}
        pd.DataFrame(rows).to_csv(tmp_path / "tracks.csv", index=False)
        return acvf_test(selfsim.read(tmp_path / "tracks.csv"), BM(), lag=lag)

    assert holds_the_level(tested(0.5))
    assert tested(0.15).pass_rate < 0.2  # One stretch of 20 points would mostly pass.


def test_one_chance_series_of_many_is_no_sign_of_a_changing_variance():
    paths = np.vstack([clean(0.8, 500, 400), garch(501, 20).cumsum(axis=1)[:1]])
    assert not any("variance changes" in sentence for sentence in acvf_test(paths, BM()).warnings)
