"""Eight floats, or eight 64-bit words, as one value, for loops that numba cannot vectorise by itself.

LLVM maps the eight lanes to whatever vector registers the CPU has. Inside compiled code, ``Lanes`` take
``+``, ``-``, ``*`` and ``/``, and ``Words`` take ``+``, ``&``, ``|``, ``^``, ``<<`` and ``>>``. Loads and
stores check no bounds, and take arrays that are one contiguous row.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Floats

WIDTH = 8
Lanes: TypeAlias = Any
Words: TypeAlias = Any

_LANES, _WORDS = (type(f"{name}Type", (types.Type,), {})(name.lower()) for name in ("Lanes", "Words"))
_VECTOR, _WORD_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_ROW, _WORD_ROW = types.float64[::1], types.uint64[::1]

register_model(type(_LANES))(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(type(_WORDS))(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD_VECTOR))


@compiled
def aligned_zeros(size: int) -> Floats:
    """They start at a cache line."""
    block = np.zeros(size + WIDTH)
    start = -np.int64(block.ctypes.data) // 8 % WIDTH
    return block[start : start + size]


def _instruction(signature: Any, emit: Callable[..., Any]) -> Any:
    """A function for compiled code, from ``emit(builder, *arguments)``. A row arrives as its pointer."""

    def generate(context: Any, builder: Any, _: Any, values: Sequence[Any]) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        result = emit(builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.void else result

    # numba reads the number of arguments from the function that types the call.
    typers: list[Callable[..., Any]] = [
        lambda _, a: (signature, generate),
        lambda _, a, b: (signature, generate),
        lambda _, a, b, c: (signature, generate),
    ]
    return intrinsic(typers[len(signature.args) - 1])


def _load(builder: Any, row: Any, at: Any, width: int = WIDTH) -> Any:
    vector = ir.VectorType(row.type.pointee, width)
    return builder.load(builder.bitcast(builder.gep(row, [at]), vector.as_pointer()), align=8)


def _store(builder: Any, row: Any, at: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(builder.gep(row, [at]), value.type.as_pointer()), align=8)


def _pick(builder: Any, a: Any, b: Any, picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(picks))(list(picks)))


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, cgutils.int32_t(0))
    return _pick(builder, first, first, [0] * WIDTH)


def _not_below(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.fcmp_ordered(">=", a, b), ir.IntType(WIDTH))


def _clip(builder: Any, value: Any, low: Any, high: Any) -> Any:
    value = builder.select(builder.fcmp_ordered("<", value, low), low, value)
    return builder.select(builder.fcmp_ordered(">", value, high), high, value)


load = _instruction(_LANES(_ROW.copy(readonly=True), types.intp), _load)
store = _instruction(types.void(_ROW, types.intp, _LANES), _store)
splat = _instruction(_LANES(types.float64), _splat)
lane = _instruction(types.float64(_LANES, types.intp), ir.IRBuilder.extract_element)
clip = _instruction(_LANES(_LANES, _LANES, _LANES), _clip)
not_below = _instruction(types.uint8(_LANES, _LANES), _not_below)
"""A bit for each lane, set where the first argument is at least the second."""
lowest_bit = _instruction(
    types.uint64(types.uint64), lambda builder, bits: builder.cttz(bits, cgutils.true_bit)
)
"""The place of the lowest bit that is set. There must be one."""

load_words = _instruction(_WORDS(_WORD_ROW, types.intp), _load)
store_words = _instruction(types.void(_WORD_ROW, types.intp, _WORDS), _store)
splat_word = _instruction(_WORDS(types.uint64), _splat)
as_floats = _instruction(_LANES(_WORDS), lambda builder, words: builder.bitcast(words, _VECTOR))
as_words = _instruction(_WORDS(_LANES), lambda builder, lanes: builder.bitcast(lanes, _WORD_VECTOR))


def shuffle(*picks: int) -> Callable[[Lanes, Lanes], Lanes]:
    """The function that picks these lanes of its two arguments, which are numbered from 0 to 15."""
    picked: Callable[[Lanes, Lanes], Lanes] = _instruction(
        _LANES(_LANES, _LANES), lambda builder, a, b: _pick(builder, a, b, picks)
    )
    return picked


def neighbours(size: int) -> Callable[..., tuple[Lanes, Lanes]]:
    """The function of ``(table, words, at)`` that gives ``table[k]`` and ``table[k + 1]`` for eight words.

    k is a word modulo the size. These are plain loads: on AMD, the CPU's own gather is several times slower.
    """

    def emit(builder: Any, table: Any, words: Any, at: Any) -> Any:
        each = (builder.load(builder.gep(words, [builder.add(at, at.type(k))])) for k in range(WIDTH))
        pairs = [_load(builder, table, builder.urem(word, word.type(size)), 2) for word in each]
        even, odd = (
            _pick(builder, _pick(builder, a, b, range(4)), _pick(builder, c, d, range(4)), range(WIDTH))
            for a, b, c, d in (pairs[::2], pairs[1::2])
        )
        picks = ([k // 2 * 2 + WIDTH * (k % 2) + second for k in range(WIDTH)] for second in (0, 1))
        return cgutils.pack_array(builder, [_pick(builder, even, odd, lanes) for lanes in picks])

    signature = types.UniTuple(_LANES, 2)(_ROW.copy(readonly=True), _WORD_ROW, types.intp)
    return cast(Callable[..., tuple[Lanes, Lanes]], _instruction(signature, emit))


def _define(kind: Any, operation: Any, name: str, **keywords: Any) -> None:
    apply = _instruction(kind(kind, kind), lambda builder, a, b: getattr(builder, name)(a, b, **keywords))
    overload(operation, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if a == b == kind else None
    )


_define(_LANES, operator.add, "fadd", flags=["contract"])
_define(_LANES, operator.sub, "fsub", flags=["contract"])
_define(_LANES, operator.mul, "fmul", flags=["contract"])
_define(_LANES, operator.truediv, "fdiv")
_define(_WORDS, operator.add, "add")
_define(_WORDS, operator.and_, "and_")
_define(_WORDS, operator.or_, "or_")
_define(_WORDS, operator.xor, "xor")
_define(_WORDS, operator.lshift, "shl")
_define(_WORDS, operator.rshift, "lshr")
