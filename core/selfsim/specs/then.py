"""The field ``then`` of a spec. The transforms load numba, so they are imported only where there are some."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from selfsim.grids.time import Grid
from selfsim.specs.flags import Flag, Lists, described, parse_named

if TYPE_CHECKING:
    from selfsim.transforms.base import Transform


def _checked(request: Any) -> "tuple[Transform, ...]":
    from selfsim.transforms.registry import parse_transforms

    return parse_transforms(request)


def _parse(texts: Sequence[str], lists: Lists) -> list[dict[str, Any]]:
    from selfsim.transforms.registry import transforms

    parts = (part.strip().partition(":") for text in texts for part in text.split(";") if part.strip())
    return [parse_named(name, parameters, transforms(), lists) for name, _, parameters in parts]


def _help() -> str:
    from selfsim.transforms.registry import transforms

    usage = (
        "Transform the paths, as in reflect:low=0,high=1 or 'sde:drift=-x**3'. Repeat it for more, in order."
    )
    return "\n\n".join([usage, *described(transforms())])


_NAMED = {"type": "object", "properties": {"name": {"type": "string"}}, "required": ["name"]}
Then = Annotated[
    tuple[Any, ...],
    PlainValidator(_checked),
    PlainSerializer(lambda then: [each.model_dump(mode="json") for each in then]),
    WithJsonSchema({"type": "array", "items": _NAMED}),
]
THEN_FLAG = Flag(metavar="NAME[:P=V,...]", help=_help, parse=_parse)


def recalled(columns: int, record: Mapping[str, Any]) -> "tuple[Grid | None, list[Transform]]":
    """The grid of stored paths, if their record leads to one of their length; and their transforms."""
    if not record.get("then"):
        return Grid.recorded(columns, record), []
    from selfsim.transforms.registry import BUILT_IN

    # Like a map, a plug-in changes no grid. It may not be installed here.
    ours, other = {kind.model_fields["name"].default for kind in BUILT_IN}, {"name": "map", "value": "x"}
    with suppress(TypeError, ValueError, KeyError):
        then = _checked([each if each["name"] in ours else other for each in record["then"]])
        drawn = len(record["times"]) + 1 if record.get("times") else record["steps"] + bool(record["horizon"])
        if grid := Grid.recorded(drawn, record):
            for each in then:
                grid = each.grid(grid)
            return (grid, list(then)) if grid.columns == columns else (None, [])
    return None, []
