"""The generator against its published answers, libm, and the laws that it should have."""

import itertools
import math

import numpy as np
import pytest
from numpy import uint64
from scipy import stats

from selfsim.numerics.philox import direction, log, philox
from selfsim.numerics.randomness import SeededRandomness

FALSE_ALARM = 1e-6  # for each test
EPSILON = 2.0**-52

# Counter, key and output of Philox4x32-10, from Random123's kat_vectors.
KNOWN_ANSWERS = [
    ([0] * 4, [0] * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


def midpoint(bits):
    return (bits % 2**52 + 0.5) / 2**52


def point_on_circle(bits):
    angle = (midpoint(bits) - 0.5) * math.pi / 2
    x, y = math.cos(angle) * (-1) ** (bits >> 63), math.sin(angle)
    return (y, x) if bits >> 62 & 1 else (x, y)


def as_uniforms(kind, seed=1, first_pair=0, pairs=1, source=0, count=1):
    values = getattr(SeededRandomness(seed, first_pair, pairs), kind)(source, count)
    return stats.norm.cdf(values) if kind == "normals" else values


def independence(u, v):
    """The p-value of points' being uniform on the square, which sees more than a correlation does."""
    counts = np.histogram2d(u, v, bins=16, range=[(0, 1), (0, 1)])[0]
    return stats.chisquare(counts.ravel()).pvalue


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(counter, key, answer):
    arguments = (counter[0], counter[1], counter[2] | counter[3] << 32, key[0] | key[1] << 32)
    first, second = philox(*map(uint64, arguments))
    assert [*divmod(first, 2**32), *divmod(second, 2**32)] == answer


def test_log_agrees_with_libm():
    rng = np.random.default_rng(1)
    seams = np.outer([1, 0.5, math.sqrt(0.5), math.sqrt(0.125)], 1 + EPSILON * np.arange(-4, 5)).ravel()
    x = np.concatenate([rng.random(20_000), 2 ** rng.uniform(-53, 0, 20_000), seams, [2.0**-53]])
    np.testing.assert_allclose([log(each) for each in x], [math.log(each) for each in x], rtol=4 * EPSILON)


def test_direction_agrees_with_libm():
    ends = [side << 62 | low for side in range(4) for low in (0, 2**51 - 1, 2**51, 2**52 - 1)]
    bits = [*ends, *np.random.default_rng(2).integers(2**64, size=20_000, dtype=uint64).tolist()]
    ours, theirs = [direction(uint64(each)) for each in bits], [point_on_circle(each) for each in bits]
    np.testing.assert_allclose(ours, theirs, rtol=4 * EPSILON)


@pytest.mark.parametrize(("seed", "first_pair", "source"), [(0, 0, 0), (2**64 - 1, 2**32 - 1, 7)])
def test_variates_follow_the_layout_of_the_counter(seed, first_pair, source):
    count = 67  # Both the vectorised loop and its remainder.
    noise = SeededRandomness(seed, first_pair, 2)
    uniforms, normals = (draw(source, count).reshape(2, 2, -1) for draw in (noise.uniforms, noise.normals))
    for pair, index in itertools.product(range(2), range(count)):
        first, second = philox(*map(uint64, (index, source, first_pair + pair, seed)))
        assert uniforms[pair, :, index].tolist() == [midpoint(first), midpoint(second)]
        expected = math.sqrt(-2 * math.log(midpoint(first))) * np.array(point_on_circle(second))
        np.testing.assert_allclose(normals[pair, :, index], expected, rtol=8 * EPSILON)


@pytest.mark.parametrize("kind", ["normals", "uniforms"])
@pytest.mark.parametrize(("pairs", "count"), [(1, 2**18), (2**18, 1)])
def test_variates_have_their_law(kind, pairs, count):
    values = as_uniforms(kind, pairs=pairs, count=count).ravel()
    assert 0 < values.min() < values.max() < 1
    assert stats.kstest(values, "uniform").pvalue > FALSE_ALARM


def test_normals_have_their_tails_and_variance():
    values = SeededRandomness(3, 0, 8).normals(0, 2**19).ravel()
    edges = np.array([-np.inf, -4.5, -4, -3.5, -3, 3, 3.5, 4, 4.5, np.inf])
    expected = len(values) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > FALSE_ALARM
    assert FALSE_ALARM < stats.chi2.cdf(values @ values, len(values)) < 1 - FALSE_ALARM


@pytest.mark.parametrize("kind", ["normals", "uniforms"])
@pytest.mark.parametrize(
    "other",
    [{"source": 1}, {"first_pair": 1}, {"first_pair": 2**32}, {"seed": 2}, {"seed": 1 + 2**32}],
    ids=str,
)
def test_streams_are_independent_of_their_neighbours(kind, other):
    ours, theirs = as_uniforms(kind, count=2**16), as_uniforms(kind, count=2**16, **other)
    assert min(independence(u, v) for u in ours for v in theirs) > FALSE_ALARM / 4


@pytest.mark.parametrize("kind", ["normals", "uniforms"])
def test_the_two_paths_of_a_pair_are_independent(kind):
    even, odd = as_uniforms(kind, count=2**17)
    assert independence(even, odd) > FALSE_ALARM
    assert independence(even, even * odd) < FALSE_ALARM


@pytest.mark.parametrize("kind", ["normals", "uniforms"])
@pytest.mark.parametrize("lag", [1, 2, 4, 8, 256, 2**16])
def test_variates_are_independent_along_a_path(kind, lag):
    runs = as_uniforms(kind, count=2**17)[0].reshape(-1, 2, lag)
    assert independence(runs[:, 0].ravel(), runs[:, 1].ravel()) > FALSE_ALARM
