import numpy as np
import pytest

from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.randomness import SeededRandomness
from selfsim.numerics.sums import accumulate

LENGTHS = [*sorted({fast_length(minimum) for minimum in range(1, 20_000, 50)}), 2**18, 5 * 2**15]


@pytest.mark.parametrize("length", LENGTHS)
def test_a_pair_is_numpys_fft_of_its_weighted_noise(length):
    autocovariance = 0.8 ** np.arange(length // 2 + 1)
    eigenvalues = np.fft.fft(np.concatenate([autocovariance, autocovariance[-2:0:-1]])).real
    noise = SeededRandomness(seed=5, first_pair=2**40, pairs=2)
    white = noise.normals(0, length)
    expected = np.fft.fft((white[0::2] + 1j * white[1::2]) * np.sqrt(eigenvalues / length))
    for count in (1, 11, length // 2 + 1, length):
        drawn = Embedding(autocovariance).draw(noise, count)
        np.testing.assert_allclose(drawn[0::2] + 1j * drawn[1::2], expected[:, :count], rtol=0, atol=1e-13)


def test_fast_lengths_waste_at_most_half():
    for minimum in np.geomspace(128, 2**28, 500).astype(int):
        assert minimum <= fast_length(minimum) <= 1.5 * minimum
    assert [fast_length(2**k) for k in range(6, 28)] == [2**k for k in range(6, 28)]


@pytest.mark.parametrize("steps", [1, 7, 8, 9, 1003])
def test_running_sums_are_numpys(steps):
    increments = np.random.default_rng(0).integers(-1000, 1000, (3, steps)).astype(float)
    out = np.full((3, steps + 1), np.nan)
    accumulate(increments, out)
    np.testing.assert_array_equal(out, np.cumsum(np.insert(increments, 0, 0, axis=1), axis=1))
