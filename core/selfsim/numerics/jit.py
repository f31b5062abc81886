"""How our kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import caching, cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, register_jitable
from xxhash import xxh3_64_hexdigest

Function = TypeVar("Function", bound=Callable[..., Any])

# Contraction to fused multiply-adds is the one liberty taken with floating point.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def compiled(function: Function) -> Function:
    """Compile on first call, without the GIL, and keep the machine code on disk where that is possible."""
    return _cached(function)


def lean(function: Function) -> Function:
    """The same for code that makes no array, and so need not count references to those it is given."""
    return _cached(function, _nrt=False)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba's own looks only at the function's file, and so keeps code whose inlined helpers have changed.

    Each kind of CPU has files of its own, since the machines of a cluster may share a folder.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{self._impl.filename_base}.{_processor()}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, _sources())


@cache
def _processor() -> str:
    return xxh3_64_hexdigest(repr(cpu_target.target_context.codegen().magic_tuple()).encode())


@cache
def _sources() -> str:
    """A digest of the files that hold kernels, and of those from which kernels may take constants."""
    package = Path(__file__).parents[1]
    texts = {path.relative_to(package).parts: path.read_bytes() for path in sorted(package.rglob("*.py"))}
    ours = (
        text
        for parts, text in texts.items()
        if parts[0] in ("numerics", "methods") or b"numerics.jit" in text
    )
    return xxh3_64_hexdigest(b"".join(ours))


def _cached(function: Function, **options: bool) -> Function:
    kernel = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # Neither the installation nor the home folder can be written.
        kernel._cache = _Cache(function)
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """Compile into each caller, so that the caller's loop can be vectorised."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def shared(function: Function) -> Function:
    """Leave it as Python for callers in Python, and compile it into the others."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def wide_loop(body: Callable[..., None]) -> Callable[[int, tuple[Any, ...]], None]:
    """Make ``loop(count, arguments)``, which calls ``body(k, *arguments)`` for each k below the count.

    It asks LLVM to work on four vectors at once. Left to itself LLVM takes one, and in a long chain of
    dependent steps the CPU then spends a third of its time waiting.
    """
    step = inlined(body)

    def typer(typing: Any, count: Any, arguments: Any) -> Any:
        kind = numba.typeof(step)
        call = kind.get_call_type(typing, (numba.intp, *arguments), {})

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            unpacked = cgutils.unpack_tuple(builder, values[1])
            with cgutils.for_range(builder, values[0]) as loop:
                context.get_function(kind, call)(builder, [loop.index, *unpacked])
                latch = builder.block
            hint = builder.module.add_metadata(["llvm.loop.interleave.count", cgutils.int32_t(4)])
            identity = ir.MDValue(builder.module, [hint], name=str(len(builder.module.metadata)))
            identity.operands = (identity, hint)
            latch.terminator.set_metadata("llvm.loop", identity)
            return context.get_dummy_value()

        return numba.void(numba.intp, arguments), generate

    return cast(Callable[[int, tuple[Any, ...]], None], intrinsic(typer))
