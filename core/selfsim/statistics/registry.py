"""The statistics that can be named, and what a user's request for some of them means."""

import re
import reprlib
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias, TypeGuard

from selfsim.processes.registry import processes
from selfsim.statistics.area import Area
from selfsim.statistics.base import Statistic
from selfsim.statistics.crossings import Crossings
from selfsim.statistics.density import Density
from selfsim.statistics.exceedance import Exceedance
from selfsim.statistics.extremes import Argmax, Max, Min
from selfsim.statistics.final import Final
from selfsim.statistics.first_passage import FirstPassage
from selfsim.statistics.formula import FormulaStatistic
from selfsim.statistics.function import FunctionStatistic
from selfsim.statistics.msd import MSD
from selfsim.statistics.occupation import Occupation
from selfsim.statistics.option import Option
from selfsim.statistics.survival import Survival
from selfsim.statistics.time_msd import TimeMSD
from selfsim.statistics.variation import Variation
from selfsim.support.functions import Function
from selfsim.support.plugins import model_named, with_plugins

Asked: TypeAlias = str | Mapping[str, Any] | Function
Request: TypeAlias = Asked | Sequence[Asked] | Mapping[str, Asked]

BUILT_IN: tuple[type[Statistic], ...] = (
    *(Max, Min, Argmax, Final, Area, Occupation, FirstPassage, Exceedance, Crossings, Variation),
    *(MSD, TimeMSD, Survival, Density, Option, FormulaStatistic),
)
MAX_STATISTICS = 100
_LABEL = re.compile(r"\w(?:[\w .,:=+<>()-]{0,98}[\w.)])?")  # It names datasets, so netCDF must allow it.


@cache
def statistics() -> dict[str, type[Statistic]]:
    """Each statistic by its name: ours, then those of installed packages."""
    return with_plugins("selfsim.statistics", BUILT_IN, _adopt)


def _adopt(name: str, function: Any) -> type[Statistic]:
    varied = {parameter for kind in processes().values() for parameter in kind.parameters()}
    return FunctionStatistic.adopt(name, function, optional=varied)


def parse_statistics(request: Request) -> dict[str, Statistic]:
    """The statistics by their labels. In a list, each is labelled with its name."""
    if is_labelled(request):
        parsed = {label: _parse(asked) for label, asked in list(request.items())[: MAX_STATISTICS + 1]}
    elif isinstance(request, list | tuple):
        parsed = _labelled([_parse(asked) for asked in request[: MAX_STATISTICS + 1]])
    else:
        parsed = _labelled([_parse(request)])
    if not 1 <= len(parsed) <= MAX_STATISTICS:
        raise ValueError(f"statistics must name from 1 to {MAX_STATISTICS} of {', '.join(statistics())}")
    for label in parsed:
        if not isinstance(label, str) or not _LABEL.fullmatch(label):
            raise ValueError(
                f"a label must be up to 100 letters, digits and simple marks, got {reprlib.repr(label)}; "
                "label each statistic yourself"
            )
    return parsed


def is_labelled(request: Any) -> TypeGuard[Mapping[str, Asked]]:
    """Whether it is several statistics with their labels, and not one with its parameters."""
    if not isinstance(request, Mapping):
        return False
    others = (value for key, value in request.items() if key != "name")
    return not isinstance(request.get("name"), str) or any(
        isinstance(value, str | Mapping) or callable(value) for value in others
    )


def default_labels(listed: Sequence[Mapping[str, Any]]) -> list[str]:
    """Each one's name, with its parameters where several share the name, as in ``survival:level=1``."""
    counts, labels = Counter(each["name"] for each in listed), []
    for each in listed:
        values = {name: value for name, value in each.items() if name != "name"}
        shown = ",".join(f"{name}={_shown(value)}" for name, value in values.items())
        labels.append(f"{each['name']}:{shown}" if counts[each["name"]] > 1 and shown else each["name"])
    return labels


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_shown, value))
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _labelled(parsed: list[Statistic]) -> dict[str, Statistic]:
    labels = default_labels([each.model_dump(exclude_unset=True) | {"name": each.name} for each in parsed])
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise ValueError(f"the statistic {twice[0]} is asked for twice; give each a label of its own")
    return dict(zip(labels, parsed, strict=True))


def _parse(asked: Any) -> Statistic:
    if callable(asked):
        return FunctionStatistic.of(asked)
    return model_named(asked, statistics(), "statistic", '{"name": "first-passage", "level": 1}')
