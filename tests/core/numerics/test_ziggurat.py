"""The generator behind ``modal``. ``make normals`` runs the same checks of its law on 10^9 variates."""

import numpy as np
import pytest
from scipy import stats

from selfsim.numerics.jit import inlined
from selfsim.numerics.lanes import load_words, store_words
from selfsim.numerics.ziggurat import LAYERS, TAIL, WIDTHS, splitmix, xoshiro
from tests.campaigns.normals import FALSE_ALARM, normals, p_values

# From the authors' xoshiro256plusplus.c with the state 1, 2, 3, 4, and their splitmix64.c with 1234567.
XOSHIRO = [
    *(41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162),
    *(14011001112246962877, 12406186145184390807, 15849039046786891736, 10450023813501588000),
]
SPLITMIX = [
    6457827717110365317,
    3203168211198807973,
    9817491932198370423,
    4593380528125082431,
    16408922859458223821,
]


@inlined
def fill_words(start, out):
    state = load_words(start, 0), load_words(start, 8), load_words(start, 16), load_words(start, 24)
    for row in range(len(out)):
        word, state = xoshiro(state)
        store_words(out[row], 0, word)


def test_xoshiro_gives_its_published_words_in_every_lane():
    out = np.empty((len(XOSHIRO), 8), np.uint64)
    for lane in range(8):
        state = np.random.default_rng(lane).integers(2**64, size=(4, 8), dtype=np.uint64)
        state[:, lane] = 1, 2, 3, 4
        fill_words(state.ravel(), out)
        assert out[:, lane].tolist() == XOSHIRO


def test_splitmix_gives_its_published_words():
    state = 1234567
    for expected in SPLITMIX:
        word, state = splitmix(np.uint64(state))
        assert word == expected


def test_the_layers_have_equal_areas():
    heights = stats.norm.pdf(WIDTHS)
    lowest = TAIL * heights[1] + stats.norm.sf(TAIL)
    assert len(WIDTHS) == LAYERS + 1
    assert WIDTHS[0] * heights[1] == pytest.approx(lowest, rel=1e-14)
    np.testing.assert_allclose(WIDTHS[1:-1] * np.diff(heights)[1:], lowest, rtol=1e-10)


def test_the_variates_are_normal_and_independent():
    found = p_values(2**25)
    assert min(found.values()) > FALSE_ALARM / len(found), found


def test_those_checks_notice_a_ziggurat_that_accepts_every_word():
    def careless(seed, first, paths, count):
        rng = np.random.default_rng([seed, first])
        return rng.uniform(-1, 1, (paths, count)) * WIDTHS[rng.integers(LAYERS, size=(paths, count))]

    found = p_values(2**23, careless)
    assert min(found.values()) < FALSE_ALARM / len(found)


def test_all_the_bits_of_the_seed_and_of_the_path_count():
    starts = {
        normals(*numbers, 1, 8).tobytes() for bit in range(63) for numbers in ((2 << bit, 0), (0, 1 << bit))
    }
    assert len(starts) == 126
