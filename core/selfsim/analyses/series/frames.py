"""What a pandas object may hold beside its series, which would be analysed as if it were data."""

from typing import Any

import numpy as np

from selfsim.io.missing import find_code
from selfsim.io.names import FRAME, ID, TIME
from selfsim.io.times import are_whole, is_monotone, is_regular
from selfsim.numerics.types import Floats


def check_frame(x: Any, values: Floats) -> None:
    """Refuse stacked series, columns of times or ids, and codes for missing values."""
    levels = map(x.index.get_level_values, range(x.index.nlevels)) if x.index.nlevels > 1 else ()
    if any(level.dtype.kind == "M" and level.nunique() <= len(level) / 2 for level in levels):
        raise ValueError("x has several rows for each date; give each series a column, as x.unstack() does")
    columns = values.reshape(len(values), -1).T
    for name, column in zip(map(str, x.columns), columns, strict=True) if len(columns) > 1 else ():
        is_time = any(each.fullmatch(name) for each in (TIME, FRAME))
        is_time = is_time and (is_regular(column, 0.6) or is_monotone(column))
        if is_time or (name.isalpha() and ID.fullmatch(name) and are_whole(column)):
            raise ValueError(
                f"column {name!r:.40} of x looks like times or ids, and every column is taken as a series; "
                "make it the index, or save a long table and open it with selfsim.read"
            )
    if np.isfinite(columns).all() and (code := find_code(columns)):
        raise ValueError(
            f"x has {columns[code]:.7g} at index {code[1]}, which is far from the other values and looks "
            "like a code for a missing one; leave such rows out or, if they are real, pass a NumPy array"
        )
