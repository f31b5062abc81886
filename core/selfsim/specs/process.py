"""A field of a spec that holds a process."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Union

from pydantic import Field, TypeAdapter, ValidationInfo
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from selfsim.processes.base import Process
from selfsim.processes.registry import process_name, processes


class _AnyProcess:
    """Takes any process as it is, or a mapping that names one. Plug-ins are looked for only then."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            _process, serialization=core_schema.plain_serializer_function_ser_schema(_as_json)
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        kinds: Any = Annotated[Union[*processes().values()], Field(discriminator="name")]
        return dict(handler(TypeAdapter(kinds).core_schema))


AnyProcess = Annotated[Process, _AnyProcess()]


def holds_process(field: FieldInfo) -> bool:
    return field.annotation is Process


def _process(given: Any, info: ValidationInfo) -> Process:
    if isinstance(given, Process):
        return given
    if not isinstance(given, Mapping):
        raise ValueError(
            f"{info.field_name} must be a process such as selfsim.FBM(hurst=0.7), got {reprlib.repr(given)}"
        )
    if "name" not in given:
        raise ValueError(f"{info.field_name} needs a 'name'")
    if (kind := kind_named(given["name"])) is None:
        raise ValueError(
            f"name must be one of {', '.join(map(repr, processes()))}, got {reprlib.repr(given['name'])}"
        )
    return kind(**{str(key): value for key, value in given.items() if key != "name"})


def kind_named(name: Any) -> type[Process] | None:
    return processes().get(process_name(name)) if isinstance(name, str) else None


def _as_json(process: Process) -> dict[str, Any]:
    """In the library a parameter may be a function, which is only mentioned."""
    functions = {name: "[...]" for name, value in process if callable(value)}
    return process.model_dump(mode="json", exclude=set(functions), fallback=lambda _: "[...]") | functions
