"""A user's function of paths as a model, whose fields are the function's other parameters."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, Literal, Optional, Self

from pydantic import create_model

from selfsim.specs.parameters import Model

Function = Callable[..., Any]


class FunctionModel(Model):
    function: ClassVar[Function]
    parameters: ClassVar[Mapping[str, inspect.Parameter]]
    """Those after the paths, which can be passed by name."""

    @classmethod
    def of(cls, function: Function) -> Self:
        """For a function that was passed to the library, which has no fields."""
        name = re.sub(r"\W", "", getattr(function, "__name__", "")) or "function"
        return cls._subclass(function, name, {})()

    @classmethod
    def adopt(cls, name: str, function: Any, optional: Collection[str] = ()) -> type[Self]:
        """For a plug-in. Its ``optional`` parameters may get their values from elsewhere."""
        if isinstance(function, type) or not callable(function):
            raise TypeError("it must be a function of a block of paths")
        fields: dict[str, Any] = {}
        for key, each in _parameters(function).items():
            if key in cls.model_fields:
                raise TypeError(f"it cannot have a parameter called {key}")
            annotation = Any if each.annotation is each.empty else each.annotation
            if each.default is not each.empty:
                fields[key] = (annotation, each.default)
            elif key in optional:
                fields[key] = (Optional[annotation], None)  # noqa: UP045 (it may be a string)
            else:
                fields[key] = (annotation, ...)
        fields.pop("times", None)
        kind = cls._subclass(function, name, fields)
        kind.model_json_schema()  # Its parameters must fit in JSON.
        return kind

    @classmethod
    def _subclass(cls, function: Function, name: str, fields: dict[str, Any]) -> type[Self]:
        module = getattr(function, "__module__", None) or __name__  # where its annotations are looked up
        fields = {"name": (Literal[name], name), **fields}
        # Pydantic would look for the fields' docstrings in the caller's own script.
        kind = create_model(
            name,
            __base__=cls,
            __doc__=function.__doc__,
            __module__=module,
            __cls_kwargs__={"use_attribute_docstrings": False},
            **fields,
        )
        kind.function, kind.parameters = function, _parameters(function)
        return kind


def _parameters(function: Function) -> dict[str, inspect.Parameter]:
    try:
        others = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return {}
    return {
        each.name: each for each in others if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }
