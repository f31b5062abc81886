"""Keeps a job to one law. A new release, or a changed plug-in, may give other values for the same spec."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from selfsim.drawing.source import Source
from selfsim.results.arrays import PATH, Variables
from selfsim_storage.errors import Damaged
from selfsim_storage.interface import AnyJob
from selfsim_storage.records import Dataset, Outcome
from selfsim_storage.results import result_so_far, variables_of

# Of a value, or of the values' range. CPUs differ by far less, and float32 by a tenth of it.
_ROUNDING = 1e-6
_WITNESS_VALUES = 128
# Each process draws a witness once for each job, which must cost little.
_DEAREST_PATH_SECONDS, _LONGEST_PATH = 0.05, 2**22


def witness_of(source: Source) -> tuple[float, ...]:
    """Some values of the first two paths, if they are drawn and not stored."""
    if not source.is_drawn:
        return ()
    if source.size > _LONGEST_PATH or source.cost.path_seconds > _DEAREST_PATH_SECONDS:
        return ()
    values = source.read(0, min(2, source.paths)).ravel()
    places = np.unique(np.linspace(0, len(values) - 1, _WITNESS_VALUES).astype(int))
    return tuple(np.nan_to_num(values[places]).tolist())


def are_alike(made: ArrayLike, earlier: ArrayLike) -> bool:
    """Whether two arrays differ by rounding alone."""
    made, earlier = np.asarray(made, float), np.asarray(earlier, float)
    finite = earlier[np.isfinite(earlier)]
    spread = np.ptp(_ROUNDING * finite) if finite.size else 0
    return made.shape == earlier.shape and np.allclose(made, earlier, _ROUNDING, spread, equal_nan=True)


def agrees_with_neighbour(job: AnyJob, shard: int, first_rows: Callable[[range], Variables]) -> bool:
    """Compute the first rows of the nearest stored shard once more, and compare them."""
    if earlier := job.earlier_success():
        stored = variables_of(job, earlier.datasets)
    else:
        stored = dict(result_so_far(job).variables) if job.record.holds_paths else {}
    stored = {
        name: each for name, each in stored.items() if each.dims[:1] == (PATH,) and each.dtype.kind == "f"
    }
    for other in sorted(job.shards.finished(), key=lambda other: abs(other - shard)) if stored else ():
        rows = job.record.rows(other)
        with suppress(Damaged):
            return all(
                are_alike(made.whole(), stored[name].read(rows.start, rows.start + made.shape[0]))
                for name, made in first_rows(rows).items()
                if name in stored
            )
    return True


def is_as_before(job: AnyJob, earlier: Outcome, summary: Any, datasets: Mapping[str, Dataset]) -> bool:
    """Whether a repaired job has its earlier result, as far as its checks of each shard did not show it."""
    rows = {name: each for name, each in datasets.items() if each.shard is None}
    if rows and (job.record.shards > 1 or all(earlier.datasets.get(name) == rows[name] for name in rows)):
        return True
    if earlier.summary:
        return all(are_alike(*pair) for pair in _common_figures(summary, earlier.summary))
    return bool((setup := job.setup()) and setup.witness)


def _common_figures(made: Any, earlier: Any) -> Iterator[tuple[Any, Any]]:
    """Words, and figures that only one release gives, are passed over."""
    if isinstance(made, dict) and isinstance(earlier, dict):
        for name in made.keys() & earlier.keys():
            yield from _common_figures(made[name], earlier[name])
    elif (
        isinstance(made, list)
        and isinstance(earlier, list)
        and any(isinstance(each, dict) for each in made[:1])
    ):
        for pair in zip(made, earlier, strict=False):
            yield from _common_figures(*pair)
    elif made is not None and earlier is not None:
        with suppress(TypeError, ValueError):
            new, old = np.asarray(made, float), np.asarray(earlier, float)
            yield (np.where(np.isnan(new), old, new) if new.shape == old.shape else new), old
