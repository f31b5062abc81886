"""A seed keeps the components of its tracks, and the values that a sweep draws from it."""

import numpy as np

import selfsim
from tests.promises.test_seeds import FIRST, SEED


def test_component_c_of_track_p_is_path_dim_times_p_plus_c():
    batch = {"process": selfsim.FBM(0.7), "steps": 5, "seed": SEED, "method": "circulant"}
    tracks = selfsim.simulate(**batch, paths=2, first=FIRST, dim=3)
    np.testing.assert_array_equal(
        tracks.transpose(0, 2, 1).reshape(6, 6), selfsim.simulate(**batch, paths=6, first=3 * FIRST)
    )


def test_a_seed_gives_its_pinned_values():
    vary = {"hurst": {"uniform": [0.1, 0.9], "count": 2}, "sigma": {"uniform": [1, 3], "count": 2}}
    drawn = selfsim.varied_values(vary, 3, seed=SEED, first=FIRST)
    np.testing.assert_allclose(
        np.ravel(list(drawn.values()))[::3],
        [0.3555533649866, 0.5076655923482, 1.0514376989662, 2.5189588353915],
        rtol=1e-11,
    )
