"""Results in pandas, and in xarray, which selfsim does not itself need."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from selfsim.results.arrays import PATH, SWEEP, TRUE, NamedArrays, decoded
from selfsim.results.tables import coordinate, path_labels, table_of

if TYPE_CHECKING:
    import pandas
    import xarray


def require(package: str) -> Any:
    try:
        return import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}", name=package) from None


def as_frame(result: NamedArrays) -> "pandas.DataFrame":
    import pandas  # Imported here, as it is slow to load.

    if result.paths is not None:
        return _series_in_columns(result)
    frame = pandas.concat(map(pandas.DataFrame, table_of(result).blocks), ignore_index=True)
    return frame.set_index(frame.columns[0])


def _series_in_columns(result: NamedArrays) -> "pandas.DataFrame":
    """As pandas plots them, and as the estimators take them."""
    import pandas

    paths = result.paths
    assert paths is not None
    down = [dim for dim in paths.dims[1:] if dim != "component"]
    dim, count = result.sizes.get("component", 1), paths.shape[0]
    labels = {name: decoded(each.whole()) for name, each in path_labels(result).items()}
    levels = {"name": labels.pop("name")} if "name" in labels else {PATH: np.arange(count)}
    levels = {name: values.repeat(dim) for name, values in (levels | labels).items()}
    if "component" in paths.dims:
        levels["component"] = np.tile(coordinate(result, "component"), count)
    index = pandas.MultiIndex.from_product([result.coordinate(each) for each in down], names=down)
    columns = pandas.MultiIndex.from_arrays(list(levels.values()), names=list(levels))
    index, columns = (each.get_level_values(0) if each.nlevels == 1 else each for each in (index, columns))
    values = np.moveaxis(paths.whole(), 0, len(down)).reshape(len(index), len(columns))
    return pandas.DataFrame(values, index, columns, copy=False)


def as_dataset(result: NamedArrays) -> "xarray.Dataset":
    xarray = require("xarray")
    variables = {name: (each.dims, decoded(each.whole())) for name, each in result.variables.items()}
    if result.paths is not None:
        labels = list(path_labels(result))
    else:
        own = tuple(f"{label}_" for label in result.statistics)
        labels = [
            name
            for name, (dims, _) in variables.items()
            if name == "name" or name.startswith(TRUE) or (dims == (SWEEP,) and not name.startswith(own))
        ]
    return xarray.Dataset(variables, attrs=dict(result.attributes)).set_coords(labels)
