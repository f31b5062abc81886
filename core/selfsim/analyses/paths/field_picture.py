"""Stored fields as images: a few planar ones, or the three middle sections of a solid one."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from selfsim.drawing.stored import ResultPaths
from selfsim.results.pictures import values_of_row

_MOST_FIELDS, _MOST_VALUES, _PIXELS = 3, 2**23, 1000

Plane = tuple[str, tuple[str, str], NDArray[Any]]
"""A title, the names of two axes, and the values along them."""


def draw_fields(figure: Figure, source: ResultPaths, finished: int) -> None:
    coordinates, planes = source.coordinates(), list(_planes(source, finished))
    figure.set_layout_engine("compressed")  # It closes the gaps that square images leave.
    for axes, (title, (across, up), values) in zip(
        figure.subplots(1, len(planes), squeeze=False).flat, planes, strict=True
    ):
        pixels = values[tuple(slice(None, None, -(-length // _PIXELS)) for length in values.shape)]
        width, height = coordinates[across][-1], coordinates[up][-1]
        # A few huge values of a heavy-tailed field would leave the rest in one colour.
        low, high = np.quantile(pixels, [0.002, 0.998])
        image = axes.imshow(pixels.T, origin="lower", extent=(0, width, 0, height), vmin=low, vmax=high)
        axes.set(xlabel=across, ylabel=up, aspect="equal" if 1 / 4 <= width / height <= 4 else "auto")
        axes.set_title(title + ", component 0" * (source.dim > 1), fontsize=9)
        figure.colorbar(image, location="bottom", shrink=0.8, extend="both")


def _planes(source: ResultPaths, finished: int) -> Iterator[Plane]:
    coordinates = {name: values for name, values in source.coordinates().items() if name != "component"}
    most = 1 if len(coordinates) == 3 else min(_MOST_FIELDS, max(1, _MOST_VALUES // source.size))
    rows = np.linspace(0, finished - 1, most).astype(int) if source.sweep else np.arange(min(most, finished))
    for row in np.unique(rows).tolist():
        (field,) = source.read(row, row + 1)
        field = field[..., 0] if source.dim > 1 else field
        title = values_of_row(source, row) or f"field {row + 1:,} of {source.paths:,}"
        for shown in combinations(coordinates, 2):
            cuts = {name: len(values) // 2 for name, values in coordinates.items() if name not in shown}
            where = "".join(f"\nat {name} = {coordinates[name][place]:.4g}" for name, place in cuts.items())
            yield title + where, shown, field[tuple(cuts.get(name, slice(None)) for name in coordinates)]
