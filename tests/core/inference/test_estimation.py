from collections import Counter

import numpy as np
import pytest

from selfsim import FBM, estimate_hurst, simulate
from selfsim.inference.estimation import ESTIMATORS, prepare_estimation


@pytest.mark.parametrize("method", ESTIMATORS)
def test_shards_add_up_to_the_whole(method):
    x = simulate(FBM(hurst=0.6), 299, 12, seed=1)
    estimation, counts = prepare_estimation(method, "fgn", "noise", 300), Counter()
    shards = [estimation.run(x[first : first + 5], first) for first in (0, 5, 10)]
    for shard in shards:
        counts.update(estimation.concerns(shard))
    with pytest.warns(UserWarning):
        whole = estimate_hurst(x, method, data="noise")
    np.testing.assert_allclose(np.concatenate([shard["hurst"] for shard in shards]), whole.hurst, atol=1e-9)
    assert estimation.warnings(counts, len(x)) == whole.warnings


@pytest.mark.parametrize(
    ("row", "fault"), [(np.ones(65), "is constant"), (np.arange(65), "is a straight line")]
)
def test_a_bad_row_is_numbered_within_the_whole(row, fault):
    x = simulate(FBM(hurst=0.6), 64, 600, seed=2)
    x[550] = row
    with pytest.raises(ValueError, match=f"row 1550 {fault}"):
        prepare_estimation("whittle", "fgn", "path", 65).run(x, first=1000)


def test_rows_of_another_length_are_refused():
    with pytest.raises(ValueError, match="rows of 64 values, got 65"):
        prepare_estimation("whittle", "fgn", "path", 64).run(simulate(FBM(hurst=0.6), 64, 2, seed=3))


def test_a_plan_for_rows_too_long_for_memory_is_made_and_says_so():
    estimation = prepare_estimation("whittle", "fgn", "path", 2**40 + 1)
    assert estimation.points == 2**40
    assert estimation.setup_bytes > 8 * 2**40
