"""Any result as one table, a block of rows at a time."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from selfsim.results.arrays import BLOCK_VALUES, PATH, PATHS, SWEEP, TRUE, NamedArrays, Variable, decoded

Columns: TypeAlias = dict[str, NDArray[Any]]

MOMENTS = ("count", "missing", "mean", "variance", "stderr", "min", "max")
IMPLIED = ("implied_volatility", "implied_volatility_stderr")
_ENDS = ("interval_low", "interval_high")
_ROW_AXES = ("time", "component")
_LEADING = (
    *("hurst", "stderr", "interval_low", "interval_high", "robust_low", "robust_high"),
    *("statistic", "p_value", "rejected"),
)


class Table(NamedTuple):
    rows: int
    blocks: Iterator[Columns]
    """Each has the same columns, of the same dtypes."""


def table_of(result: NamedArrays) -> Table:
    """A row for each path if the result has any figure of each, and otherwise for each statistic."""
    if result.by_path:
        return _by_path(result)
    if not result.statistics:
        raise ValueError("this result has a summary alone, and no arrays to make a table of")
    parts = [_of_statistic(result, label) for label in result.statistics]
    columns = _joined(parts)
    return Table(len(columns["statistic"]), iter([columns]))


def coordinate(result: NamedArrays, dim: str) -> NDArray[Any]:
    """The values along an axis. Components that differ in kind go by their names."""
    names = json.loads(result.attributes.get("components", "null")) if dim == "component" else None
    return np.array(names) if names else result.coordinate(dim)


def path_labels(result: NamedArrays) -> dict[str, Variable]:
    """What tells one stored path from another: its name, or its varied parameters."""
    by_path = result.by_path
    return {name: by_path[name] for name in _in_order(result) if name not in (PATHS, "length")}


def _in_order(result: NamedArrays) -> list[str]:
    """The labels first and then the chief figures, since a file keeps no order."""
    leading = result.statistics or _LEADING

    def rank(name: str) -> tuple[Any, ...]:
        place = leading.index(name) if name in leading else len(leading)
        return name != "name", not name.startswith(TRUE), place, name

    return sorted(result.by_path, key=rank)


def _by_path(result: NamedArrays) -> Table:
    sizes, by_path = result.sizes, result.by_path
    if result.paths is not None:
        axes, variables = result.paths.dims[1:], {**path_labels(result), "value": result.paths}
    else:
        axes = tuple(dim for dim in _ROW_AXES if any(dim in each.dims for each in by_path.values()))
        variables = {name: by_path[name] for name in _in_order(result)}
    shape = tuple(sizes[dim] for dim in axes)
    coordinates = {dim: coordinate(result, dim) for each in variables.values() for dim in each.dims[1:]}

    def blocks() -> Iterator[Columns]:
        for start, stop in result.blocks():
            held = {name: decoded(each.read(start, stop)) for name, each in variables.items()}
            count = (stop - start) * math.prod(shape)
            for at in range(0, count, BLOCK_VALUES):  # One long path may fill many blocks.
                flat = np.arange(at, min(at + BLOCK_VALUES, count))
                index = dict(zip((PATH, *axes), np.unravel_index(flat, (stop - start, *shape)), strict=True))
                columns = {PATH: index[PATH] + result.first + start}
                columns |= {dim: coordinates[dim][index[dim]] for dim in axes}
                for name, values in held.items():
                    columns |= _spread(name, variables, values, index, coordinates)
                yield columns

    return Table(sizes[PATH] * math.prod(shape), blocks())


def _spread(
    name: str, variables: dict[str, Variable], values: NDArray[Any], index: Columns, coordinates: Columns
) -> Columns:
    """One column; or one for each place along an axis that the rows do not run along, such as ``ar_1``.

    If another variable has such a name, the places stand in brackets, which no label can hold.
    """
    dims = variables[name].dims
    others = [dim for dim in dims if dim not in index]
    columns = {}
    for places in np.ndindex(*(len(coordinates[dim]) for dim in others)):
        fixed = dict(zip(others, places, strict=True))
        where = "_".join(f"{coordinates[dim][place]:.15g}" for dim, place in fixed.items())
        columns[where] = values[tuple(fixed[dim] if dim in fixed else index[dim] for dim in dims)]
    if not others:
        return {name: columns[""]}
    is_taken = any(f"{name}_{where}" in variables for where in columns)
    return {f"{name}[{where}]" if is_taken else f"{name}_{where}": each for where, each in columns.items()}


def _of_statistic(result: NamedArrays, label: str) -> Columns:
    """A row for each listed value of a sweep, and for each point of a curve."""
    variables, mean = result.variables, result.variables[f"{label}_mean"]
    index = dict(zip(mean.dims, np.indices(mean.shape).reshape(-1, math.prod(mean.shape)), strict=True))

    def column(variable: Variable, **fixed: int) -> NDArray[Any]:
        places = tuple(fixed[dim] if dim in fixed else index[dim] for dim in variable.dims)
        return np.broadcast_to(variable.whole()[places], math.prod(mean.shape))

    own = {f"{each}_{ending}" for each in result.statistics for ending in (*MOMENTS, "resolution")}
    varied = sorted(name for name, each in variables.items() if each.dims == (SWEEP,) and name not in own)
    columns = {"statistic": np.full(math.prod(mean.shape), label)}
    columns |= {name: column(variables[name]) for name in varied}
    columns |= {dim.removeprefix(f"{label}_"): column(variables[dim]) for dim in mean.dims if dim != SWEEP}
    columns |= {name: column(variables[f"{label}_{name}"]) for name in MOMENTS}
    if interval := variables.get(f"{label}_interval"):  # Format 2 has none.
        columns |= {name: column(interval, interval_end=end) for end, name in enumerate(_ENDS)}
    if mean.dims[-1:] == (f"{label}_strike",):
        columns |= {name: column(variables[f"{label}_{name}"]) for name in IMPLIED}
    if quantiles := variables.get(f"{label}_quantile"):
        for place, share in enumerate(result.coordinate("probability")):
            columns[f"quantile_{share:g}"] = column(quantiles, probability=place)
    return columns


def _joined(parts: list[Columns]) -> Columns:
    """With NaN where a column does not apply. Those that say what a row is come before the figures."""
    names = list(dict.fromkeys(name for part in parts for name in part))
    names.sort(key=lambda name: (name.startswith("quantile_"), name in (*MOMENTS, *_ENDS, *IMPLIED)))
    return {
        name: np.concatenate([part.get(name, np.full(len(part["statistic"]), np.nan)) for part in parts])
        for name in names
    }
