"""What the kernels need of numba's and LLVM's internals. After an upgrade, these say what broke."""

import re
from pathlib import Path

import llvmlite
import numba
import numpy as np
import pytest

from selfsim.numerics import jit, lanes

ROOT = Path(__file__).parents[3]
FLOATS = np.arange(1.0, 17)
WORDS = np.arange(3, 19, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
A, B, U, V = FLOATS[:8], FLOATS[8:], WORDS[:8], WORDS[8:]
reversing, of_four = lanes.shuffle(15, 14, 13, 12, 3, 2, 1, 0), lanes.neighbours(4)


def arithmetic(x, w, out):
    a, b = lanes.load(x, 0), lanes.load(x, 8)
    lanes.store(out, 0, a * b + lanes.splat(lanes.lane(b, 2)) - a)


def shuffle(x, w, out):
    lanes.store(out, 0, reversing(lanes.load(x, 0), lanes.load(x, 8)))


def words(x, w, out):
    u, v, three = lanes.load_words(w, 0), lanes.load_words(w, 8), lanes.splat_word(3)
    lanes.store_words(
        out.view(np.uint64), 0, ((u + v) >> three ^ u << three | v) & lanes.splat_word(2**62 - 1)
    )


def casts(x, w, out):
    lanes.store(out, 0, lanes.as_floats(lanes.as_words(lanes.load(x, 0)) + lanes.splat_word(2**52)))


def neighbours(x, w, out):
    first, second = of_four(x, w, 8)
    lanes.store(out, 0, lanes.splat(100.0) * first + second)


def masks(x, w, out):
    bits = lanes.not_below(lanes.load(x, 0), lanes.splat(4.0))
    out[0], out[1] = bits, lanes.lowest_bit(bits)


@jit.wide_loop
def doubling(k, x, out):
    out[k] = 2 * x[k]


def wide_loop(x, w, out):
    doubling(7, (x, out))


@jit.shared
def halved(x):
    return x / 2


def shared(x, w, out):
    out[0] = halved(x[0])


@pytest.mark.parametrize(
    ("kernel", "expected"),
    [
        (arithmetic, A * B + B[2] - A),
        (shuffle, FLOATS[[15, 14, 13, 12, 3, 2, 1, 0]]),
        (words, (((U + V) >> 3 ^ U << 3 | V) & 2**62 - 1).view(float)),
        (casts, 2 * A),
        (neighbours, 100 * FLOATS[V % 4] + FLOATS[V % 4 + 1]),
        (masks, [0b11111000, 3, 0, 0, 0, 0, 0, 0]),
        (wide_loop, [*2 * A[:7], 0]),
        (shared, [halved(1), 0, 0, 0, 0, 0, 0, 0]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_numba_still_does_what_the_kernels_need(kernel, expected):
    broken = (
        f"numba {numba.__version__} with llvmlite {llvmlite.__version__} has broken `{kernel.__name__}`; "
        "mend numerics/lanes.py or numerics/jit.py, or hold numba back in pyproject.toml"
    )
    out = np.zeros(8)
    try:
        numba.njit(_nrt=False)(kernel)(FLOATS, WORDS, out)  # as `lean` does, with nothing kept on disk
    except Exception as error:
        pytest.fail(f"{broken}\n{error}", pytrace=False)
    np.testing.assert_array_equal(out, expected, err_msg=broken)


def test_only_two_files_import_numba_or_llvm():
    users = {
        path.relative_to(ROOT).as_posix()
        for package in ("core", "storage", "worker", "api", "client", "cli")
        for path in (ROOT / package).rglob("*.py")
        if re.search(r"^\s*(from|import) (numba|llvmlite)", path.read_text(), re.MULTILINE)
    }
    assert users == {"core/selfsim/numerics/jit.py", "core/selfsim/numerics/lanes.py"}
