import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import selfsim
from selfsim import FBM, MBM, SubFBM
from tests.core import definitions
from tests.core.processes.mbm_definition import exponents, horizons, seeded


def moving_average(process, steps, horizon=None, **options):
    return selfsim.sampler(process, steps, horizon=horizon, method="moving-average", options=options)


def error(process, **options):
    return moving_average(process, 8, **options).accuracy.error


@pytest.mark.parametrize("kind", [FBM, SubFBM])
def test_one_half_is_brownian_motion(kind):
    sampler = moving_average(kind(0.5), 12, 3)
    np.testing.assert_allclose(sampler.covariance(), np.minimum.outer(sampler.times, sampler.times))


@pytest.mark.parametrize("process", [FBM(0.3), SubFBM(0.3), MBM(0.3), MBM([0.3, 0.3, 0.85, 0.4])], ids=repr)
def test_error_falls_like_the_cell_to_the_2h(process):
    assert error(process, mesh=128) / error(process, mesh=8) == pytest.approx(16**-0.6, rel=0.1)


def test_error_falls_like_the_cutoff_to_the_2h_minus_2():
    near, far = (error(FBM(0.9), cutoff=cutoff, mesh=256) for cutoff in (1e3, 1e8))  # No error from the mesh.
    assert far / near == pytest.approx(0.1, rel=0.05)


def test_well_balanced_kernel_is_continuous_through_one_half():
    at, around = (moving_average(MBM(h), 6).covariance() for h in (0.5, [0.5 - 1e-12, 0.5 + 1e-12]))
    np.testing.assert_allclose(around, at, rtol=1e-9)


@seeded
@given(
    exponents.map(FBM) | exponents.map(SubFBM) | st.tuples(exponents, exponents).map(MBM),
    st.integers(1, 12),
    horizons,
    st.integers(1, 16),
    st.sampled_from([0, 0.01, 1, 1e12, 1e18]),
)
def test_stated_error_is_true_to_the_edges_of_the_parameters(process, steps, horizon, mesh, cutoff):
    sampler = moving_average(process, steps, horizon, mesh=mesh, cutoff=cutoff)
    produced = np.diff(np.diff(sampler.covariance(), axis=0), axis=1)
    true = definitions.increment_covariance(process, steps, horizon)
    assert sampler.accuracy.error == pytest.approx(definitions.error(produced, true), rel=0.01, abs=1e-8)


def test_too_many_weights_are_refused():
    with pytest.raises(ValueError, match="mesh must be at most 32 for moving-average on 2,048 steps, got 33"):
        moving_average(FBM(0.7), 2048, mesh=33)
