"""All that a formula can do."""

from enum import IntEnum


class Op(IntEnum):
    """From ``min`` on, these are the names of functions."""

    add, subtract, multiply, divide, power, remainder, floor_divide = range(7)
    less, less_equal, equal, not_equal, both, either = range(7, 13)
    min, max, where, abs, sign, floor, ceil, isnan = range(13, 21)
    sqrt, exp, expm1, log, log1p, log10, erf = range(21, 28)
    sin, cos, tan, arcsin, arccos, arctan, sinh, cosh, tanh, arcsinh = range(28, 38)


FUNCTIONS = {op.name: 1 for op in Op if op >= Op.min} | {"min": 2, "max": 2, "where": 3, "clip": 3}
"""The number of arguments of each. ``min`` and ``max`` also take more."""
CONDITIONS = (Op.less, Op.less_equal, Op.equal, Op.not_equal, Op.both, Op.either, Op.isnan)
"""They give 0 or 1."""
ALIASES = {"minimum": "min", "maximum": "max"}
