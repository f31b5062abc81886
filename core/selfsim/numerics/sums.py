"""Paths from their increments."""

from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.lanes import WIDTH, lane, load, shuffle, splat, store
from selfsim.numerics.types import Floats

# Each moves the lanes of its second argument up, and brings in those of its first.
_up_1, _up_2, _up_4 = (shuffle(*range(WIDTH - by, 2 * WIDTH - by)) for by in (1, 2, 4))
_last = shuffle(*[WIDTH - 1] * WIDTH)


@lean
def accumulate(increments: Floats, out: Floats) -> None:
    """Write 0 and the running sums of each row's increments. Both arrays are contiguous."""
    for row in range(len(out)):
        running_sum(increments[row], out[row])


@inlined
def running_sum(increments: Floats, path: Floats, start: float = 0.0) -> None:
    """The same for one row from any start. Its increments may be ``path[1:]`` itself."""
    zero = splat(-0.0)  # With +0.0 LLVM picks an instruction that is six times slower on AMD.
    steps, total = len(path) - 1, splat(start)
    whole = steps - steps % WIDTH
    path[0] = start
    for k in range(0, whole, WIDTH):
        sums = load(increments, k)
        sums = sums + _up_1(zero, sums)
        sums = sums + _up_2(zero, sums)
        sums = sums + _up_4(zero, sums)
        store(path, k + 1, total + sums)
        total = total + _last(sums, sums)
    level = lane(total, 0)
    for k in range(whole, steps):
        level += increments[k]
        path[k + 1] = level
