"""The results of tests and estimates as named arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from selfsim.results.arrays import PATH, Variable


def by_series(
    fields: Mapping[str, Any], like: Any, names: Sequence[str], axes: Mapping[str, str] = {}
) -> dict[str, Variable]:
    """The fields that are not None. ``like`` has one value for each series, and ``axes`` names any other."""
    is_one, components = np.ndim(like) == 0, ("component",) * (np.ndim(like) > 1)
    variables = {
        name: Variable.of(
            (PATH, *([axes[name]] if np.ndim(values) > np.ndim(like) else []), *components),
            np.asarray(values)[None] if is_one else values,
        )
        for name, values in fields.items()
        if values is not None
    }
    if components:
        variables["component"] = Variable.of(components, np.arange(np.shape(like)[1]))
    if any(name != str(number) for number, name in enumerate(names, 1)):
        variables["name"] = Variable.of((PATH,), names)
    return variables
